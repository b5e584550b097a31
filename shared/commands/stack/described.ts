// Which calls of the bitcode stand for a routine's calls through pointers. Pure.
//
// Where clang made the code from this very bitcode, they are simply those of its function. But LTO inlines after the
// bitcode was written, and GCC inlines otherwise than clang. So a call may be in a callee's bitcode, or in a caller's.
import { calledByName } from '../../program/calls/graph.js';
import type { Call, Node } from '../../program/calls/nodes.js';
import { reachedFrom } from '../../base/system/collections.js';
import type { Routine } from './code/image.js';
import type { Walked } from './code/walked.js';
import type { MeasuredCode } from './measured.js';

/** Who calls a routine in the machine code. */
type Callers = (routine: Routine) => Routine[];

export const indirectCallsOf = (bodies: Iterable<Node>): Call[] =>
  [...bodies].flatMap(({ calls }) => calls.filter(({ isIndirect }) => isIndirect));

/** Undefined if no bitcode is known to have the routine's calls. */
export function bodiesDescribing(
  routine: Routine,
  { binding, regrouped, undescribed }: MeasuredCode,
  callersOf: Callers,
  stray: readonly Routine[],
): Node[] | undefined {
  const isBodiless = (one: Routine): boolean => binding.bodiesOf(one).length === 0;
  // The calls of a static function that clang inlined are in its callers.
  const around = [...reachedFrom([routine], (one) => (isBodiless(one) ? callersOf(one) : []))];
  const isKnown = (one: Routine): boolean => {
    const sources = binding.sourcesOf(one);
    if (sources.length === 0 || sources.some((source) => undescribed.has(source))) return false;
    return !isBodiless(one) || (callersOf(one).length > 0 && !stray.includes(one));
  };
  if (!around.every(isKnown)) return undefined;
  // What is called by name may have been inlined since the bitcode was written.
  const own = around.flatMap((one) => binding.bodiesOf(one));
  return [...reachedFrom(own, (body) => (regrouped.has(body.source ?? '') ? calledByName(body) : []))];
}

/**
 * clang may have inlined a function that the machine code calls, and kept its body too. The caller's bitcode then has
 * copies of its calls, which get other pointers than the originals. Undefined if such a copy was optimised away.
 */
export function copiesInCallers(routine: Routine, code: MeasuredCode, callersOf: Callers): Call[] | undefined {
  const { binding, walked, optimisedApart } = code;
  const mayInline = (caller: Routine, callee: Routine): boolean =>
    binding.sourcesOf(caller).some(
      (source) =>
        optimisedApart.has(source) &&
        // An inline function of C++ is in every unit that uses it.
        (binding.sourcesOf(callee).includes(source) ||
          binding.bodiesOf(callee).some(({ definition }) => definition?.linkage === 'weak')),
    );
  const chain = reachedFrom([routine], (callee) => callersOf(callee).filter((caller) => mayInline(caller, callee)));
  const copies: Call[] = [];
  for (const caller of [...chain].slice(1).filter((one) => binding.bodiesOf(one).length > 0)) {
    const { callees, pointerCalls, jumpsToPointer } = walked.get(caller) as Walked;
    const isInlined = (node: Node): boolean => binding.routinesOf(node).every(({ address }) => !callees.has(address));
    const bodies = [...reachedFrom(binding.bodiesOf(caller), (body) => calledByName(body).filter(isInlined))];
    const calls = indirectCallsOf(bodies);
    // GCC may call by name what clang calls through a pointer, or through a table of its own making.
    const named = bodies.flatMap((body) => [...calledByName(body), ...body.mentions]);
    const called = [...reachedFrom(named, (node) => (node.isFunction ? [] : node.mentions))].flatMap((node) =>
      binding.routinesOf(node),
    );
    if (calls.length > pointerCalls + Number(jumpsToPointer)) copies.push(...calls);
    else if (!called.some((one) => chain.has(one))) return undefined;
  }
  return copies;
}
