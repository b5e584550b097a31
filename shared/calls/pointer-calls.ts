// Gives each call through a pointer its targets: the functions of its type, and those that are cast to it. Pure.
import type { Holder, IndirectCall, Label, Signature } from '../ir/facts.js';
import { groupBy } from '../system/collections.js';
import type { Flows } from './flows.js';
import type { Call, Node } from './nodes.js';
import { type PointerTargets, fits } from './signatures.js';
import type { Slots } from './slots.js';

export interface PointerCall {
  call: Call;
  facts: IndirectCall;
  holders: Holder[];
  exactHolders: Holder[];
}

/** Gives all that can arrive at any of the calls. */
export function resolvePointerCalls(
  all: readonly PointerCall[],
  pointers: PointerTargets<Node>,
  flows: Flows,
  slots: Slots,
  hasUnseenVtables: boolean,
): Set<Node> {
  const groups = [...groupBy(all, ({ facts }) => JSON.stringify(facts.signature))].map(([key, calls]) => ({
    key,
    calls,
    signature: calls[0]?.facts.signature ?? null,
  }));
  for (const { key, signature } of groups) {
    for (const target of pointers.of(signature)) {
      flows.join(flows.holderOf(target, '<'), `< ?${key}`);
      signature?.parameters.forEach((_, at) => flows.join(`%${at} ?${key}`, flows.holderOf(target, `%${at}`)));
    }
  }
  const arrivals = groups.map(({ calls }) => flows.arrivingAt(calls.flatMap(({ holders }) => holders)));
  const fitsAt = (node: Node, signature: Signature | null): boolean => fits(signature, pointers.signatureOf(node));
  // A function that arrives at no call of its own type is there to be called as another.
  const fitting = new Set(
    groups.flatMap(({ signature }, at) => [...(arrivals[at] ?? [])].filter((node) => fitsAt(node, signature))),
  );
  const labelOf = ({ facts }: PointerCall): Label | undefined => {
    const label = hasUnseenVtables ? facts.label?.replace(/^method /, 'slot ') : facts.label;
    // C reads pointers from tables all the time, and calls that share their targets are cheaper.
    return slots.hasRustVtables || !label?.startsWith('slot ') ? label : undefined;
  };
  const fixed = flows.reachedByFixed();

  for (const [at, { calls, signature }] of groups.entries()) {
    const cast = [...(arrivals[at] ?? [])].filter(
      (node) => pointers.has(node) && !fitting.has(node) && !slots.isOnlyInVtables(node),
    );
    for (const [label, alike] of groupBy(calls, labelOf)) {
      const targets = [...pointers.of(signature), ...cast].filter(
        (node) => label === undefined || slots.mayHaveLabel(node, label),
      );
      for (const { call, facts, holders, exactHolders } of alike)
        Object.assign(call, { targets, isFixed: facts.isFixed || [...holders, ...exactHolders].some(fixed) });
    }
  }
  return new Set(arrivals.flatMap((nodes) => [...nodes]));
}
