// RISC-V, as it reads with aliases such as `ret` and `mv`.
import type { MachineInstruction } from './instructions.js';
import { HARMLESS } from './harmless.js';
import { type Cpu, type InstructionSet, operandsOf } from './instruction-set.js';
import { type Known, SAVED, add, alignDown, integerOf, number, shiftLeft, shiftRight, subtract } from './values.js';

const BRANCH = /^b(eq|ne|lt|ge|gt|le)[uz]?$/;
/** Instructions that do not write their first operand, such as `sw` and `csrw`. */
const ONLY_READS = /^(f?s[bhwdq]$|vs[\w.]*\.v$|csr[wsc]i?$|fence|nop)/;

/** `12(sp)`. */
const OFFSET_AND_BASE = /^(.*)\((\w+)\)$/;

function stepOn(word: number, instruction: MachineInstruction, cpu: Cpu): void {
  const { mnemonic, target, address } = instruction;
  const operands = operandsOf(instruction);
  const [first = '', second = '', third = ''] = operands;
  /** A register, a number, or the address `8(sp)`. */
  const value = (operand: string): Known => {
    const [, offset, base] = OFFSET_AND_BASE.exec(operand) ?? [];
    if (base !== undefined) return value(base) && add(value(base), value(offset || '0'));
    return operand === 'zero'
      ? number(0)
      : /^[-\d]/.test(operand)
        ? number(integerOf(operand, 8 * word))
        : cpu.get(operand);
  };
  const last = operands.at(-1) ?? '';
  const goal = /^(jalr|jr)$/.test(mnemonic) ? value(last.replace(/ .*/, '')) : number(target ?? NaN);
  if (mnemonic === 'jal' || mnemonic === 'jalr')
    return operands.length === 1 || first === 'ra' ? cpu.call(goal) : cpu.enter(goal, first);
  if (mnemonic === 'j' || mnemonic === 'jr') return cpu.jump(goal);
  if (mnemonic === 'ret') return cpu.jump(value('ra')?.kind === 'number' ? value('ra') : SAVED);
  if (BRANCH.test(mnemonic))
    return mnemonic === 'bne' && first === 'sp' && cpu.probeDownTo(value(second))
      ? undefined
      : cpu.perhaps(() => cpu.jump(goal));
  if (/^([ms]ret|unimp)$/.test(mnemonic)) return cpu.stop();
  // Start-up code leaves for `main` by returning from a trap that never was.
  if (mnemonic === 'csrw' && first.endsWith('epc') && value(second)?.kind === 'number') return cpu.call(value(second));
  if (/^cm\.(push|pop)/.test(mnemonic)) {
    cpu.set('sp', add(value('sp'), value(last)));
    return mnemonic.includes('ret') ? cpu.leave() : undefined;
  }
  if (mnemonic.startsWith('cm.j')) return cpu.call(undefined);
  if (!HARMLESS.riscv.test(mnemonic)) return cpu.doubt();
  if (ONLY_READS.test(mnemonic) || first === '') return;

  let result: Known;
  const amount = integerOf(third, 8 * word);
  const upper = number(integerOf(second, 32) << 12);
  if (mnemonic === 'lui' || mnemonic === 'auipc') result = add(upper, number(mnemonic === 'lui' ? 0 : address));
  else if (mnemonic === 'li' || mnemonic === 'mv') result = value(second);
  else if (mnemonic === 'add' || mnemonic === 'addi' || (mnemonic === 'addiw' && value(second)?.kind === 'number'))
    result = add(value(second), value(third));
  else if (/^sh[123]add$/.test(mnemonic)) result = add(shiftLeft(value(second), Number(mnemonic[2])), value(third));
  else if (mnemonic === 'sub') result = subtract(value(second), value(third));
  else if (mnemonic === 'andi') result = alignDown(value(second), -amount);
  else if (mnemonic === 'slli' || mnemonic === 'srli')
    result = (mnemonic === 'slli' ? shiftLeft : shiftRight)(value(second), amount);
  else if (mnemonic === 'lw' || mnemonic === 'ld') result = cpu.load(value(second), mnemonic === 'lw' ? 4 : 8);
  if (mnemonic.startsWith('cm.mv')) cpu.set(second, undefined);
  cpu.set(first, result);
}

export function riscv(word: number): InstructionSet {
  return {
    returnAddress: 0,
    redZone: 0,
    link: 'ra',
    preserved: /^s\d+$/,
    step: (instruction, cpu) => stepOn(word, instruction, cpu),
  };
}
