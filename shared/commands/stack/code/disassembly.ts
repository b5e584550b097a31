// Reads `llvm-objdump -d --no-show-raw-insn`. Pure.
import { hexadecimalOf } from './values.js';

export interface MachineInstruction {
  address: number;
  /** The address of whatever follows. */
  next: number;
  mnemonic: string;
  /** Without remarks. */
  operands: string;
  /** For an operand such as `0x1030 <puts@plt>`. */
  target?: number;
  imported?: string;
  /** In an object: a linker has yet to fill in one of its operands. */
  isRelocated?: boolean;
}

/** Such as `  2010c:      \tbl\t0x20120 <deep>   @ imm = #0x10`. Data has its bytes first, which LLVM 14 puts after a tab. */
const LINE = /^ *([\da-f]+):(\t[\da-f]{2}(?: [\da-f]{2})*\s*(?=\t\.)|[ \da-f]*)\t(\S+)\s*(.*)/;
const REMARK = /\s+(#+|@|;|\/\/) .*/;
/** Finds `0x1030` and `puts@plt` in `x0, 0x1030 <puts@plt>`. */
const TARGET = /(0x[\da-f]+)(?: <(.*)>)?$/;
const PREFIXES = /^(notrack|bnd|rep|repz|repne|lock|data16|addr32|cs|ds|rex64)$/;

export function readDisassembly(text: string, bits: number): Map<number, MachineInstruction> {
  const instructions = new Map<number, MachineInstruction>();
  let last: MachineInstruction | undefined;
  for (const line of text.split('\n')) {
    const [, digits, bytes = '', first = '', rest = ''] = LINE.exec(line) ?? [];
    if (line.startsWith('Disassembly of section')) last = undefined;
    if (digits === undefined) continue;
    const address = hexadecimalOf(digits, bits);
    if (last) last.next = address;
    last = undefined;
    if (bytes.trim() !== '' || first.startsWith('.')) continue;
    let [mnemonic, operands] = [first, rest.replace(REMARK, '').trim()];
    while (PREFIXES.test(mnemonic) && operands !== '')
      [, mnemonic = '', operands = ''] = /^(\S+)\s*(.*)/.exec(operands) ?? [];
    const [whole, target, label] = TARGET.exec(operands) ?? [];
    last = { address, next: address, mnemonic, operands, target: undefined, imported: undefined };
    if (whole !== undefined && target !== undefined && (label !== undefined || /(^|, )0x\w+$/.test(operands))) {
      last.operands = operands.slice(0, -whole.length) + target;
      last.target = hexadecimalOf(target.slice(2), bits);
      last.imported = label?.endsWith('@plt') && !label.startsWith('*') ? label.slice(0, -'@plt'.length) : undefined;
    }
    instructions.set(address, last);
  }
  return instructions;
}
