// Gives each call through a pointer its targets: the functions of its type, and those that are cast to it. Pure.
import type { Holder, IndirectCall, Label, Signature, VtableRead } from '../../base/llvm/facts.js';
import { groupBy } from '../../base/system/collections.js';
import type { Flows } from './flows.js';
import type { Call, Node } from './nodes.js';
import { type PointerTargets, fits } from './signatures.js';
import type { Slots } from './slots.js';
import type { VirtualSlots } from './virtual-slots.js';

export interface PointerCall {
  call: Call;
  facts: IndirectCall;
  holders: Holder[];
  exactHolders: Holder[];
}

/** What is known of the functions whose addresses are taken. */
export interface Candidates {
  pointers: PointerTargets<Node>;
  slots: Slots;
  vtables: VirtualSlots;
  /** Personality functions, which only an unwinder without bitcode calls. */
  onlyForUnwinder: ReadonlySet<Node>;
  hasUnseenVtables: boolean;
}

/** Gives all that can arrive at any of the calls. */
export function resolvePointerCalls(all: readonly PointerCall[], candidates: Candidates, flows: Flows): Set<Node> {
  const { pointers, slots, vtables, onlyForUnwinder, hasUnseenVtables } = candidates;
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
  // A choice between named functions looks virtual in C too, so it counts only in a program that has vtables.
  const readOf = ({ facts: { vtableRead } }: PointerCall): VtableRead | undefined =>
    !vtables.isEmpty || (vtableRead?.isVirtual && vtableRead.slots.some((slot) => slot.includes('+')))
      ? vtableRead
      : undefined;
  const fixed = flows.reachedByFixed();

  for (const [at, { key, calls, signature }] of groups.entries()) {
    const cast = [...(arrivals[at] ?? [])].filter(
      (node) =>
        pointers.has(node) && !fitting.has(node) && !slots.isOnlyInVtables(node) && !vtables.isOnlyInVtables(node),
    );
    const ofType = [...pointers.of(signature), ...cast].filter((node) => !onlyForUnwinder.has(node));
    for (const alike of groupBy(calls, (call) => JSON.stringify([labelOf(call), readOf(call)])).values()) {
      const [label, read] = alike[0] ? [labelOf(alike[0]), readOf(alike[0])] : [];
      const targets = ofType.filter(
        (node) =>
          (label === undefined || slots.mayHaveLabel(node, label)) &&
          (read === undefined || !vtables.isOnlyInVtables(node) || vtables.isIn(node, read.slots)),
      );
      for (const { call, facts, holders, exactHolders } of alike) {
        call.targets = targets;
        call.isFixed = facts.isFixed || [...holders, ...exactHolders].some(fixed);
        if (read?.isVirtual) call.virtual = { slots: read.slots, type: key, holders };
      }
    }
  }
  return new Set(arrivals.flatMap((nodes) => [...nodes]));
}
