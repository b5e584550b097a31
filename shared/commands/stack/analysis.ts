// `tllvm stack`: how much stack a function can need, with all that it calls.
//
// Each function that is running has a frame on the stack. If `main` (16 bytes) calls `parse` (200) and `print` (40), it
// needs 16 + 200, since those two never run at once. So the answer is the heaviest path through the call graph. Neither
// the bitcode nor the machine code gives that graph alone. Only machine code has frames, and the calls that the compiler
// adds, such as those of `memcpy`. Only bitcode has the types that tell where a call through a pointer can lead.
//
// 1. linked/ measures the shipped code of a linked ELF file. For any other file, generated/ makes the code again from
//    its bitcode. Both have code/ walk through each function, and both answer with a `MeasuredCode`.
// 2. graph.ts puts those frames and calls together, and pointers.ts adds the targets from the bitcode's call graph.
//    held.ts checks those against the binary, and followed/ narrows them.
// 3. assumptions.ts adds what the user knows.
// 4. bounds.ts finds the heaviest paths, total.ts adds interrupts, and render/ prints the result.
//
// Whatever is not understood on the way becomes a doubt of its function. A root that reaches no doubt has a bound,
// `max = N`. Any other has only `max >= N`. docs/stack.md lists the doubts, and docs/claims.md what a bound assumes.
import type { CallGraph } from '../../program/calls/graph.js';
import { loadCallGraph } from '../../program/calls/load.js';
import { nameFunctions } from '../../program/calls/names.js';
import { binaryNames } from '../../program/collect/binary-names.js';
import { type CollectOptions, type Collection, collect } from '../../program/collect/collect.js';
import { isLinked } from '../../program/collect/scan.js';
import { ElfImage } from '../../program/image/image.js';
import { checkLostBitcode } from '../../program/report/gaps.js';
import { originOf } from '../../program/collect/origin.js';
import { TllvmError } from '../../base/system/errors.js';
import { reachedFrom } from '../../base/system/collections.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { count, listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { applyAssumptions, readAssumptions } from './assumptions.js';
import { type Bound, computeBounds } from './bounds.js';
import { components } from './components.js';
import { CONSTRUCTOR_BOUND } from './conventions.js';
import { addExportedNames, chooseFunctions } from './exported-names.js';
import { followPointers } from './followed/follow.js';
import { measureGeneratedCode } from './generated/measure.js';
import { buildStackGraph } from './graph.js';
import { namesBoundLate } from './linked/lazy-binding.js';
import { measureLinkedFile, openLinkedFile } from './linked/measure.js';
import type { MeasuredCode } from './measured.js';
import { type CallNode, type StackGraph, isFunction } from './nodes.js';
import { namesOfNativeInputs } from './native-names.js';
import { Pointers } from './pointers.js';
import { adviceOnRustLibrary } from './rust.js';
import { type Total, totalOf } from './total.js';

export interface StackOptions extends CollectOptions {
  start?: string[];
  assume?: string;
}

export interface Analysis {
  input: string;
  roots: CallNode[];
  /** Where the program starts, or the first root that the user named. */
  main?: CallNode;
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

/** A variable without bitcode that a call reads its pointer from. Type information holds no function. */
function tableWithoutBitcode({ scan }: Collection, { called }: CallGraph): string | undefined {
  const isInLibrary = (name: string): boolean =>
    scan.kind === 'executable' && binaryNames(scan).byName.get(name)?.defined === false;
  return [...called]
    .flatMap(({ isFunction, definition, symbol }) => (isFunction || definition ? [] : symbol))
    .find((name) => !CONSTRUCTOR_BOUND.test(name) && !name.startsWith('_ZT') && !isInLibrary(name));
}

/** Names something that can hand the program a pointer to a function that the analysis does not see. */
function sourceOfUnknownPointers(collection: Collection, code: MeasuredCode, bitcode: CallGraph): string | undefined {
  const { scan, symbols, modules, missing } = collection;
  const used = symbols.undefinedNames();
  const isProgram = scan.kind === 'executable' || (scan.kind !== 'shared library' && symbols.definers.has('main'));
  if (!isProgram) return 'the callers of this code';
  if (used.some((name) => /^dlv?sym$/.test(name))) return 'dlsym';
  const library = scan.dependencies?.needed.find(
    (name) => !C_RUNTIME.test(name) && !/^libstdc\+\+|^libc\+\+/.test(name),
  );
  if (!code.generated && !scan.dependencies?.needed.length) return undefined;
  // Type information and operator new bring no objects with virtual functions; the rest of a C++ or Rust library may.
  const runtime = used.find((name) => /^_[ZR]/.test(name) && !/^_Z(TVN10__cxxabiv1|TI|n[wa]|d[la])/.test(name));
  const prebuilt = missing.find(({ name }) => !/\.s$/i.test(name) && modules.length > 0)?.name;
  const table = code.generated && tableWithoutBitcode(collection, bitcode);
  return library ?? (runtime && 'a C++ or Rust library without bitcode') ?? prebuilt ?? table;
}

/** The roots and what they call, without going into `known`. */
function reachable(roots: readonly CallNode[], known?: ReadonlySet<CallNode>): Set<CallNode> {
  return reachedFrom(roots, ({ calls }) => calls.map(({ to }) => to).filter((to) => !known?.has(to)));
}

/** The entry points, and one function of each group that nothing else in the binary calls. */
function everyRoot({ nodes, entries, absent }: StackGraph): CallNode[] {
  const roots = [...entries];
  const covered = reachable(roots);
  const canBeRoot = (node: CallNode): boolean =>
    node.source !== undefined && !absent.has(node) && !node.symbol.endsWith('.cold');
  for (const group of components(nodes, ({ calls }) => calls).reverse()) {
    const root = group.findLast((node) => canBeRoot(node) && !covered.has(node));
    if (!root) continue;
    roots.push(root);
    for (const node of reachable([root], covered)) covered.add(node);
  }
  return roots;
}

function notesOn({ nodes, unlike }: StackGraph, openTo: string | undefined): string[] {
  const notes = [...unlike].map(([reason, some]) => {
    const names = listSome(some.map(({ name }) => name));
    return `The shipped code of ${count(some.length, 'function')} ${reason}, and counts as external: ${names}.`;
  });
  if (openTo && nodes.some(({ doubts }) => doubts.has('indirect')))
    notes.push(`Function pointers can come from ${openTo}, so no indirect call has a bound.`);
  return notes;
}

/** Cortex-M pushes 8 words, or 26 with floating point, and may add one to align them. */
function usualInterruptFrame(triple: string, { mayUseFloatingPoint }: MeasuredCode): number {
  return /^thumbv[\d.]+e?m/.test(triple) ? (mayUseFloatingPoint ? 108 : 36) : 0;
}

export function analyseStack(context: Context, input: string, options: StackOptions): Promise<Analysis> {
  const assumptions = options.assume === undefined ? undefined : readAssumptions(options.assume);
  return withScratchFolder(async (scratch) => {
    const collection = await collect(context, input, options, scratch);
    checkLostBitcode(collection);
    options.onProgress?.('reading');
    const linked = openLinkedFile(collection);
    const loading = loadCallGraph(context, collection);
    const code =
      (linked && (await measureLinkedFile(context, collection, linked, loading, scratch))) ??
      (await measureGeneratedCode(context, collection, linked, await loading, scratch, options));
    const bitcode = await loading;
    const { triple } = originOf(collection.modules);
    const openTo = sourceOfUnknownPointers(collection, code, bitcode);
    const pointers = new Pointers(code, bitcode, () => namesOfNativeInputs(collection));
    if (openTo === undefined) pointers.followed = await followPointers(context, collection, pointers);
    const graph = buildStackGraph(pointers, {
      isOpen: openTo !== undefined,
      isBareMetal: /-(none|elf)\b/.test(triple),
      boundLate: namesBoundLate(collection),
    });
    const { scan } = collection;
    if (scan.format === 'elf' && isLinked(scan))
      addExportedNames(graph.nodes, ElfImage.open(scan.file).dynamicSymbols());
    await nameFunctions(context, graph.nodes.filter(isFunction), collection.llvmVersion);

    const unmatched = assumptions ? applyAssumptions(graph, assumptions, options.assume ?? '') : [];
    if (unmatched.length > 0)
      context.log.warning(`${options.assume} names functions that ${input} does not have: ${listSome(unmatched)}`);
    const handlers = graph.nodes.filter(({ priorities }) => priorities !== undefined);
    for (const handler of handlers) graph.entries.add(handler);
    const roots = options.start?.length
      ? await chooseFunctions(context, collection, graph.nodes, options.start, input)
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
        ? totalOf(main, handlers, assumptions?.interruptFrame ?? usualInterruptFrame(triple, code), boundOf)
        : undefined;
    const notes = notesOn(graph, openTo);
    const belowMain = reachable(main && total ? [main] : []);
    const unranked = total ? [...graph.entries].filter((node) => !node.priorities && !belowMain.has(node)) : [];
    if (unranked.length > 0)
      notes.push(
        `These roots have no priority, and are not in the total: ${listSome(unranked.map(({ name }) => name))}.`,
      );
    if (!options.withStd && roots.some((root) => boundOf(root).doubts.length > 0))
      notes.push(...adviceOnRustLibrary(scan, functions));
    return { input, roots, functions, bounds, boundOf, notes, total, main };
  });
}
