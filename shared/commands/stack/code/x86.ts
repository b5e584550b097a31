// x86 in AT&T's spelling, where the destination comes last.
import type { MachineInstruction } from './disassembly.js';
import { HARMLESS } from './harmless.js';
import { type Cpu, type InstructionSet, operandsOf } from './instruction-set.js';
import { type Known, add, alignDown, integerOf, number, subtract } from './values.js';

/** Any width of one: `%r9d`, `%eax` or `%sil`. */
const GENERAL_REGISTER = /^%(?:(r\d+)[dwb]?|[re]?([abcd])[xlh]|[re]?(sp|bp|si|di)l?)$/;

/** `%rax`, `%eax` and `%al` are all `ax`. */
function registerOf(operand: string): string | undefined {
  const [, numbered, letter, named] = GENERAL_REGISTER.exec(operand) ?? [];
  return numbered ?? named ?? (letter && `${letter}x`);
}

/** Such as `-0x8(%rbp,%rax,4)`: an offset, a base and an index. */
const MEMORY = /^([-\w]*)(?:\((%\w+)?(,%\w+)?(?:,\d)?\))?$/;

/** Instructions that do not write their last operand, such as `cmpq` and `testl`. */
const ONLY_READS = /^(cmp[bwlq]?$|test|bt[wlq]?$|nop|endbr|prefetch|v?u?comis)/;
const WRITES_ALL_OPERANDS = /^(xchg|xadd|cmpxchg|mulx)/;
/** These write no register but their last operand. Any other may also write those of `IMPLICIT`. */
const PLAIN =
  /^(mov(?!s[bwlq]$)|lea|add|adc|sub|sbb|and|or|xor|not|neg|inc|dec|s[ha][lr]|ro[lr]|set|cmov|bs|bt|v|p(?!cmp[ei]str)|cvt|f(?!n?stsw)|\w+[sp][sd]$)/;
const IMPLICIT = ['ax', 'bx', 'cx', 'dx', 'si', 'di', 'r11'];

function stepOn(word: number, instruction: MachineInstruction, cpu: Cpu): void {
  const { mnemonic, target, next } = instruction;
  const operands = operandsOf(instruction).map((operand) => operand.replace(/^\*/, ''));
  const [source = '', destination = ''] = [operands[0], operands.at(-1)];
  const addressOf = (operand: string): Known => {
    const [, offset, base, index] = MEMORY.exec(operand) ?? [];
    if (offset === undefined) return undefined;
    const start = base === undefined ? number(0) : base === '%rip' ? number(next) : cpu.get(registerOf(base) ?? '');
    const place = start && add(start, number(integerOf(offset || '0', 8 * word)));
    // Either register may hold the table's address.
    return index === undefined || place?.kind === 'stack'
      ? place
      : add(place ?? cpu.get(registerOf(index.slice(1)) ?? ''), undefined);
  };
  const valueOf = (operand: string, bytes = word): Known => {
    if (operand.startsWith('$')) return number(integerOf(operand.slice(1), 8 * word));
    return operand.startsWith('%') ? cpu.get(registerOf(operand) ?? '') : cpu.load(addressOf(operand), bytes);
  };
  for (const operand of operands) {
    const place = operand.includes('(')
      ? addressOf(operand)
      : operand === '%rsp' && operand !== destination && destination !== '%rbp'
        ? cpu.get('sp')
        : undefined;
    // With a computed address, any part of the red zone may be meant.
    const isComputed = operand.includes(',') || mnemonic.startsWith('lea') || !operand.includes('(');
    if (place?.kind === 'stack' && destination !== '%rsp') cpu.touch(isComputed ? undefined : place);
  }

  const goal = (): Known => (target === undefined ? valueOf(source) : number(target));
  if (/^l(call|jmp)/.test(mnemonic)) return mnemonic.startsWith('lcall') ? cpu.call(undefined) : cpu.jump(undefined);
  if (mnemonic.startsWith('call')) {
    if (target !== next || cpu.isFunction(next)) return cpu.call(goal());
    // 32-bit code calls the next instruction to learn its own address.
    cpu.grow(word);
    return cpu.set('pushed', number(next));
  }
  if (mnemonic.startsWith('jmp')) return cpu.jump(goal());
  if (/^(j|loop|xbegin)/.test(mnemonic)) {
    if (mnemonic.startsWith('loop')) cpu.set('cx', undefined);
    return mnemonic === 'jne' && cpu.probeDownTo(cpu.get('limit')) ? undefined : cpu.perhaps(() => cpu.jump(goal()));
  }
  if (mnemonic.startsWith('ret')) return cpu.leave();
  if (/^(ud[012]|int3|iret|lret|sysret|sysexit)/.test(mnemonic)) return cpu.stop();

  const [pushed, register] = [cpu.get('pushed'), registerOf(destination)];
  cpu.set('pushed', undefined);
  if (!mnemonic.startsWith('mov'))
    cpu.set('limit', mnemonic.startsWith('cmp') && register === 'sp' ? valueOf(source) : undefined);
  if (/^push[af]?[wlq]?$/.test(mnemonic)) return cpu.grow(mnemonic.startsWith('pusha') ? 8 * word : word);
  if (/^pop(f?[wlq]?|a[wl]?)$/.test(mnemonic)) {
    cpu.grow(mnemonic.endsWith('w') ? -2 : mnemonic.startsWith('popa') ? -8 * word : -word);
    return (mnemonic.startsWith('popa') ? [...IMPLICIT, 'bp'] : register ? [register] : []).forEach((one) =>
      cpu.set(one, pushed),
    );
  }
  if (mnemonic.startsWith('enter')) return cpu.set('sp', undefined);
  if (mnemonic.startsWith('leave')) {
    cpu.set('sp', add(cpu.get('bp'), number(word)));
    return cpu.set('bp', undefined);
  }
  if (!HARMLESS.x86.test(mnemonic)) return cpu.doubt();
  if (ONLY_READS.test(mnemonic)) return;
  // Code that replaces its return address goes somewhere else, as a compiler's defence against Spectre does.
  const written = /^(mov|xchg)/.test(mnemonic) && destination.includes('(') ? addressOf(destination) : undefined;
  if (written?.kind === 'stack' && written.n === 0 && !destination.includes(',')) return cpu.doubt();
  if (mnemonic === 'cltq') return cpu.set('ax', undefined);
  // This aligns the arguments that are about to be pushed. `alloca` takes at least 16 bytes.
  if (/^sub[lq] \$(0x)?[48c],%[er]sp$|^subl \$12,%esp$/.test(`${mnemonic} ${operands.join()}`))
    return cpu.grow(integerOf(source.slice(1), 8 * word));

  let result: Known;
  const operation = mnemonic.endsWith(word === 8 ? 'q' : 'l') ? mnemonic.slice(0, -1) : '';
  if (operation === 'mov' || operation === 'movabs') result = valueOf(source);
  else if (operation === 'movsl') result = source.includes(',') ? valueOf(source, 4) : undefined;
  // `lea (,%rax,8)` only multiplies, and so points into no table.
  else if (operation === 'lea' && !source.startsWith('(,'))
    result = source.includes(',') && addressOf(source)?.kind === 'stack' ? undefined : addressOf(source);
  else if (operation === 'add') result = add(valueOf(destination), valueOf(source));
  else if (operation === 'sub') result = subtract(valueOf(destination), valueOf(source));
  else if (operation === 'and') result = alignDown(valueOf(destination), -integerOf(source.slice(1), 8 * word));
  else if (mnemonic === 'movl' && /^\$\w/.test(source)) result = valueOf(source);
  else if (mnemonic === 'movb' && operands.join() === '$0x0,%spl') result = alignDown(cpu.get('sp'), 256);
  // Before GCC aligns the stack, it keeps the address of the arguments in a register: `lea 8(%rsp), %r10`. It returns
  // with `lea -8(%r10), %rsp`. In between that register is saved in memory, where the walk would lose sight of it.
  if (operation === 'lea' && result?.kind === 'stack' && result.n >= word) cpu.set(`arguments-${register}`, result);
  const [, back, base = 'none'] = (operation === 'lea' && register === 'sp' && !result && MEMORY.exec(source)) || [];
  const noted = back?.startsWith('-') ? cpu.get(`arguments-${registerOf(base)}`) : undefined;
  if (back && noted) result = add(noted, number(integerOf(back, 8 * word)));
  if (!PLAIN.test(mnemonic) && !(mnemonic.startsWith('imul') && operands.length > 1))
    for (const one of IMPLICIT) cpu.set(one, undefined);
  for (const other of WRITES_ALL_OPERANDS.test(mnemonic) ? operands.flatMap((one) => registerOf(one) ?? []) : [])
    cpu.set(other, undefined);
  if (register) cpu.set(register, result);
}

export function x86(word: number): InstructionSet {
  return {
    returnAddress: word,
    redZone: word === 8 ? 128 : 0,
    preserved: word === 8 ? /^(bx|bp|r1[2-5]|arguments-.*)$/ : /^(bx|bp|si|di|arguments-.*)$/,
    step: (instruction, cpu) => stepOn(word, instruction, cpu),
  };
}
