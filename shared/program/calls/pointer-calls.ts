// Gives each call through a pointer its targets. Pure.
//
// A call can reach every function of its type whose address is taken. C also lets a function be cast to another type, so
// one that is seen to flow to the call is added, unless some call of its own type accounts for it. From these, a label
// or a vtable's slot then rules out what it can.
import type { IndirectCall, Label, Signature, VtableRead } from '../../base/llvm/facts.js';
import { groupBy } from '../../base/system/collections.js';
import type { Flows } from './flows.js';
import type { Call, FlowCell, Node } from './nodes.js';
import { type PointerTargets, fits } from './signatures.js';
import type { Slots } from './slots.js';
import type { VirtualSlots } from './virtual-slots.js';

export interface PointerCall {
  call: Call;
  facts: IndirectCall;
  holders: FlowCell[];
  exactHolders: FlowCell[];
}

/** What is known of the functions whose addresses are taken. */
interface Candidates {
  pointers: PointerTargets<Node>;
  slots: Slots;
  vtables: VirtualSlots;
  /** Personality functions, which only an unwinder without bitcode calls. */
  onlyForUnwinder: ReadonlySet<Node>;
  hasUnseenVtables: boolean;
}

const holdersOf = (calls: readonly PointerCall[]): FlowCell[] => calls.flatMap(({ holders }) => holders);

/** Sets the targets of each call. Gives every global that can flow to any of them. */
export function resolvePointerCalls(all: readonly PointerCall[], candidates: Candidates, flows: Flows): Set<Node> {
  const { pointers, slots, vtables, onlyForUnwinder, hasUnseenVtables } = candidates;
  const groups = [...groupBy(all, ({ facts }) => JSON.stringify(facts.signature))].map(([key, calls]) => ({
    key,
    calls,
    signature: calls[0]?.facts.signature ?? null,
  }));
  for (const { signature } of groups) if (signature) flows.joinCalls(signature, pointers.of(signature));
  const arrivals = groups.map(({ calls }) => flows.arrivingAt(holdersOf(calls)));
  const fitsAt = (node: Node, signature: Signature | null): boolean => fits(signature, pointers.signatureOf(node));
  // A function that arrives at no call of its own type is there to be called as another.
  const fitting = new Set<Node>();
  for (const [at, { signature }] of groups.entries())
    for (const node of arrivals[at] ?? []) if (!fitting.has(node) && fitsAt(node, signature)) fitting.add(node);
  const labelOf = ({ facts: { label } }: PointerCall): Label | undefined => {
    // A vtable without bitcode can hold any function, so that the call tells no more than any read from a table.
    const known: Label | undefined = hasUnseenVtables && label?.kind === 'method' ? { ...label, kind: 'slot' } : label;
    // C reads pointers from tables all the time. Without their labels, its calls share one list of targets.
    return slots.hasRustVtables || known?.kind !== 'slot' ? known : undefined;
  };
  // A choice between named functions looks virtual in C too, so it counts only in a program that has vtables.
  const readOf = ({ facts: { vtableRead } }: PointerCall): VtableRead | undefined =>
    !vtables.isEmpty || (vtableRead?.isVirtual && vtableRead.slots.some((slot) => slot.includes('+')))
      ? vtableRead
      : undefined;
  const fixed = flows.reachedByFixed();

  for (const [at, { key, calls, signature }] of groups.entries()) {
    const cast = (arrivals[at] ?? []).filter(
      (node) =>
        !fitting.has(node) && pointers.has(node) && !slots.isOnlyInVtables(node) && !vtables.isOnlyInVtables(node),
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
        call.isFixed = facts.isFixed || [...holders, ...exactHolders].some((cell) => fixed.has(cell));
        if (read?.isVirtual) call.virtual = { slots: read.slots, type: key, holders };
      }
    }
  }
  return new Set(flows.arrivingAt(holdersOf(all), 'globals'));
}
