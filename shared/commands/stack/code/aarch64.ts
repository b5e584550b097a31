// 64-bit ARM.
import type { MachineInstruction } from './instructions.js';
import { HARMLESS } from './harmless.js';
import { type Cpu, type InstructionSet, operandsOf } from './instruction-set.js';
import { type Known, SAVED, add, alignDown, integerOf, number, shiftLeft, subtract } from './values.js';

/** `w3` is part of `x3`. */
const registerOf = (operand: string): string | undefined =>
  /^([wx]\d+|w?sp)$/.test(operand) ? operand.replace(/^w(?=\d)/, 'x').replace('wsp', 'sp') : undefined;

const ONLY_READS = /^(c?cm[pn]|tst|st(?!l?x)|prf|msr|nop|hint|bti)/;
/** No branch has one of these as its first operand, so the vector instructions need no list. */
const VECTOR_REGISTER = /^([vzpbhsdq]\d|pn\d|z[at]|\{)/;
/** Loads of pairs, and atomic operations, whose result is in the second operand. */
const WRITES_TWO = /^(ld(?!u?r(s?[bhw])?$)|swp|cas|cpy|set)/;

function step(instruction: MachineInstruction, cpu: Cpu): void {
  const { mnemonic, target, address } = instruction;
  const operands = operandsOf(instruction);
  const [first = '', second = '', third = '', fourth] = operands;
  const value = (operand: string): Known => {
    if (operand.startsWith('#')) return number(integerOf(operand.slice(1), 64));
    const known = cpu.get(registerOf(operand) ?? '');
    return operand.startsWith('w') && !(known?.kind === 'number' && known.n >= 0 && known.n < 2 ** 31)
      ? undefined
      : known;
  };
  const goal = target === undefined ? value(first) : number(target);
  if (/^bl(r|$)/.test(mnemonic)) return cpu.call(goal);
  if (/^(b|br(a[ab]z?)?)$/.test(mnemonic)) return cpu.jump(goal);
  if (/^(bc?\.|[ct]bn?z)/.test(mnemonic))
    return mnemonic === 'b.ne' && cpu.probeDownTo(cpu.get('limit')) ? undefined : cpu.perhaps(() => cpu.jump(goal));
  if (mnemonic.startsWith('ret'))
    return cpu.jump(value(first || 'x30')?.kind === 'number' || first ? value(first || 'x30') : SAVED);
  if (/^(brk|udf|eret)/.test(mnemonic)) return cpu.stop();
  if (mnemonic === 'msr' && /^spsel/i.test(first)) return cpu.set('sp', undefined);
  if (!HARMLESS.aarch64.test(mnemonic) && !VECTOR_REGISTER.test(first)) return cpu.doubt();
  if (!mnemonic.startsWith('str')) cpu.set('limit', mnemonic === 'cmp' && first === 'sp' ? value(second) : undefined);

  let result: Known;
  const at = operands.findIndex((operand) => operand.startsWith('['));
  const [memory, after] = at < 0 ? [] : operands.slice(at);
  if (memory !== undefined) {
    const [base = '', offset = '#0', shift] = memory.replace(/[[\]!]/g, '').split(', ');
    const start = value(base);
    const place = start && add(start, shift === undefined ? value(offset) : undefined);
    if (memory.endsWith('!')) cpu.set(base, place);
    if (after !== undefined) cpu.set(base, start && add(start, value(after)));
    if (mnemonic === 'ldrsw' || (mnemonic === 'ldr' && first.startsWith('x')))
      result = cpu.load(place, mnemonic === 'ldr' ? 8 : 4);
    if (mnemonic === 'ldrsw' && result?.kind === 'number') result = undefined;
  } else if (mnemonic === 'ldr') result = first.startsWith('x') ? cpu.load(number(target ?? NaN), 8) : undefined;
  else if (mnemonic === 'adr' || mnemonic === 'adrp')
    result = target === undefined ? add(number(address), value(second)) : number(target);
  else if (mnemonic === 'mov') result = value(second);
  else if (mnemonic === 'and') result = alignDown(value(second), -integerOf(third.slice(1), 64));
  else if (mnemonic === 'add' || mnemonic === 'sub') {
    const amount =
      fourth === undefined
        ? value(third)
        : fourth.startsWith('lsl #')
          ? shiftLeft(value(third), Number(fourth.slice(5)))
          : undefined;
    result = (mnemonic === 'add' ? add : subtract)(value(second), amount);
  }
  if (ONLY_READS.test(mnemonic)) return;
  for (const register of (WRITES_TWO.test(mnemonic) ? [second] : []).flatMap((one) => registerOf(one) ?? []))
    cpu.set(register, undefined);
  const register = registerOf(first);
  if (register) cpu.set(register, result);
}

export const AARCH64: InstructionSet = { returnAddress: 0, redZone: 0, link: 'x30', preserved: /^x(19|2\d)$/, step };
