// From a binary to the bounds of its roots.
import path from 'node:path';
import type { CallGraph as BitcodeGraph } from '../../program/calls/graph.js';
import { loadCallGraph } from '../../program/calls/load.js';
import { functionsChosen, nameFunctions } from '../../program/calls/names.js';
import { type CollectOptions, type Collection, collect } from '../../program/collect/collect.js';
import { checkLostBitcode } from '../../program/report/gaps.js';
import { isLtoModule, originOf } from '../../program/collect/origin.js';
import { isRust } from '../../program/collect/rust.js';
import type { Module } from '../../program/collect/unit.js';
import { isCodeOfItsBitcode } from '../../base/records/object-check.js';
import { TllvmError } from '../../base/system/errors.js';
import { reachedFrom } from '../../base/system/collections.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { count, listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { applyAssumptions, readAssumptions } from './assumptions.js';
import { type Bound, computeBounds } from './bounds.js';
import { buildGraph } from './build-graph.js';
import { type CallGraph, type CallNode, isFunction } from './call-graph.js';
import { components } from './components.js';
import { measureModules } from './measure.js';
import { Binding } from './binding.js';
import { isReadable, readCode } from './code/read-code.js';
import type { Code } from './code/walked.js';
import { readShipped } from './shipped.js';
import { shippedGraph } from './shipped-graph.js';
import { type Total, totalOf } from './total.js';

export interface StackOptions extends CollectOptions {
  start?: string[];
  assume?: string;
}

export interface Analysis {
  input: string;
  roots: CallNode[];
  /** The roots and all that they reach, deepest first. */
  functions: CallNode[];
  boundOf: (node: CallNode) => Bound;
  bounds: ReadonlyMap<CallNode, Bound>;
  notes: string[];
  /** If the user gave priorities. */
  total?: Total;
}

/** The C library is taken to hand out no function pointers of its own, other than through dlsym. */
const C_RUNTIME = /^(lib(c|m|dl|rt|pthread|gcc_s|util)\.so|ld-|\/usr\/lib\/libSystem)/;

function sourceOfUnknownPointers(
  { scan, symbols, modules, missing }: Collection,
  seesAllCode: boolean,
): string | undefined {
  const used = symbols.undefinedNames();
  const isProgram = scan.kind === 'executable' || (scan.kind !== 'shared library' && symbols.definers.has('main'));
  if (!isProgram) return 'the callers of this code';
  if (used.some((name) => /^dlv?sym$/.test(name))) return 'dlsym';
  const library = scan.dependencies?.needed.find(
    (name) => !C_RUNTIME.test(name) && !/^libstdc\+\+|^libc\+\+/.test(name),
  );
  if (seesAllCode && !scan.dependencies?.needed.length) return undefined;
  // Type information and operator new bring no objects with virtual functions; the rest of a C++ or Rust library may.
  const runtime = used.find((name) => /^_[ZR]/.test(name) && !/^_Z(TVN10__cxxabiv1|TI|n[wa]|d[la])/.test(name));
  const prebuilt = missing.find(({ name }) => !/\.s$/i.test(name) && modules.length > 0)?.name;
  return library ?? (runtime && 'a C++ or Rust library without bitcode') ?? prebuilt;
}

/** The roots and what they call, without going into `known`. */
function reachable(roots: readonly CallNode[], known?: ReadonlySet<CallNode>): Set<CallNode> {
  return reachedFrom(roots, ({ calls }) => calls.map(({ to }) => to).filter((to) => !known?.has(to)));
}

/** The entry points, and one function of each group that nothing else in the binary calls. */
function everyRoot({ nodes, entries, absent }: CallGraph): CallNode[] {
  const roots = [...entries];
  const covered = reachable(roots);
  for (const group of components(nodes, ({ calls }) => calls).reverse()) {
    const root = group.findLast((node) => node.source !== undefined && !absent.has(node) && !covered.has(node));
    if (!root) continue;
    roots.push(root);
    for (const node of reachable([root], covered)) covered.add(node);
  }
  return roots;
}

function notesOn({ nodes, differing }: CallGraph, { modules }: Collection, openTo: string | undefined): string[] {
  const notes: string[] = [];
  if (differing.length > 0) {
    const cause = modules.some(({ record }) => record?.compiler)
      ? "is GCC's, not the bitcode's (tllvm exec --clang avoids that)"
      : modules.some(isLtoModule)
        ? 'was made at link time (-flto)'
        : 'is not what its bitcode compiles to';
    const names = listSome(differing.map(({ name }) => name));
    notes.push(
      `The shipped code of ${count(differing.length, 'function')} ${cause}, and counts as external: ${names}.`,
    );
  }
  if (openTo && nodes.some(({ doubts }) => doubts.has('indirect')))
    notes.push(`Function pointers can come from ${openTo}, so no indirect call has a bound.`);
  return notes;
}

/** rustc writes a unit's bitcode after all optimisation, LTO included. The bitcode in its own rlibs is from before. */
function isRegrouped(module: Module): boolean {
  return module.record?.driver !== 'rust' && (isLtoModule(module) || !isCodeOfItsBitcode(module.record));
}

function graphOfLinkedFile(collection: Collection, code: Code, bitcode: BitcodeGraph, isOpen: boolean): CallGraph {
  const { modules } = collection;
  const files = new Map(modules.map(({ source, header }) => [source, path.basename(header.sourceName)]));
  const binding = new Binding(code.image.routines.values(), bitcode, (source) => files.get(source) ?? '');
  return shippedGraph(code, bitcode, binding, {
    isOpen,
    isBareMetal: /-(none|elf)\b/.test(originOf(modules).triple),
    hasRedZone: modules.some(({ record }) => !record?.command.includes('-mno-red-zone')),
    byGcc: new Set(modules.filter(({ record }) => record?.compiler).map(({ source }) => source)),
    regrouped: new Set(modules.filter(isRegrouped).map(({ source }) => source)),
  });
}

async function graphOfModules(
  context: Context,
  collection: Collection,
  isOpen: boolean,
  scratch: string,
  options: StackOptions,
): Promise<CallGraph> {
  const { scan, modules, symbols } = collection;
  const isLinkedElf = scan.format === 'elf' && scan.kind !== 'object';
  const shipped = isLinkedElf ? readShipped(scan.file, new Set(symbols.undefinedNames())) : undefined;
  return buildGraph(await measureModules(context, modules, scratch, options.onProgress), { shipped, isOpen });
}

/** Cortex-M pushes 8 words, or 26 with floating point, and may add one to align them. */
function usualInterruptFrame({ modules }: Collection, code: Code | undefined): number {
  if (!/^thumbv[\d.]+e?m/.test(originOf(modules).triple)) return 0;
  return !code || [...code.instructions.values()].some(({ mnemonic }) => mnemonic.startsWith('v')) ? 108 : 36;
}

export function analyseStack(context: Context, input: string, options: StackOptions): Promise<Analysis> {
  const assumptions = options.assume === undefined ? undefined : readAssumptions(options.assume);
  return withScratchFolder(async (scratch) => {
    const collection = await collect(context, input, options, scratch);
    checkLostBitcode(collection);
    options.onProgress?.('reading');
    const [code, bitcode] = await Promise.all([
      readCode(context, collection),
      isReadable(collection.scan) ? loadCallGraph(context, collection) : undefined,
    ]);
    const openTo = sourceOfUnknownPointers(collection, code !== undefined);
    const isOpen = openTo !== undefined;
    const graph =
      code && bitcode
        ? graphOfLinkedFile(collection, code, bitcode, isOpen)
        : await graphOfModules(context, collection, isOpen, scratch, options);
    await nameFunctions(context, graph.nodes.filter(isFunction), collection.llvmVersion);

    const unmatched = assumptions ? applyAssumptions(graph, assumptions, options.assume ?? '') : [];
    if (unmatched.length > 0)
      context.log.warning(`${options.assume} names functions that ${input} does not have: ${listSome(unmatched)}`);
    const handlers = graph.nodes.filter(({ priorities }) => priorities !== undefined);
    for (const handler of handlers) graph.entries.add(handler);
    const roots = options.start?.length
      ? functionsChosen(graph.nodes.filter(isFunction), options.start, input)
      : everyRoot(graph);
    const bounds = computeBounds([...roots, ...handlers]);
    const boundOf = (node: CallNode): Bound => bounds.get(node) ?? { max: 0, doubts: [] };
    const deepestFirst = (a: CallNode, b: CallNode): number => boundOf(b).max - boundOf(a).max;
    if (!options.start?.length) roots.sort(deepestFirst);
    const functions = [...reachable(roots)].filter(isFunction).sort(deepestFirst);
    const main = options.start?.length ? roots[0] : graph.main;
    if (handlers.length > 0 && !main)
      throw new TllvmError(`${input} has no main root to add interrupts to.`, 'Name one: tllvm stack FILE FUNCTION');
    const total =
      main && handlers.length > 0
        ? totalOf(main, handlers, assumptions?.interruptFrame ?? usualInterruptFrame(collection, code), boundOf)
        : undefined;
    const notes = notesOn(graph, collection, openTo);
    const belowMain = reachable(main && total ? [main] : []);
    const unranked = total ? [...graph.entries].filter((node) => !node.priorities && !belowMain.has(node)) : [];
    if (unranked.length > 0)
      notes.push(
        `These roots have no priority, and are not in the total: ${listSome(unranked.map(({ name }) => name))}.`,
      );
    const fromStd = functions.filter(({ source, symbol }) => source === undefined && /^_(ZN|R)/.test(symbol));
    if (
      isRust(collection.scan) &&
      !options.withStd &&
      fromStd.length > 0 &&
      roots.some((root) => boundOf(root).doubts.length > 0)
    )
      notes.push(
        `--with-std would give the types of the calls in Rust's own library: ${listSome(fromStd.map(({ name }) => name).sort((a, b) => Number(b.includes('panic_')) - Number(a.includes('panic_'))))}.`,
      );
    return { input, roots, functions, bounds, boundOf, notes, total };
  });
}
