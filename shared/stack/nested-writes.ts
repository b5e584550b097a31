// A `Display` that uses `write!` enters `core::fmt::write` again, but only to format its own arguments. Each such
// caller gets a copy of that function which reaches no others, so a cycle remains only where the types nest. Pure.
import type { Call, Node } from '../calls/nodes.js';
import { reachedFrom } from '../system/collections.js';
import type { Binding } from './binding.js';
import { type CallNode, isFunction, newNode } from './call-graph.js';
import type { Routine } from './code/image.js';

/** The formatters that `write` could call and, when it is given only `given`, does not. */
function unusedFormatters(write: Node, given: readonly Node[], binding: Binding): Set<Routine> {
  const routinesOf = (nodes: readonly Node[]): Routine[] => nodes.flatMap((node) => binding.routinesOf(node));
  const targetsOf = (calls: Call[]): Node[] => calls.flatMap(({ targets }) => targets);
  // What it calls by name may have been inlined into it.
  const bodies = reachedFrom([write], ({ calls }) => targetsOf(calls.filter(({ isIndirect }) => !isIndirect)));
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
  for (const [routine, caller] of nodes) {
    const bodies = typeof routine === 'string' ? [] : binding.bodiesOf(routine);
    const calls = bodies.flatMap((body) => body.calls);
    const write = calls.find(({ formatters }) => formatters)?.targets[0];
    const [shipped, other] = write ? binding.routinesOf(write) : [];
    const shared = shipped && !other ? nodes.get(shipped) : undefined;
    if (!write || !shared || !bodies.every(isFinal)) continue;
    const writes = calls.filter(({ targets }) => targets.includes(write));
    if (!below.has(shared))
      below.set(
        shared,
        reachedFrom([shared], (node) => node.calls.map(({ to }) => to)),
      );
    if (!below.get(shared)?.has(caller) || writes.some(({ formatters }) => !formatters)) continue;

    const given = writes.flatMap(({ formatters = [] }) => formatters);
    const unused = new Set([...unusedFormatters(write, given, binding)].map((one) => nodes.get(one)));
    if (unused.size === 0) continue;
    const narrowed = (pointer: CallNode): CallNode => {
      const calls = pointer.calls.filter(({ to }) => !unused.has(to));
      return { ...newNode(`${pointer.symbol} for ${caller.symbol}`, 'pointer'), calls };
    };
    const edges = shared.calls.map((edge) => (isFunction(edge.to) ? edge : { ...edge, to: narrowed(edge.to) }));
    const copy = { ...shared, doubts: new Set(shared.doubts), calls: edges };
    caller.calls = caller.calls.map((edge) => (edge.to === shared ? { ...edge, to: copy } : edge));
    added.push(copy, ...edges.map(({ to }) => to).filter((to) => !isFunction(to)));
  }
  return added;
}
