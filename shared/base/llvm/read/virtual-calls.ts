// C++ vtables, and the calls that read them. An object starts with a pointer to the "address point" of its class's
// table, and `a->width()` calls the entry at a fixed offset from there:
//
//     %table = load ptr, ptr %a
//     %place = getelementptr ptr, ptr %table, i64 2
//     %width = load ptr, ptr %place
//     call i32 %width(ptr %a)
//
// Every overrider has the same offset in its own class's table. Specification: Itanium C++ ABI, section 2.5.
import { ENUMS, type Ref, llvm, textFrom } from '../c-api.js';
import type { VirtualSlot, VtableRead } from '../facts.js';
import type { IrModule } from '../module.js';
import {
  Global,
  argumentsOf,
  attributeKind,
  integerOf,
  isInstruction,
  isPointer,
  nodeOperands,
  operandsOf,
} from '../values.js';

/** A class's own tables, and those that its bases use while they are being constructed. */
const VTABLE_NAME = /^_ZT[VC]/;

/** A pointer that a loop advances has endless origins, so the search has to stop somewhere. */
const MOST_ORIGINS = 64;

/**
 * The indices at which an array's address point can be. It follows an offset and the type information. Without RTTI
 * that is a null, which an offset of zero and an unused entry are too, so several places may fit.
 */
function addressPointsOf(words: readonly Ref[]): number[] {
  const entries = words.map((word) => Global.behind(word));
  const first = entries.findIndex((entry) => entry !== undefined);
  if (!entries[first]?.isCode) return [first + 1];
  const points: number[] = [];
  for (let point = first; point >= 2 && llvm.IsNull(words[point - 1] ?? 0); point--) points.push(point);
  return points;
}

/** Each function of a vtable, once for each name of its slot. Undefined for another variable or an unknown layout. */
export function virtualSlotsOf(module: IrModule, variable: Global): [VirtualSlot, Global][] | undefined {
  if (!VTABLE_NAME.test(variable.name)) return undefined;
  const word = module.layout.pointerBytes;
  const slots: [VirtualSlot, Global][] = [];
  let start = 0;
  // There is one array for each base class that has a table pointer of its own.
  for (const array of operandsOf(llvm.GetInitializer(variable.ref))) {
    if (!isArrayOfPointers(array)) return undefined;
    const words = operandsOf(array);
    const points = addressPointsOf(words);
    for (const [at, entry] of words.map((one) => Global.behind(one)).entries()) {
      if (!entry?.isCode) continue;
      if (points.length === 0) return undefined;
      const names = [...points.map((point) => `+${(at - point) * word}`), `${variable.name}+${start + at * word}`];
      for (const name of names) slots.push([name, entry]);
    }
    start += words.length * word;
  }
  return slots;
}

/** A relative vtable has offsets in place of pointers. */
export function isArrayOfPointers(array: Ref): boolean {
  return llvm.GetValueKind(array) === ENUMS.ConstantArrayValueKind && isPointer(llvm.GetOperand(array, 0));
}

/** A value, and the bytes that are added to it. */
type Origin = [base: Ref, offset: number];

function choicesOf(value: Ref): Ref[] {
  if (isInstruction(value, ENUMS.Select)) return operandsOf(value).slice(1);
  return isInstruction(value, ENUMS.PHI) ? operandsOf(value) : [];
}

/** The optimiser joins like calls of several branches, with a choice of the pointer or of the index. This undoes one. */
function branchesOf(module: IrModule, value: Ref): Origin[] {
  if (!isInstruction(value, ENUMS.GetElementPtr)) return choicesOf(value).map((choice) => [choice, 0]);
  const [base = 0, index = 0, ...more] = operandsOf(value);
  const indices = more.length === 0 ? choicesOf(index).map(integerOf) : [];
  const size = module.layout.sizeOf(llvm.GetGEPSourceElementType(value));
  return indices.every((one) => one !== undefined) ? indices.map((one) => [base, size * one]) : [];
}

/** All that a pointer can be. */
function originsOf(module: IrModule, pointer: Ref): Origin[] | undefined {
  const seen = new Map<string, Origin>();
  const visit = (value: Ref, offset: number): void => {
    const [base, more] = module.layout.baseOf(value);
    seen.set(`${base} ${offset + more}`, [base, offset + more]);
  };
  visit(pointer, 0);
  const origins: Origin[] = [];
  for (const [value, offset] of seen.values()) {
    if (seen.size > MOST_ORIGINS) return undefined;
    const branches = branchesOf(module, value);
    if (branches.length === 0) origins.push([value, offset]);
    for (const [branch, more] of branches) visit(branch, offset + more);
  }
  return origins;
}

/** When it optimises, clang tells alias analysis which loads are of a table pointer. */
function isMarkedAsTable(module: IrModule, load: Ref): boolean {
  const tag = llvm.GetMetadata(load, module.metadataKind('tbaa'));
  const [type] = tag === 0 ? [] : nodeOperands(tag);
  const [name] = type ? nodeOperands(type) : [];
  return !!name && textFrom(llvm.GetMDString, name) === 'vtable pointer';
}

/** Whether the table is indexed as an array and the argument is marked as `this` is. C's `o->ops->f(o)` has neither. */
function looksLikeClangs(call: Ref, argument: number, place: Ref): boolean {
  return (
    isInstruction(place, ENUMS.GetElementPtr) &&
    llvm.GetTypeKind(llvm.GetGEPSourceElementType(place)) === ENUMS.PointerTypeKind &&
    llvm.GetCallSiteEnumAttribute(call, argument + 1, attributeKind('dereferenceable')) !== 0
  );
}

/** The slots that one load can read. */
function readsOf(module: IrModule, call: Ref, load: Ref): (VtableRead | undefined)[] {
  const place = llvm.GetOperand(load, 0);
  const addressOf = (pointer: Ref): string => module.layout.baseOf(pointer).join();
  // The object is the first argument, or the second if the first is the place for the result.
  const objects = argumentsOf(call).slice(0, 2);
  const readOf = ([table, offset]: Origin): VtableRead | undefined => {
    if (!isInstruction(table, ENUMS.Load)) {
      const name = llvm.GetValueKind(table) === ENUMS.GlobalVariableValueKind ? Global.of(table).name : '';
      return VTABLE_NAME.test(name) ? { slots: [`${name}+${offset}`], isVirtual: true } : undefined;
    }
    const slots = [`+${offset}`];
    if (isMarkedAsTable(module, table)) return { slots, isVirtual: true };
    const argument = objects.map(addressOf).indexOf(addressOf(llvm.GetOperand(table, 0)));
    return argument < 0 ? undefined : { slots, isVirtual: looksLikeClangs(call, argument, place) };
  };
  return originsOf(module, place)?.map(readOf) ?? [undefined];
}

/** Undefined unless every way to the call is understood. A call through a pointer to a member is not. */
export function vtableReadOf(module: IrModule, call: Ref): VtableRead | undefined {
  const reads = originsOf(module, llvm.GetCalledValue(call))?.flatMap(([value, offset]) => {
    if (offset !== 0) return undefined;
    if (isInstruction(value, ENUMS.Load)) return readsOf(module, call, value);
    // The optimiser has read the slot already on a branch where it knew the class.
    const known = Global.behind(value);
    return known?.isCode ? { slots: [known.name], isVirtual: true } : undefined;
  });
  if (!reads?.every((read) => read !== undefined)) return undefined;
  return {
    slots: [...new Set(reads.flatMap(({ slots }) => slots))].sort(),
    isVirtual: reads.every(({ isVirtual }) => isVirtual),
  };
}
