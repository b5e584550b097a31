// From modules to their call graph.
import type { Collection } from '../collect/collect.js';
import { mergePlanOf } from '../merge/decide.js';
import type { Module } from '../collect/unit.js';
import { askLlvm, inBatches } from '../../base/llvm/client.js';
import type { ModuleFacts } from '../../base/llvm/facts.js';
import type { Edit } from '../../base/llvm/requests.js';
import type { Context } from '../../base/toolchain/run.js';
import { type CallGraph, buildCallGraph } from './graph.js';
import { nameFunctions } from './names.js';

export async function factsOf(
  context: Context,
  llvmVersion: number | undefined,
  modules: readonly Pick<Module, 'file'>[],
  editsOf: (at: number) => Edit[] = () => [],
): Promise<ModuleFacts[]> {
  const files = modules.map(({ file }, at) => ({ input: file, edits: editsOf(at) }));
  return (await inBatches(files, (batch) => askLlvm(context, llvmVersion, 'facts', batch))).flat();
}

/** These change where a call goes, as `--wrap` does. */
const REDIRECTING = ['rename', 'redirect', 'yield', 'alias'];

export async function loadCallGraph(context: Context, collection: Collection): Promise<CallGraph> {
  const { modules, llvmVersion } = collection;
  const { edits } = mergePlanOf(collection);
  // A static keeps its own name here, where modules stay apart.
  const isRedirecting = (edit: Edit): boolean =>
    REDIRECTING.includes(edit.kind) && !(edit.kind === 'rename' && edit.to.startsWith(`${edit.name}.unit`));
  const facts = await factsOf(
    context,
    llvmVersion,
    modules,
    (at) => (modules[at] && edits.get(modules[at])?.filter(isRedirecting)) ?? [],
  );
  const graph = buildCallGraph(facts.map((own, at) => ({ source: modules[at]?.source ?? '', facts: own })));
  await nameFunctions(
    context,
    graph.nodes.filter(({ isFunction }) => isFunction),
    llvmVersion,
  );
  return graph;
}
