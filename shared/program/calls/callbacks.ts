// Code without bitcode calls the functions that it is handed. Such a call is shown as made by the function that hands
// the address over: if it started at `qsort`, every caller of `qsort` would seem to reach every comparison. Pure.
import type { SourceLine } from '../../base/llvm/facts.js';
import { reachedFrom } from '../../base/system/collections.js';
import type { CallGraph } from './graph.js';
import type { Node } from './nodes.js';

/** libstdc++ starts a thread by a virtual call on an object of this class. Its name tells that even without RTTI. */
const THREAD_STATE = /^_ZTVNSt6thread11_State_impl/;

/** The end of a destructor's symbol. A destructor sets the table pointer too, but hands nothing over. */
const DESTRUCTOR = /D[012]Ev$/;

/** A class's type information names that of its bases, and is defined where the class's methods are. */
function hasBaseWithoutBitcode(vtable: Node): boolean {
  const typesIn = ({ mentions }: Node): Node[] => mentions.filter(({ symbol }) => symbol.startsWith('_ZTI'));
  return [...reachedFrom(typesIn(vtable), typesIn)].some(({ definition }) => definition === undefined);
}

export function addCallbacks(graph: CallGraph): void {
  const { nodes, flows, vtables } = graph;
  const sharedVtables = new Set(
    nodes.filter(
      (node) => THREAD_STATE.test(node.symbol) || (/^_ZTV/.test(node.symbol) && hasBaseWithoutBitcode(node)),
    ),
  );
  for (const node of nodes) {
    const add = (target: Node, place: SourceLine | undefined): void => {
      node.calls.push({ targets: [target], isIndirect: false, isCallback: true, place });
    };
    for (const { holders, arities, place } of node.handovers ?? []) {
      for (const target of flows.arrivingAt(holders)) {
        const signature = graph.pointers.signatureOf(target);
        const fits = !arities || !signature || arities.includes(signature.parameters.length);
        if (fits && !vtables.isOnlyInVtables(target)) add(target, place);
      }
    }
    // Whoever constructs an object of a library's subclass hands that library the overriders.
    if (node.definition?.kind !== 'function' || DESTRUCTOR.test(node.symbol)) continue;
    for (const vtable of node.mentions.filter((one) => sharedVtables.has(one)))
      for (const method of vtable.mentions)
        if (method.definition?.kind === 'function') add(method, node.definition.place);
  }
}
