// A Rust vtable is a constant of a destructor, a size, an alignment, and then the methods.
import { ENUMS, type Ref, llvm } from './c-api.js';
import type { Label } from './facts.js';
import type { IrModule } from './module.js';
import { type Global, isInstruction as is, operandsOf } from './values.js';

/** rustc's names for them, and those that they get when names are dropped. Other constants are `alloc_…`. */
const VTABLE_NAME = /^(vtable\.|anon\.|$)/;

/** Each function of the vtable, with its offset in bytes. Undefined for any other variable. */
export function slotsOf(
  module: IrModule,
  variable: Global,
  names: ReadonlyMap<Ref, string>,
): [Label, string][] | undefined {
  const content = llvm.GetInitializer(variable.ref);
  if (!VTABLE_NAME.test(variable.name) || llvm.GetValueKind(content) !== ENUMS.ConstantStructValueKind)
    return undefined;
  const layout = llvm.GetModuleDataLayout(module.ref);
  const word = llvm.PointerSize(layout);
  const slots = operandsOf(content).flatMap((field, at): [number, string][] => {
    const name = names.get(field);
    return name === undefined ? [] : [[Number(llvm.OffsetOfElement(layout, llvm.TypeOf(content), at)), name]];
  });
  return slots.some(([offset]) => offset === word || offset === 2 * word)
    ? undefined
    : slots.map(([offset, name]) => [`slot ${offset}`, name]);
}

/** The offset at which a pointer is read from a table, if that is a constant that can be trusted. */
export function slotRead(module: IrModule, pointer: Ref): Label | undefined {
  if (!is(pointer, ENUMS.Load)) return undefined;
  const place = llvm.GetOperand(pointer, 0);
  const [base = 0, index, ...more] = is(place, ENUMS.GetElementPtr) ? operandsOf(place) : [];
  if (index === undefined || more.length > 0 || llvm.GetValueKind(index) !== ENUMS.ConstantIntValueKind)
    return undefined;
  const isOfOffset =
    is(base, ENUMS.GetElementPtr) && llvm.GetValueKind(llvm.GetOperand(base, 1)) === ENUMS.ConstantIntValueKind;
  const size = llvm.ABISizeOfType(llvm.GetModuleDataLayout(module.ref), llvm.GetGEPSourceElementType(place));
  return isOfOffset ? undefined : `slot ${Number(size) * Number(llvm.ConstIntGetSExtValue(index))}`;
}
