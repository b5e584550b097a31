// x86 in AT&T's spelling, where the destination comes last.
import { cached } from '../../../base/system/collections.js';
import { HARMLESS } from './harmless.js';
import { type Cpu, type InstructionSet, operandsOf } from './instruction-set.js';
import type { MachineInstruction } from './instructions.js';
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

/** The instructions that need a rule of their own. The first pattern that fits counts. */
const KINDS = {
  farCall: /^lcall/,
  farJump: /^ljmp/,
  call: /^call/,
  jump: /^jmp/,
  branch: /^(j|loop|xbegin)/,
  return: /^ret/,
  stop: /^(ud[012]|int3|iret|lret|sysret|sysexit)/,
  push: /^push[af]?[wlq]?$/,
  pop: /^pop(f?[wlq]?|a[wl]?)$/,
  enter: /^enter/,
  leave: /^leave/,
  unknown: { test: (mnemonic: string): boolean => !HARMLESS.x86.test(mnemonic) },
  reading: ONLY_READS,
};

interface Meaning {
  kind?: keyof typeof KINDS;
  /** Such as `add` for `addq`. Empty unless it works on whole words. */
  operation: string;
  isMove: boolean;
  isPlain: boolean;
  writesAll: boolean;
}

const meaningOf = (mnemonic: string, word: number): Meaning => ({
  kind: (Object.keys(KINDS) as (keyof typeof KINDS)[]).find((kind) => KINDS[kind].test(mnemonic)),
  operation: mnemonic.endsWith(word === 8 ? 'q' : 'l') ? mnemonic.slice(0, -1) : '',
  isMove: /^(mov|xchg)/.test(mnemonic),
  isPlain: PLAIN.test(mnemonic),
  writesAll: WRITES_ALL_OPERANDS.test(mnemonic),
});

interface Operand {
  text: string;
  register?: string;
  /** For `$16`. */
  constant: Known;
  /** For memory. A register that is not a general one is empty here. */
  memory?: { offset: Known; base?: string; index?: string };
}

function readOperand(text: string, bits: number): Operand {
  const [, offset, base, index] = MEMORY.exec(text) ?? [];
  const memory = offset !== undefined && {
    offset: number(integerOf(offset || '0', bits)),
    base: base === '%rip' ? base : base && (registerOf(base) ?? ''),
    index: index && (registerOf(index.slice(1)) ?? ''),
  };
  const constant = text.startsWith('$') ? number(integerOf(text.slice(1), bits)) : undefined;
  return { text, register: registerOf(text), constant, memory: memory || undefined };
}

/** The walk comes to one wording many times, and reads it only once. */
interface Decoded {
  meaning: Meaning;
  operands: Operand[];
}

const NO_OPERAND = readOperand('', 64);
const NO_OPERANDS: Operand[] = [];

function addressOf({ memory }: Operand, cpu: Cpu, next: number): Known {
  if (!memory) return undefined;
  const { offset, base, index } = memory;
  const start = base === undefined ? number(0) : base === '%rip' ? number(next) : cpu.get(base);
  const place = start && add(start, offset);
  // Either register may hold the table's address.
  return index === undefined || place?.kind === 'stack' ? place : add(place ?? cpu.get(index), undefined);
}

function stepOn(word: number, instruction: MachineInstruction, { meaning, operands }: Decoded, cpu: Cpu): void {
  const { mnemonic, target, next } = instruction;
  const { kind, operation, isMove, isPlain, writesAll } = meaning;
  const source = operands[0] ?? NO_OPERAND;
  const destination = operands.at(-1) ?? NO_OPERAND;
  const valueOf = (operand: Operand, bytes = word): Known => {
    if (operand.text.startsWith('$')) return operand.constant;
    if (operand.text.startsWith('%')) return cpu.get(operand.register ?? '');
    return cpu.load(addressOf(operand, cpu, next), bytes);
  };
  for (const operand of destination.text === '%rsp' ? [] : operands) {
    const { text } = operand;
    const isCopied = text === '%rsp' && destination.text !== '%rbp';
    const place = isCopied ? cpu.get('sp') : text.endsWith(')') ? addressOf(operand, cpu, next) : undefined;
    // With a computed address, any part of the red zone may be meant.
    if (place?.kind === 'stack')
      cpu.touch(isCopied || text.includes(',') || mnemonic.startsWith('lea') ? undefined : place);
  }

  const goal = (): Known => (target === undefined ? valueOf(source) : number(target));
  if (kind === 'farCall') return cpu.call(undefined);
  if (kind === 'farJump') return cpu.jump(undefined);
  if (kind === 'call') {
    if (target !== next || cpu.isFunction(next)) return cpu.call(goal());
    // 32-bit code calls the next instruction to learn its own address.
    cpu.grow(word);
    return cpu.set('pushed', number(next));
  }
  if (kind === 'jump') return cpu.jump(goal());
  if (kind === 'branch') {
    if (mnemonic.startsWith('loop')) cpu.set('cx', undefined);
    return mnemonic === 'jne' && cpu.probeDownTo(cpu.get('limit')) ? undefined : cpu.perhaps(() => cpu.jump(goal()));
  }
  if (kind === 'return') return cpu.leave();
  if (kind === 'stop') return cpu.stop();

  const { register } = destination;
  const pushed = cpu.get('pushed');
  if (pushed) cpu.set('pushed', undefined);
  if (!mnemonic.startsWith('mov'))
    cpu.set('limit', register === 'sp' && mnemonic.startsWith('cmp') ? valueOf(source) : undefined);
  if (kind === 'push') return cpu.grow(mnemonic.startsWith('pusha') ? 8 * word : word);
  if (kind === 'pop') {
    cpu.grow(mnemonic.endsWith('w') ? -2 : mnemonic.startsWith('popa') ? -8 * word : -word);
    return (mnemonic.startsWith('popa') ? [...IMPLICIT, 'bp'] : register ? [register] : []).forEach((one) =>
      cpu.set(one, pushed),
    );
  }
  if (kind === 'enter') return cpu.set('sp', undefined);
  if (kind === 'leave') {
    cpu.set('sp', add(cpu.get('bp'), number(word)));
    return cpu.set('bp', undefined);
  }
  if (kind === 'unknown') return cpu.doubt();
  if (kind === 'reading') return;
  // Code that replaces its return address goes somewhere else, as a compiler's defence against Spectre does.
  const written = isMove && destination.text.endsWith(')') ? addressOf(destination, cpu, next) : undefined;
  if (written?.kind === 'stack' && written.n === 0 && !destination.text.includes(',')) return cpu.doubt();
  if (mnemonic === 'cltq') return cpu.set('ax', undefined);
  const spelling = register === 'sp' ? `${mnemonic} ${operands.map(({ text }) => text).join()}` : '';
  // This aligns the arguments that are about to be pushed. `alloca` takes at least 16 bytes.
  if (spelling && /^sub[lq] \$(0x)?[48c],%[er]sp$|^subl \$12,%esp$/.test(spelling))
    return cpu.grow(source.constant?.n ?? 0);

  let result: Known;
  if (operation === 'mov' || operation === 'movabs') result = valueOf(source);
  else if (operation === 'movsl') result = source.text.includes(',') ? valueOf(source, 4) : undefined;
  // `lea (,%rax,8)` only multiplies, and so points into no table.
  else if (operation === 'lea' && !source.text.startsWith('(,')) {
    const address = addressOf(source, cpu, next);
    result = address?.kind === 'stack' && source.text.includes(',') ? undefined : address;
  } else if (operation === 'add') result = add(valueOf(destination), valueOf(source));
  else if (operation === 'sub') result = subtract(valueOf(destination), valueOf(source));
  else if (operation === 'and') result = alignDown(valueOf(destination), -integerOf(source.text.slice(1), 8 * word));
  else if (mnemonic === 'movl' && /^\$\w/.test(source.text)) result = valueOf(source);
  else if (spelling === 'movb $0x0,%spl') result = alignDown(cpu.get('sp'), 256);
  // Before GCC aligns the stack, it keeps the address of the arguments in a register: `lea 8(%rsp), %r10`. It returns
  // with `lea -8(%r10), %rsp`. In between that register is saved in memory, where the walk would lose sight of it.
  if (operation === 'lea' && result?.kind === 'stack' && result.n >= word) cpu.set(`arguments-${register}`, result);
  const back = operation === 'lea' && register === 'sp' && !result && source.text.startsWith('-') && source.memory;
  const noted = back && cpu.get(`arguments-${back.base}`);
  if (back && noted) result = add(noted, back.offset);
  if (!isPlain && !(mnemonic.startsWith('imul') && operands.length > 1))
    for (const one of IMPLICIT) cpu.set(one, undefined);
  for (const other of writesAll ? operands.flatMap((one) => one.register ?? []) : []) cpu.set(other, undefined);
  if (register) cpu.set(register, result);
}

export function x86(word: number): InstructionSet {
  const [meanings, known] = [new Map<string, Meaning>(), new Map<string, Operand>()];
  const operandOf = (text: string): Operand => {
    const read = (): Operand => readOperand(text.replace(/^\*/, ''), 8 * word);
    // These seldom come twice.
    return text.endsWith('(%rip)') ? read() : cached(known, text, read);
  };
  const decode = (instruction: MachineInstruction): Decoded => {
    const { mnemonic, operands, target } = instruction;
    const meaning = cached(meanings, mnemonic, () => meaningOf(mnemonic, word));
    const isOnlyTarget = target !== undefined && /^0x\w+$/.test(operands);
    return { meaning, operands: isOnlyTarget ? NO_OPERANDS : operandsOf(instruction).map(operandOf) };
  };
  return {
    returnAddress: word,
    redZone: word === 8 ? 128 : 0,
    preserved: word === 8 ? /^(bx|bp|r1[2-5]|arguments-.*)$/ : /^(bx|bp|si|di|arguments-.*)$/,
    step: (instruction, cpu) =>
      stepOn(word, instruction, (instruction.wording.decoded ??= decode(instruction)) as Decoded, cpu),
  };
}
