// `get-bc --entry`: cuts a merged module down to what some functions can reach.
import { assemblyFacts } from '../../base/formats/assembly-facts.js';
import { readModule } from '../../base/formats/bitcode.js';
import { askLlvm, editModules } from '../../base/llvm/client.js';
import { reachedFrom } from '../../base/system/collections.js';
import { readFile, writeFile } from '../../base/system/files.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { withoutUnusedDebugInformation } from './debug-information.js';
import { type CallGraph, buildCallGraph, calledByName } from './graph.js';
import type { GraphInput, Node } from './nodes.js';
import { functionsChosen, nameFunctions } from './names.js';

export interface EntrySlice {
  entries: string[];
  functions: { before: number; after: number };
  variables: { before: number; after: number };
}

/** The loader runs what is in these. */
const RUN_AT_START = /^\.(preinit_array|init_array|fini_array|ctors|dtors)\b/;

/** The linker defines `__start_NAME` and `__stop_NAME` for a section whose name is a C identifier. */
const SECTION_BOUND = /^__(?:start|stop)_(\w+)$/;

/** A pointer can hold only a function that something reached has named, so the calls through pointers add nothing. */
function reachable(graph: CallGraph, input: GraphInput, roots: Node[]): Set<Node> {
  const sectionOf = ({ definition }: Node): string => (definition?.kind === 'variable' && definition.section) || '';
  const tables = graph.nodes.filter((node) => sectionOf(node) !== '' && sectionOf(node) !== 'llvm.metadata');
  const retained = new Set(input.facts.retained.map((name) => graph.resolve(input, name)));
  // Code finds a section with a name such as `.handlers` through symbols of a linker script, which may have any names.
  const always = tables.filter(
    (node) => RUN_AT_START.test(sectionOf(node)) || (retained.has(node) && !/^\w+$/.test(sectionOf(node))),
  );
  return reachedFrom([...roots, ...graph.constructors, ...always], (node) => {
    const section = SECTION_BOUND.exec(node.symbol)?.[1];
    return [
      ...calledByName(node),
      ...node.mentions,
      ...(section === undefined ? [] : tables.filter((table) => sectionOf(table) === section)),
    ];
  });
}

/** `util.c:` in `util.c:parse`. */
const FILE_PREFIX = /^[^:]*\.\w+:(?!:)/;

/** Writes a module in which everything else is unused and local, for `dropUnused` to drop. */
export async function sliceModule(
  context: Context,
  llvmVersion: number | undefined,
  files: { input: string; output: string; shownAs: string },
  entries: readonly string[],
): Promise<EntrySlice> {
  const [facts] = await askLlvm(context, llvmVersion, 'facts', [{ input: files.input, edits: [] }]);
  if (!facts) throw new Error('LLVM gave no facts');
  const input = { source: files.shownAs, facts };
  const graph = buildCallGraph([input]);
  const defined = graph.nodes.filter(({ definition }) => definition !== undefined);
  const functions = defined.filter(({ isFunction }) => isFunction);
  // C++ names a constructor through an alias.
  const aliases = facts.definitions.flatMap(({ kind, name }) => {
    const node = kind === 'alias' ? graph.resolve(input, name) : undefined;
    return node?.isFunction ? [{ ...node, symbol: name, name }] : [];
  });
  await nameFunctions(context, [...functions, ...aliases], llvmVersion);
  // The merge has numbered the statics that share a name, and no longer knows their files.
  const named = [...functions, ...aliases].map((node) => ({
    ...node,
    aliases: [node.symbol.replace(/(\.(unit)?\d+)+$/, '')],
  }));
  const chosen = functionsChosen(
    named,
    entries.map((name) => name.replace(FILE_PREFIX, '')),
    files.shownAs,
  ).map(({ symbol }) => symbol);
  const inAssembly = assemblyFacts(readModule(files.input))?.mentions ?? [];
  const kept = reachable(
    graph,
    input,
    [...chosen, ...inAssembly].flatMap((name) => graph.resolve(input, name) ?? []),
  );

  const isKept = (name: string): boolean => kept.has(graph.resolve(input, name) as Node);
  const names = facts.definitions.map(({ name }) => name).filter(isKept);
  await editModules(context, llvmVersion, [
    { input: files.input, output: files.output, edits: [{ kind: 'keep-only', names, entries: chosen }] },
  ]);
  const tally = (some: Node[]): EntrySlice['functions'] => ({
    before: some.length,
    after: some.filter((node) => kept.has(node)).length,
  });
  return {
    entries: chosen,
    functions: tally(functions),
    variables: tally(defined.filter(({ isFunction }) => !isFunction)),
  };
}

/** Drops what is unused in `file`, with its debug information. `flags` tell llvm-link what to write. */
export async function dropUnused(context: Context, linker: string, file: string, flags: string[]): Promise<void> {
  const text = `${file}.ll`;
  await runTool(context, [linker, '-S', file, '-o', text]);
  writeFile(text, withoutUnusedDebugInformation(readFile(text)));
  await runTool(context, [linker, text, ...flags]);
}
