// The vtables of Rust's trait objects. Each is a constant that holds a destructor, a size, an alignment, and then the
// methods. A call reads a method at a constant offset, so it reaches only the functions that some vtable has there.
import { reachedFrom } from '../../system/collections.js';
import { ENUMS, type Ref, llvm } from '../c-api.js';
import type { Label } from '../facts.js';
import type { IrModule } from '../module.js';
import { Global, integerOf, isInstruction as is, operandsOf } from '../values.js';

/** rustc's names for them, and those that they get when names are dropped. Other constants are `alloc_…`. */
const VTABLE_NAME = /^(vtable\.|anon\.|$)/;

/** Each function of the vtable, with its offset in bytes. Undefined for any other variable. */
export function rustSlotsOf({ layout }: IrModule, variable: Global): [Label, Global][] | undefined {
  const content = llvm.GetInitializer(variable.ref);
  if (!VTABLE_NAME.test(variable.name) || llvm.GetValueKind(content) !== ENUMS.ConstantStructValueKind)
    return undefined;
  const word = layout.pointerBytes;
  const slots = layout.fieldsOf(content).flatMap(([field, offset]): [number, Global][] => {
    const global = Global.behind(field);
    return global?.ref === field ? [[offset, global]] : [];
  });
  // Without its name, only the shape tells it from an array of records, which is read at other offsets.
  const methods = layout.sizeOf(llvm.TypeOf(content)) / word - 3;
  const isShaped =
    variable.name.startsWith('vtable.') || slots.filter(([offset]) => offset >= 3 * word).length === methods;
  return !isShaped || slots.some(([offset]) => offset === word || offset === 2 * word)
    ? undefined
    : slots.map(([offset, global]) => [{ kind: 'slot', offset }, global]);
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
  const count = index === undefined || more.length > 0 ? undefined : integerOf(index);
  const isOfOffset =
    count !== undefined && is(base, ENUMS.GetElementPtr) && integerOf(llvm.GetOperand(base, 1)) !== undefined;
  if (count === undefined || isOfOffset) return undefined;
  // rustc marks the read of a method so, and no other. The optimiser may drop the marks.
  const isMethod = ['invariant.load', 'nonnull'].every((kind) => llvm.GetMetadata(pointer, module.metadataKind(kind)));
  const offset = count * module.layout.sizeOf(llvm.GetGEPSourceElementType(place));
  return { kind: isMethod && !isOffset(base) ? 'method' : 'slot', offset };
}
