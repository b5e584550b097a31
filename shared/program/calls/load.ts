// From modules to their call graph.
import type { Collection } from '../collect/collect.js';
import { mergePlanOf } from '../merge/decide.js';
import type { Module } from '../collect/unit.js';
import { askInBatches } from '../../base/llvm/client.js';
import type { BitcodeSymbol } from '../../base/formats/bitcode.js';
import { type Definition, type ModuleFacts, emptyFunction } from '../../base/llvm/facts.js';
import type { Edit, FactsWanted } from '../../base/llvm/requests.js';
import type { Progress } from '../../base/system/progress.js';
import type { Context } from '../../base/toolchain/run.js';
import { type CallGraph, buildCallGraph } from './graph.js';
import { nameFunctions } from './names.js';

/** These change where a call goes, as `--wrap` does. */
const REDIRECTING = ['rename', 'redirect', 'yield', 'alias'];

/** The edits that send a module's calls where the link sent them. A static keeps its name, as modules stay apart here. */
export function redirectionsOf(collection: Collection, module: Module): Edit[] {
  const isRedirecting = (edit: Edit): boolean =>
    REDIRECTING.includes(edit.kind) && !(edit.kind === 'rename' && edit.to.startsWith(`${edit.name}.unit`));
  return mergePlanOf(collection).edits.get(module)?.filter(isRedirecting) ?? [];
}

/** The pairs of names of which the link made one mean the other. */
export function namesJoinedByLink(collection: Collection): string[][] {
  return [...mergePlanOf(collection).edits.values()].flat().flatMap((edit) => {
    if (edit.kind === 'alias') return [[edit.name, edit.target]];
    return edit.kind === 'rename' || edit.kind === 'redirect' ? [[edit.name, edit.to]] : [];
  });
}

/** What a module's list of names tells by itself: its functions, as if they were empty. That needs no LLVM. */
export function outlineOf(symbols: readonly BitcodeSymbol[]): ModuleFacts {
  const definitions = symbols.flatMap(({ name, state, isFunction, aliasOf }): Definition[] => {
    if (state === 'undefined' || state === 'optional') return [];
    if (aliasOf !== undefined) return [{ kind: 'alias', name, linkage: state, target: aliasOf }];
    return isFunction ? [emptyFunction(name, state)] : [];
  });
  const flows = { owners: [], holders: [], copies: [] };
  return { definitions, inlineBodies: [], signatures: [], constructors: [], retained: [], flows };
}

export async function readFactsOf(
  context: Context,
  collection: Collection,
  modules: readonly Module[],
  wanted: FactsWanted = {},
  onProgress?: Progress,
): Promise<ModuleFacts[]> {
  const files = modules.map((module) => ({ input: module.file, edits: redirectionsOf(collection, module), ...wanted }));
  const onDone = (done: number, total: number): void => onProgress?.('reading', done, total);
  return (await askInBatches(context, collection.llvmVersion, 'facts', files, onDone)).flat();
}

/** There are facts for each module. */
export async function graphOf(
  context: Context,
  { modules, llvmVersion }: Collection,
  facts: ModuleFacts[],
): Promise<CallGraph> {
  const graph = buildCallGraph(facts.map((own, at) => ({ source: modules[at]?.source ?? '', facts: own })));
  await nameFunctions(
    context,
    graph.nodes.filter(({ isFunction }) => isFunction),
    llvmVersion,
  );
  return graph;
}

export async function loadCallGraph(context: Context, collection: Collection): Promise<CallGraph> {
  return graphOf(context, collection, await readFactsOf(context, collection, collection.modules));
}
