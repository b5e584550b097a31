// Follows the very value of a pointer, not what it points to, to tell where the address of data can be called as code,
// and which function is handed to a library.
// Its holders are those of facts.ts with `=` in front; `=@+8` is the word at that offset of a variable.
import { ENUMS, type Ref, llvm } from '../c-api.js';
import { FIXED, type Holder, anyWordBeside } from '../facts.js';
import { Global, baseAndOffset, opcodeOf, operandsOf } from '../values.js';

const KEEPS_FIRST_OPERAND: number[] = [ENUMS.GetElementPtr, ENUMS.BitCast, ENUMS.IntToPtr, ENUMS.PtrToInt, ENUMS.Add];
const KEEPS_ANY_OPERAND: number[] = [ENUMS.PHI, ENUMS.Select, ENUMS.Or];

export interface Naming {
  module: Ref;
  /** Of a global, a parameter or a local variable. */
  holderOf(value: Ref): Holder | undefined;
  calleeOf(call: Ref): string;
}

/** Undefined for an address that is not at a fixed place in a variable, or in what a parameter points to. */
export function wordAt(naming: Naming, address: Ref, further = 0): Holder | undefined {
  const [base, offset] = baseAndOffset(naming.module, address);
  const holder = naming.holderOf(base);
  return holder?.replace(' ', `+${offset + further} `).replace(/^/, '=');
}

/** Stands for all the words that `wordAt` can name in the same variable. */
export function anyWordAt(naming: Naming, address: Ref): Holder | undefined {
  const word = wordAt(naming, address);
  return word && anyWordBeside(word);
}

/** `FIXED` stands for the address of any data. */
export function exactHoldersOf(naming: Naming, value: Ref): Holder[] {
  const holders = new Set<Holder>();
  const seen = new Set([value]);
  for (const one of seen) {
    const kind = llvm.GetValueKind(one);
    const opcode = opcodeOf(one, kind);
    let holder: Holder | undefined;
    if (kind === ENUMS.GlobalVariableValueKind || opcode === ENUMS.Alloca) holder = FIXED;
    else if (kind === ENUMS.FunctionValueKind || (kind === ENUMS.GlobalAliasValueKind && Global.of(one).isCode))
      holder = naming.holderOf(one);
    else if (kind === ENUMS.ArgumentValueKind) holder = `=${naming.holderOf(one)}`;
    else if (opcode === ENUMS.Call || opcode === ENUMS.Invoke) holder = `=< ${naming.calleeOf(one)}`;
    else if (opcode === ENUMS.Load) holder = wordAt(naming, llvm.GetOperand(one, 0));
    else if (KEEPS_FIRST_OPERAND.includes(opcode)) seen.add(llvm.GetOperand(one, 0));
    else if (KEEPS_ANY_OPERAND.includes(opcode)) for (const operand of operandsOf(one)) seen.add(operand);
    if (holder !== undefined) holders.add(holder);
  }
  return [...holders];
}
