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
//    load.ts takes these two steps, if it can for only the part of the program that the user asks about.
// 3. assumptions.ts adds what the user knows.
// 4. bounds.ts finds the heaviest paths, total.ts adds interrupts, and render/ prints the result.
//
// Whatever is not understood on the way becomes a doubt of its function. A root that reaches no doubt has a bound,
// `max = N`. Any other has only `max >= N`. docs/stack.md lists the doubts, and docs/claims.md what a bound assumes.
import { type CollectOptions, collect } from '../../program/collect/collect.js';
import { checkLostBitcode } from '../../program/report/gaps.js';
import { originOf } from '../../program/collect/origin.js';
import { TllvmError } from '../../base/system/errors.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { count, listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { applyAssumptions, readAssumptions } from './assumptions.js';
import { type Bound, computeBounds } from './bounds.js';
import { components } from './components.js';
import { chooseFunctions } from './exported-names.js';
import { loadProgram } from './load.js';
import type { MeasuredCode } from './measured.js';
import { type CallNode, type StackGraph, isFunction, reachable } from './nodes.js';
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

function notesOn({ unlike }: StackGraph, shown: CallNode[], openTo: string | undefined): string[] {
  const notes = [...unlike].map(([reason, some]) => {
    const names = listSome(some.map(({ name }) => name));
    return `The shipped code of ${count(some.length, 'function')} ${reason}, and counts as external: ${names}.`;
  });
  if (openTo && shown.some(({ doubts }) => doubts.has('indirect')))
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
    // These two can add any function to what the roots reach.
    const mayTakePart = Object.keys({ ...assumptions?.calls, ...assumptions?.priorities }).length === 0;
    const part = (mayTakePart && options.start) || [];
    const { graph, code, openTo } = await loadProgram(context, collection, scratch, options, part, input);
    const { scan } = collection;
    const { triple } = originOf(collection.modules);

    const unmatched = assumptions ? applyAssumptions(graph, assumptions, options.assume ?? '') : [];
    if (unmatched.length > 0)
      context.log.warning(`${options.assume} names functions that ${input} does not have: ${listSome(unmatched)}`);
    const handlers = graph.nodes.filter(({ priorities }) => priorities !== undefined);
    for (const handler of handlers) graph.entries.add(handler);
    const roots = options.start?.length
      ? await chooseFunctions(context, collection, graph.nodes, options.start, input)
      : everyRoot(graph);
    const bounds = computeBounds([...roots, ...handlers], options.onProgress);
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
    const notes = notesOn(graph, options.start?.length ? functions : graph.nodes, openTo);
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
