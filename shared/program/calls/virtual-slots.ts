// Which functions are in which slots of C++ vtables, and so which of them a virtual call can reach. Pure.
import type { VirtualSlot } from '../../base/llvm/facts.js';
import { cached, groupBy } from '../../base/system/collections.js';
import type { Flows } from './flows.js';
import type { Node } from './nodes.js';

export class VirtualSlots {
  private readonly slots = new Map<Node, Set<VirtualSlot>>();
  private readonly keptElsewhere = new Set<Node>();

  /** Notes one place that has the function's address. It has no slots if that place is not a vtable. */
  add(target: Node, slots: readonly VirtualSlot[]): void {
    if (slots.length === 0) this.keptElsewhere.add(target);
    else {
      const own = cached(this.slots, target, () => new Set([target.symbol, ...(target.aliases ?? [])]));
      for (const slot of slots) own.add(slot);
    }
  }

  get isEmpty(): boolean {
    return this.slots.size === 0;
  }

  isInVtable(node: Node): boolean {
    return this.slots.has(node);
  }

  isOnlyInVtables(node: Node): boolean {
    return this.slots.has(node) && !this.keptElsewhere.has(node);
  }

  isIn(node: Node, slots: readonly VirtualSlot[]): boolean {
    return slots.some((slot) => this.slots.get(node)?.has(slot));
  }
}

/**
 * Takes ordinary functions out of the targets of virtual calls, for a graph that people read.
 *
 * They are among the targets because C can build a vtable by hand. One stays only if its address is seen to flow to such
 * a call. That alone would keep too much, since the flows do not tell the fields of an object apart: a `std::thread`
 * holds both a vtable and the function that it runs. So a C++ function must also stand in some table.
 *
 * The flows can lose sight of a pointer, so a bound on the stack must not rest on this.
 */
export function narrowVirtualCalls(nodes: readonly Node[], vtables: VirtualSlots, flows: Flows): void {
  const virtual = nodes.flatMap(({ calls }) =>
    calls.flatMap((call) => (call.virtual ? { call, ...call.virtual } : [])),
  );
  const inTables = new Set(nodes.flatMap(({ isFunction, mentions }) => (isFunction ? [] : mentions)));
  for (const ofType of groupBy(virtual, ({ type }) => type).values()) {
    const arriving = new Set(flows.arrivingAt(ofType.flatMap(({ holders }) => holders)));
    for (const [targets, alike] of groupBy(ofType, ({ call }) => call.targets)) {
      const slots = alike[0]?.slots ?? [];
      const mayBeInTable = (node: Node): boolean =>
        !node.symbol.startsWith('_Z') || inTables.has(node) || slots.includes(node.symbol);
      const kept = targets.filter((node) =>
        vtables.isInVtable(node) ? vtables.isIn(node, slots) : arriving.has(node) && mayBeInTable(node),
      );
      for (const { call } of alike) call.targets = kept;
    }
  }
}
