// `write!` hands `core::fmt::write` an array of pairs: a value, and the function that formats it. This reads the array.
import { ENUMS, type Ref, chain, llvm } from './c-api.js';
import type { IrModule } from './module.js';
import { Global, baseAndOffset, isCall, isInstruction as is, opcodeOf, operandsOf } from './values.js';

const FMT_WRITE = /^_RNvNtC\w*?_4core3fmt5write$|^_ZN4core3fmt5write17h/;

const usersOf = (value: Ref): Ref[] =>
  [...chain(llvm.GetFirstUse(value), llvm.GetNextUse)].map((use) => llvm.GetUser(use));

/** Undefined for any other call, and unless every write to the array is in sight and understood. */
export function formattersOf(module: IrModule, call: Ref, callee: string): Ref[] | undefined {
  const last = llvm.GetNumArgOperands(call) - 1;
  const array = FMT_WRITE.test(callee) && last >= 0 ? llvm.GetOperand(call, last) : undefined;
  if (array === undefined || !is(array, ENUMS.Alloca)) return undefined;
  const layout = llvm.GetModuleDataLayout(module.ref);
  const word = llvm.PointerSize(layout);
  const formatters: Ref[] = [];

  const isUnderstood = (address: Ref, user: Ref): boolean => {
    if (is(user, ENUMS.GetElementPtr))
      return baseAndOffset(module.ref, user)[0] === array && usersOf(user).every((next) => isUnderstood(user, next));
    if (isCall(user)) {
      const name = Global.behind(llvm.GetCalledValue(user))?.name ?? '';
      const isArray = address === array && operandsOf(user).indexOf(array) === last;
      return name.startsWith('llvm.lifetime.') || (name === callee && isArray);
    }
    const value = is(user, ENUMS.Store) ? llvm.GetOperand(user, 0) : address;
    if (value === address) return false;
    const size = Number(llvm.ABISizeOfType(layout, llvm.TypeOf(value)));
    const place = baseAndOffset(module.ref, address)[1] % (2 * word);
    // Less than a word is a width or a precision.
    if (size < word || (size === word && place === 0)) return true;
    // Where the pair was copied as bytes, the optimiser leaves the address as an integer.
    const formatter = opcodeOf(value) === ENUMS.PtrToInt ? llvm.GetOperand(value, 0) : value;
    formatters.push(formatter);
    return place === word && Global.behind(formatter)?.ref === formatter;
  };
  return usersOf(array).every((user) => isUnderstood(array, user)) ? formatters : undefined;
}
