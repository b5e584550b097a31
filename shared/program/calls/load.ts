// From modules to their call graph.
import type { Collection } from '../collect/collect.js';
import { mergePlanOf } from '../merge/decide.js';
import type { Module } from '../collect/unit.js';
import { askInBatches } from '../../base/llvm/client.js';
import type { Edit } from '../../base/llvm/requests.js';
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

export async function loadCallGraph(context: Context, collection: Collection): Promise<CallGraph> {
  const { modules, llvmVersion } = collection;
  const files = modules.map((module) => ({ input: module.file, edits: redirectionsOf(collection, module) }));
  const facts = (await askInBatches(context, llvmVersion, 'facts', files)).flat();
  const graph = buildCallGraph(facts.map((own, at) => ({ source: modules[at]?.source ?? '', facts: own })));
  await nameFunctions(
    context,
    graph.nodes.filter(({ isFunction }) => isFunction),
    llvmVersion,
  );
  return graph;
}
