// `write!` hands `core::fmt::write` an array of pairs: a value, and the function that formats it. This reads the array.
// A newer rustc passes the array itself. An older one passes three slices: the texts, the pairs, and the placeholders.
import { reachedFrom } from '../../system/collections.js';
import { ENUMS, type Ref, chain, llvm } from '../c-api.js';
import type { IrModule } from '../module.js';
import { FMT_WRITE, WRITE_FMT } from '../../rust/symbols.js';
import { Global, calleeNameOf, isInstruction as is, opcodeOf, operandsOf } from '../values.js';

interface Pairs {
  /** The first word of each pair: the address of a value, or of one of the three slices. */
  firsts: Ref[];
  formatters: Ref[];
}

const usersOf = (value: Ref): Ref[] =>
  [...chain(llvm.GetFirstUse(value), llvm.GetNextUse)].map((use) => llvm.GetUser(use));

/** The stores to a local variable, unless it has some other use than those and `isHandedOn`. */
function storesTo(module: IrModule, local: Ref, isHandedOn: (user: Ref) => boolean): Ref[] | undefined {
  const stores: Ref[] = [];
  const isUnderstood = (address: Ref, user: Ref): boolean => {
    if (is(user, ENUMS.GetElementPtr))
      return module.layout.baseOf(user)[0] === local && usersOf(user).every((next) => isUnderstood(user, next));
    if (is(user, ENUMS.Store) && llvm.GetOperand(user, 0) !== address) return stores.push(user) > 0;
    return calleeNameOf(user)?.startsWith('llvm.lifetime.') || (address === local && isHandedOn(user));
  };
  return usersOf(local).every((user) => isUnderstood(local, user)) ? stores : undefined;
}

/** Undefined unless the second word of each pair is a function or a number. */
function pairsIn(module: IrModule, stores: readonly Ref[] | undefined): Pairs | undefined {
  if (!stores) return undefined;
  const word = module.layout.pointerBytes;
  const written = stores.map((store) => ({
    value: llvm.GetOperand(store, 0),
    offset: module.layout.baseOf(llvm.GetOperand(store, 1))[1],
  }));
  // A pair without a value holds a width or a precision.
  const isCount = (pair: number): boolean => {
    const values = written.filter(({ offset }) => offset === pair);
    return (
      values.length > 0 && values.every(({ value }) => llvm.GetValueKind(value) === ENUMS.ConstantPointerNullValueKind)
    );
  };
  const pairs: Pairs = { firsts: [], formatters: [] };
  for (const { value, offset } of written) {
    const [size, place] = [module.layout.sizeOf(llvm.TypeOf(value)), offset % (2 * word)];
    // Where the pair was copied as bytes, the optimiser leaves the address as an integer.
    const address = opcodeOf(value) === ENUMS.PtrToInt ? llvm.GetOperand(value, 0) : value;
    if (size < word || llvm.GetValueKind(value) === ENUMS.ConstantIntValueKind) continue;
    if (size === word && place === 0) pairs.firsts.push(address);
    else if (place === word && Global.behind(address)?.ref === address) pairs.formatters.push(address);
    else if (size !== word || place !== word || !isCount(offset - word)) return undefined;
  }
  return pairs;
}

/** Texts and placeholders may be constants, and an empty slice has a number for its address. */
function isPlainData(slice: Ref): boolean {
  if (!llvm.IsConstant(slice)) return false;
  const reached = reachedFrom([slice], (value) => (Global.behind(value)?.isCode ? [] : operandsOf(value)));
  return [...reached].every((value) => {
    const global = Global.behind(value);
    return !global || (!global.isCode && !global.isDeclaration && llvm.IsGlobalConstant(global.ref));
  });
}

/** Undefined for any other call, and unless every write to the array is in sight and understood. */
export function formattersOf(module: IrModule, call: Ref, callee: string): Ref[] | undefined {
  const last = llvm.GetNumArgOperands(call) - 1;
  const given = (FMT_WRITE.test(callee) || WRITE_FMT.test(callee)) && last >= 0 && llvm.GetOperand(call, last);
  if (!given || !is(given, ENUMS.Alloca)) return undefined;
  const isPassed = (user: Ref): boolean => calleeNameOf(user) === callee && operandsOf(user).indexOf(given) === last;
  const stores = storesTo(module, given, isPassed);
  const outer = pairsIn(module, stores);
  if (!stores || !outer || outer.formatters.length > 0) return outer?.formatters;

  const slices = outer.firsts
    .filter((slice) => !isPlainData(slice))
    .map((slice) => (is(slice, ENUMS.Alloca) ? storesTo(module, slice, (user) => stores.includes(user)) : undefined))
    .map((inner) => pairsIn(module, inner));
  return slices.every((pairs) => pairs !== undefined) ? slices.flatMap(({ formatters }) => formatters) : undefined;
}
