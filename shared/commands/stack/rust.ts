// All that `stack` does differently for Rust. Pure.
import { calledByName } from '../../program/calls/graph.js';
import type { Call, Node } from '../../program/calls/nodes.js';
import { FMT_WRITE, isRustCode, isRustSymbol } from '../../base/rust/symbols.js';
import { isRust } from '../../program/collect/rust.js';
import type { Scan } from '../../program/collect/scan.js';
import type { Module } from '../../program/collect/unit.js';
import { cached, reachedFrom } from '../../base/system/collections.js';
import { listSome } from '../../base/system/wording.js';
import type { Routine } from './code/image.js';
import type { Binding } from './measured.js';
import { type CallNode, isFunction, newNode } from './nodes.js';

/** rustc writes a unit's bitcode after all optimisation, LTO included. The bitcode in its own rlibs is from before. */
export function hasFinalRustBitcode({ record }: Module): boolean {
  return record?.driver === 'rust';
}

/**
 * Position-independent Rust makes its direct calls through the GOT. Only Rust can name such a function, so where all
 * Rust has bitcode, an entry in the GOT is no sign that prebuilt code has the function's address.
 */
export function calledOnlyThroughGot(routines: Iterable<Routine>, binding: Binding): Set<Routine> {
  const all = [...routines];
  const isSeen = all.every(
    (one) => binding.bodiesOf(one).length > 0 || !one.names.some(({ name }) => isRustCode(name)),
  );
  return new Set(isSeen ? all.filter(({ names }) => names.every(({ name }) => isRustSymbol(name))) : []);
}

/** For a figure that has no bound. The panics come first, since most users meet the library through them. */
export function adviceOnRustLibrary(scan: Scan, functions: readonly CallNode[]): string[] {
  const names = functions
    .flatMap(({ source, symbol, name }) => (source === undefined && isRustSymbol(symbol) ? name : []))
    .sort((a, b) => Number(b.includes('panic_')) - Number(a.includes('panic_')));
  return isRust(scan) && names.length > 0
    ? [`--with-std would give the types of the calls in Rust's own library: ${listSome(names)}.`]
    : [];
}

const targetsOf = (calls: Call[]): Node[] => calls.flatMap(({ targets }) => targets);

/** The formatters that `write` could call and, when `entry` is given only `given`, does not. */
function unusedFormatters(entry: Node, write: Node, given: readonly Node[], binding: Binding): Set<Routine> {
  const routinesOf = (nodes: readonly Node[]): Routine[] => nodes.flatMap((node) => binding.routinesOf(node));
  // What it calls by name may have been inlined into it.
  const bodies = reachedFrom([entry], calledByName);
  const own = write.calls.filter(({ readsLastArray }) => readsLastArray);
  const others = [...bodies].flatMap(({ calls }) => calls.filter((call) => call.isIndirect && !own.includes(call)));
  const kept = new Set(routinesOf([...given, ...targetsOf(others)]));
  return new Set(routinesOf(targetsOf(own)).filter((routine) => !kept.has(routine)));
}

/**
 * Every `write!` goes through `core::fmt::write`, which calls the `Display` of each argument. A `Display` that uses
 * `write!` itself so seems to be a recursion, although the inner call formats only its own arguments. Each such caller
 * therefore gets a copy of `write` that reaches no others, and a cycle remains only where the types really nest.
 *
 * Gives the nodes that it adds. `isFinal` tells that a function's code has the calls of its bitcode and no others.
 */
export function separateNestedWrites(
  nodes: ReadonlyMap<Routine | string, CallNode>,
  binding: Binding,
  isFinal: (body: Node) => boolean,
): CallNode[] {
  const added: CallNode[] = [];
  const below = new Map<CallNode, Set<CallNode>>();
  const shippedAs = (node: Node | undefined): CallNode | undefined => {
    const [shipped, other] = node ? binding.routinesOf(node) : [];
    return shipped && !other ? nodes.get(shipped) : undefined;
  };
  for (const [routine, caller] of nodes) {
    const bodies = typeof routine === 'string' ? [] : binding.bodiesOf(routine);
    const calls = bodies.flatMap((body) => body.calls);
    // It is `core::fmt::write` itself, or the method that calls that.
    const entry = calls.find(({ formatters }) => formatters)?.targets[0];
    const write = entry && [entry, ...calledByName(entry)].find(({ symbol }) => FMT_WRITE.test(symbol));
    const shared = shippedAs(entry);
    if (!entry || !write || !shared || !bodies.every(isFinal)) continue;
    const writes = calls.filter(({ targets }) => targets.includes(entry));
    const reached = cached(below, shared, () => reachedFrom([shared], (node) => node.calls.map(({ to }) => to)));
    if (!reached.has(caller) || writes.some(({ formatters }) => !formatters)) continue;

    const given = writes.flatMap(({ formatters = [] }) => formatters);
    const unused = new Set([...unusedFormatters(entry, write, given, binding)].map((one) => nodes.get(one)));
    if (unused.size === 0) continue;
    const narrowed = (pointer: CallNode): CallNode => {
      const calls = pointer.calls.filter(({ to }) => !unused.has(to));
      return { ...newNode(`${pointer.symbol} for ${caller.symbol}`, 'pointer'), calls };
    };
    const copyBelow = (from: CallNode, original: CallNode): CallNode => {
      const edges = original.calls.map((edge) => (isFunction(edge.to) ? edge : { ...edge, to: narrowed(edge.to) }));
      const copy = { ...original, doubts: new Set(original.doubts), calls: edges };
      from.calls = from.calls.map((edge) => (edge.to === original ? { ...edge, to: copy } : edge));
      added.push(copy, ...edges.map(({ to }) => to).filter((to) => !isFunction(to)));
      return copy;
    };
    const [copy, inner] = [copyBelow(caller, shared), shippedAs(write)];
    if (inner && inner !== shared) copyBelow(copy, inner);
  }
  return added;
}
