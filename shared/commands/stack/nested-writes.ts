// A `Display` that uses `write!` enters `core::fmt::write` again, but only to format its own arguments. Each such
// caller gets a copy of that function which reaches no others, so a cycle remains only where the types nest. Pure.
import type { Call, Node } from '../../program/calls/nodes.js';
import { FMT_WRITE } from '../../base/llvm/rust-names.js';
import { reachedFrom } from '../../base/system/collections.js';
import type { Binding } from './binding.js';
import { type CallNode, isFunction, newNode } from './call-graph.js';
import type { Routine } from './code/image.js';

const targetsOf = (calls: Call[]): Node[] => calls.flatMap(({ targets }) => targets);
const calledByName = ({ calls }: Node): Node[] => targetsOf(calls.filter(({ isIndirect }) => !isIndirect));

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

/** Gives the nodes that it adds. `isFinal` tells that a function's code has the calls of its bitcode and no others. */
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
    if (!below.has(shared))
      below.set(
        shared,
        reachedFrom([shared], (node) => node.calls.map(({ to }) => to)),
      );
    if (!below.get(shared)?.has(caller) || writes.some(({ formatters }) => !formatters)) continue;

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
