// Narrows the targets of calls through pointers, by following where each address is stored and loaded.
//
// Types alone make false recursion. In
//
//     struct driver { void (*poll)(device *); void (*reset)(device *); };
//
// `poll` may call `driver->reset`, and has the type of that call. But the call reads the second word of the structure,
// and the address of `poll` is only ever put in the first. program/pointers finds that out for a whole program. An
// address that it cannot follow has escaped, and a call whose pointer comes from such a place keeps every function of
// its type that has escaped.
//
// join.ts makes one program of the modules, and rules.ts suits the analysis to callbacks. This file says what code
// without bitcode can touch, and reads off the answers.
import { redirectionsOf } from '../../../program/calls/load.js';
import type { Call, Node } from '../../../program/calls/nodes.js';
import type { Collection } from '../../../program/collect/collect.js';
import { TooLarge } from '../../../program/pointers/pointer-graph.js';
import { askInBatches } from '../../../base/llvm/client.js';
import { libraryCall } from '../../../base/llvm/library-calls.js';
import { type Body, type Id, type Program, instructionsOf } from '../../../base/llvm/program.js';
import type { Progress } from '../../../base/system/progress.js';
import type { Context } from '../../../base/toolchain/run.js';
import { CALLS_ITS_ARGUMENT, PASSES_NO_CALLBACK, PREPARES_TASK } from '../conventions.js';
import type { MeasuredCode } from '../measured.js';
import type { Followed, Pointers } from '../pointers.js';
import { type Border, type JoinedProgram, joinModules } from './join.js';
import { CallbackFlows } from './rules.js';

/** Every instruction has to be read, which takes seconds for a larger program. */
const MOST_FUNCTIONS = 2000;

/** A C library uses none of the program's variables, unless their names are reserved for it. */
const isOfLibrary = (name: string): boolean =>
  name.startsWith('_') || PASSES_NO_CALLBACK.test(name) || CALLS_ITS_ARGUMENT.test(name) || !!libraryCall(name);

function borderOf({ missing }: Collection, { image, binding }: MeasuredCode): Border {
  const prebuilt = [
    ...[...image.routines.values()].filter((routine) => binding.isPrebuilt(routine)).map(({ names }) => names),
    ...image.variables.filter((variable) => binding.homeOf(variable) === 'prebuilt').map((variable) => [variable]),
  ].filter((names) => names.some((name) => name.binding !== 'local'));
  const hasOtherCode = missing.length > 0 || prebuilt.some((names) => !names.some(({ name }) => isOfLibrary(name)));
  return {
    prebuilt: new Set(prebuilt.flat().map(({ name }) => name)),
    isExposed: (node) => {
      const { definition, symbol } = node;
      if (definition?.kind !== 'variable') return definition?.kind === 'ifunc';
      // A section can be reached through the linker's names for its ends.
      const isNamed = hasOtherCode || image.exports.has(symbol) || (prebuilt.length > 0 && symbol.startsWith('_'));
      return definition.section !== undefined || (definition.linkage !== 'local' && isNamed);
    },
  };
}

/** The pointers that a function calls, in the order in which the call graph lists those calls. */
function pointersCalledBy(program: Program, body: Body): Id[] {
  const isNamed = (id: Id | undefined): boolean =>
    id !== undefined &&
    !program.positions.has(id) &&
    (program.at(id).name !== undefined || isNamed(program.at(id).operands[0]));
  return instructionsOf(body)
    .flatMap((id) => (program.is(id, 'call') ? program.at(id).operands.slice(-1) : []))
    .filter((callee) => !isNamed(callee) && !program.is(callee, 'assembly'));
}

/** Whether the function compares a pointer with null. Without optimisation, it reads the pointer once more for that. */
function isTested(flows: CallbackFlows, body: Body, pointer: Id): boolean {
  const { program } = flows;
  const placesOf = (id: Id): unknown[] => {
    const [value] = program.baseOf(id);
    const { operation, operands } = program.at(value);
    const places = operation === 'load' ? [...flows.addressesOf(operands[0]).targets] : [];
    return places.length === 0 ? [value] : places.map(([{ site }, span]) => [site, ...span]);
  };
  const called = placesOf(pointer).join();
  return instructionsOf(body).some((id) => {
    const [tested = id, other] = program.at(id).operands;
    return program.is(id, 'compare') && program.is(other, 'zero') && placesOf(tested).join() === called;
  });
}

function followCalls({ program, ids }: JoinedProgram, pointers: Pointers, onStep: () => void): Map<Call, Followed> {
  const [{ binding }, bitcode] = [pointers.code, pointers.bitcode];
  const bodiesOf = (nodes: Node[]): Body[] => nodes.flatMap((node) => program.bodies.get(ids.get(node) ?? -1) ?? []);
  const flows = new CallbackFlows(program, pointers.areAllInBitcode());
  flows.onStep = onStep;
  for (const body of bodiesOf(pointers.entries().flatMap((routine) => binding.bodiesOf(routine)))) flows.addEntry(body);
  flows.solve();

  // Some ports start a task by calling it.
  const port = bitcode.nodes.find(({ symbol }) => PREPARES_TASK.test(symbol))?.source;
  const nodes = new Map([...ids].map(([node, id]) => [id, node]));
  const calls = [...ids.keys()].flatMap((node) => {
    const [body] = bodiesOf([node]).filter((one) => flows.reached.has(one) && node.source !== port);
    const [known, called] = [
      node.calls.filter(({ isIndirect }) => isIndirect),
      body && pointersCalledBy(program, body),
    ];
    return (body && called?.length === known.length ? called : []).map((pointer, at) => {
      const objects = [...flows.addressesOf(pointer).targets.keys()];
      const arriving = objects.flatMap(({ site = -1 }) => nodes.get(site) ?? []).filter(({ isFunction }) => isFunction);
      const isUnset = objects.length === arriving.length && isTested(flows, body as Body, pointer);
      return { call: known[at] as Call, arriving, isUnset, mayBeForeign: objects.includes(flows.graph.outside) };
    });
  });

  // A function that gets to no call of its own type is there to be called as another.
  const fitting = new Set(
    calls.flatMap(({ call, arriving }) => arriving.filter((node) => call.targets.includes(node))),
  );
  const hasEscaped = (node: Node): boolean => flows.objectOf(ids.get(node) ?? -1).isEscaped;
  const followed = new Map<Call, Followed>();
  for (const { call, arriving, isUnset, mayBeForeign } of calls) {
    const targets = [
      ...call.targets.filter((node) => arriving.includes(node) || (mayBeForeign && hasEscaped(node))),
      ...arriving.filter((node) => !fitting.has(node) && !hasEscaped(node)),
    ];
    // A compiler may have merged a target with another function.
    const isWhole = targets.every(
      (node) => !node.definition || binding.routinesOf(node).length > 0 || hasEscaped(node),
    );
    if (isWhole && (targets.length > 0 || isUnset)) followed.set(call, { targets, mayBeForeign });
  }
  return followed;
}

/** A call that is not in the answer keeps the targets of its type. */
export async function followPointers(
  context: Context,
  collection: Collection,
  pointers: Pointers,
  onProgress?: Progress,
): Promise<Map<Call, Followed>> {
  const { code, bitcode } = pointers;
  const { modules, llvmVersion } = collection;
  const functions = bitcode.nodes.filter(({ definition }) => definition?.kind === 'function');
  const isAsked = [...code.walked].some(
    ([routine, found]) => (found.callsPointer || found.jumpsToPointer) && !code.binding.isPrebuilt(routine),
  );
  if (!isAsked || code.generated || code.undescribed.size > 0 || functions.length > MOST_FUNCTIONS) return new Map();
  const files = modules.map((module) => ({ input: module.file, edits: redirectionsOf(collection, module) }));
  const onStep = (): void => onProgress?.('following pointers');
  onStep();
  const programs = (await askInBatches(context, llvmVersion, 'programs', files)).flat();
  try {
    return followCalls(joinModules(programs, bitcode, borderOf(collection, code)), pointers, onStep);
  } catch (error) {
    if (error instanceof TooLarge) return new Map();
    throw error;
  }
}
