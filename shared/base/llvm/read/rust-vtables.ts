// A Rust vtable is a constant of a destructor, a size, an alignment, and then the methods.
import { reachedFrom } from '../../system/collections.js';
import { ENUMS, type Ref, llvm } from '../c-api.js';
import type { Label } from '../facts.js';
import type { IrModule } from '../module.js';
import { type Global, isInstruction as is, operandsOf } from '../values.js';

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
  // Without its name, only the shape tells it from an array of records, which is read at other offsets.
  const methods = Number(llvm.ABISizeOfType(layout, llvm.TypeOf(content))) / word - 3;
  const isShaped =
    variable.name.startsWith('vtable.') || slots.filter(([offset]) => offset >= 3 * word).length === methods;
  return !isShaped || slots.some(([offset]) => offset === word || offset === 2 * word)
    ? undefined
    : slots.map(([offset, name]) => [`slot ${offset}`, name]);
}

function hasMetadata({ context }: IrModule, instruction: Ref, kind: string): boolean {
  return llvm.GetMetadata(instruction, llvm.GetMDKindIDInContext(context, kind, kind.length)) !== 0;
}

/** Whether an address may have had an offset added already. */
function isOffset(address: Ref): boolean {
  const choices = (one: Ref): Ref[] => (is(one, ENUMS.PHI) || is(one, ENUMS.Select) ? operandsOf(one) : []);
  return [...reachedFrom([address], choices)].some((one) => is(one, ENUMS.GetElementPtr));
}

/** The offset at which a pointer is read from a table, if that is a constant that can be trusted. */
export function slotRead(module: IrModule, pointer: Ref): Label | undefined {
  if (!is(pointer, ENUMS.Load)) return undefined;
  const place = llvm.GetOperand(pointer, 0);
  const [base = 0, index, ...more] = is(place, ENUMS.GetElementPtr) ? operandsOf(place) : [];
  if (index === undefined || more.length > 0 || llvm.GetValueKind(index) !== ENUMS.ConstantIntValueKind)
    return undefined;
  const size = llvm.ABISizeOfType(llvm.GetModuleDataLayout(module.ref), llvm.GetGEPSourceElementType(place));
  const offset = Number(size) * Number(llvm.ConstIntGetSExtValue(index));
  const isOfOffset =
    is(base, ENUMS.GetElementPtr) && llvm.GetValueKind(llvm.GetOperand(base, 1)) === ENUMS.ConstantIntValueKind;
  if (isOfOffset) return undefined;
  // rustc marks the read of a method so, and no other. The optimiser may drop the marks.
  const isMethod = hasMetadata(module, pointer, 'invariant.load') && hasMetadata(module, pointer, 'nonnull');
  return `${isMethod && !isOffset(base) ? 'method' : 'slot'} ${offset}`;
}
