// 32-bit ARM and Thumb. Any instruction may have a condition, and many may write the program counter.
import type { MachineInstruction } from './instructions.js';
import { HARMLESS } from './harmless.js';
import { type Cpu, type InstructionSet, operandsOf } from './instruction-set.js';
import { type Known, SAVED, add, alignDown, integerOf, number, shiftLeft, shiftRight, subtract } from './values.js';

const CONDITION = '(eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?';
const NAMES =
  'blx(?:ns)?|bl|bx(?:ns|aut)?|b|cbn?z|tb[bh]|v?push|v?pop|v?(?:ld|st)m(?:ia|db|ib|da)?|ldr|str|adr|msr|movw|movt|addw|subw|(?:mov|mvn|add|sub|bic|bfc|lsl|lsr|rsb|orr)s?';
/** Splits `addseq.w` into `adds` and `eq`. */
const MNEMONIC = new RegExp(`^(${NAMES})${CONDITION}(?:\\.[wn])?$`);

/** Instructions that do not write their first operand, such as `cmp` and `str`. */
const ONLY_READS = /^(cm[pn]|tst|teq|it|nop|pl[di]|str(?!ex)|vstr|vst\d|mcr|vmsr|svc|bkpt|[di][sm]b|wf[ie]|sev|cps)/;
const WRITES_TWO =
  /^(ldrd|ld[ra]exd|[su]m(ull|lal|aal|lsld)|mrrc|vmov|(ls[lr]|asr|[su]q?r?sh[lr])l(?![oset])|vr?ml[as]l|vaddlv)/;
/** The start and end of a loop that Armv8.1-M counts in `lr`. */
const LOOP_BRANCH = /^(wls|le)(tp)?(\.\d+)?$/;
const REGISTER = /^(r\d+|sp|lr|pc)$/;

function listIn(operand: string): string[] {
  return operand.match(/\b[a-z]\w+/g) ?? [];
}

const bytesOf = (list: string[]): number => list.reduce((sum, name) => sum + (name.startsWith('d') ? 8 : 4), 0);

class Step {
  private readonly operands: string[];

  constructor(
    private readonly instruction: MachineInstruction,
    private readonly cpu: Cpu,
  ) {
    this.operands = operandsOf(instruction);
  }

  /** `pc` reads as a little further on, and where it is a base in Thumb, rounded down. */
  private value(operand = '', isBase = false): Known {
    const { address } = this.instruction;
    if (operand === 'pc') return number(this.cpu.isThumb(address) ? (address + 4) & (isBase ? ~3 : ~0) : address + 8);
    // Thumb's `adr r2, #4 <f+0x21>` has a label behind its number.
    return operand.startsWith('#')
      ? number(integerOf(operand.slice(1).replace(/ <.*/, ''), 32))
      : this.cpu.get(operand);
  }

  private write(register: string, value: Known): void {
    if (register === 'pc') this.cpu.jump(value);
    else if (REGISTER.test(register)) this.cpu.set(register, value);
  }

  /** Gives the address of `[r0, #4]`, and moves the base for `[r0, #4]!` and `[r0], #4`. */
  private access(): Known {
    const at = this.operands.findIndex((operand) => operand.startsWith('['));
    const [memory, after] = at < 0 ? [] : this.operands.slice(at);
    if (memory === undefined) return undefined;
    const [base = '', offset = '#0', shift] = memory.replace(/:\d+|[[\]!]/g, '').split(', ');
    const start = this.value(base, true);
    const place = add(start, shift === undefined ? this.value(offset) : undefined);
    if (memory.endsWith('!')) this.write(base, memory.includes(',') ? place : undefined);
    if (after !== undefined) this.write(base, after.startsWith('#') ? add(start, this.value(after)) : undefined);
    return start?.kind === 'stack' || offset !== '#0'
      ? start === undefined && offset.startsWith('#')
        ? undefined
        : place
      : start;
  }

  private pop(list: string[]): void {
    // A linker's thunk stores its goal on the stack and pops it, without having saved the return address.
    const popped = this.cpu.get('pushed') ?? ((this.cpu.get('sp')?.n ?? 0) > 0 ? SAVED : undefined);
    for (const register of list) this.write(register, register === 'pc' || popped === SAVED ? popped : undefined);
  }

  private multiple(name: string): void {
    const { cpu, operands } = this;
    const [base = '', list] =
      operands.length > 1 ? [operands[0], listIn(operands[1] ?? '')] : ['sp!', listIn(operands[0] ?? '')];
    const isLoad = /pop|ld/.test(name);
    if (base.endsWith('!'))
      this.write(
        base.slice(0, -1),
        add(cpu.get(base.slice(0, -1)), number(bytesOf(list) * (/push|d[ba]$/.test(name) ? -1 : 1))),
      );
    if (!isLoad && list.some((register) => cpu.get(register) === SAVED)) cpu.set('pushed', SAVED);
    if (isLoad && base.startsWith('sp')) this.pop(list);
    else if (isLoad) for (const register of list) this.write(register, undefined);
  }

  private arithmetic(name: string): Known {
    const { operands } = this;
    const [first, second] = operands.length > 2 ? operands.slice(1) : operands;
    const [a, b] = [this.value(first, second?.startsWith('#')), operands.length > 3 ? undefined : this.value(second)];
    const n = b?.kind === 'number' ? b.n : NaN;
    if (name === 'mov' || name === 'movw') return operands.length > 2 ? undefined : b;
    if (name === 'movt') return a?.kind === 'number' ? number((a.n & 0xffff) | (n << 16)) : undefined;
    if (name === 'mvn') return operands.length > 2 ? undefined : number(-n - 1);
    if (name === 'adr') return add(this.value('pc', true), this.instruction.target === undefined ? b : undefined);
    if (name === 'rsb') return a?.kind === 'number' ? subtract(b, a) : undefined;
    // GCC marks the label of a computed `goto` as Thumb.
    if (name === 'orr')
      return n !== 1 ? undefined : a?.kind === 'number' ? number(a.n | 1) : a?.kind === 'entry' ? a : undefined;
    if (name === 'bic') return alignDown(a, n + 1);
    if (name === 'bfc') return a?.n === 0 ? alignDown(this.value(operands[0]), 2 ** n) : undefined;
    if (name === 'lsl' || name === 'lsr') return (name === 'lsl' ? shiftLeft : shiftRight)(a, n);
    return (name.startsWith('add') ? add : subtract)(a, b);
  }

  run(name: string): void {
    const { cpu, operands, instruction } = this;
    const [first = '', second = ''] = operands;
    const goal = instruction.target === undefined ? this.value(first) : number(instruction.target);
    if (name.startsWith('bl')) return cpu.call(goal);
    if (name === 'bxaut') return cpu.jump(second === 'lr' ? SAVED : undefined);
    if (name === 'b' || name.startsWith('bx'))
      return cpu.jump(first === 'lr' && goal?.kind !== 'number' ? SAVED : goal);
    if (name.startsWith('cb')) return cpu.perhaps(() => cpu.jump(goal));
    if (name.startsWith('tb')) return cpu.dispatch();
    if (/^v?(push|pop|ldm|stm)/.test(name)) return this.multiple(name);
    if (name === 'msr')
      return /^msp/i.test(first)
        ? cpu.set('sp', this.value(second))
        : /^(control|cpsr)/i.test(first)
          ? cpu.set('sp', undefined)
          : undefined;
    if (name === 'str') {
      const stored = this.value(first);
      const isOnStack = this.access()?.kind === 'stack';
      return isOnStack && (stored === SAVED || cpu.get('pushed') !== SAVED) ? cpu.set('pushed', stored) : undefined;
    }
    if (name !== 'ldr') return this.write(first, this.arithmetic(name.replace(/(?<=...)s$/, '')));
    const place = this.access();
    return second === '[sp]' && operands.length > 2 ? this.pop([first]) : this.write(first, cpu.load(place, 4));
  }

  runOther(mnemonic: string): void {
    const { cpu, operands, instruction } = this;
    if (/^(udf|trap|eret|rfe)/.test(mnemonic)) return cpu.stop();
    if (LOOP_BRANCH.test(mnemonic)) {
      if (operands[0] === 'lr') cpu.set('lr', undefined);
      return cpu.perhaps(() => cpu.jump(number(instruction.target ?? NaN)));
    }
    if (!HARMLESS.arm.test(mnemonic)) return cpu.doubt();
    const written = ONLY_READS.test(mnemonic)
      ? []
      : mnemonic.startsWith('mr')
        ? operands
        : operands.slice(0, WRITES_TWO.test(mnemonic) ? 2 : 1);
    if (mnemonic.startsWith('strd') && operands.includes('lr') && cpu.get('lr') === SAVED) cpu.set('pushed', SAVED);
    if (/^cps$/.test(mnemonic)) cpu.set('sp', undefined);
    // Its condition is not known, so it may have left a base where it was.
    if (new RegExp(`^(v?(ld|st)r[a-z]*?)${CONDITION.slice(0, -1)}(\\.|$)`).test(mnemonic))
      cpu.perhaps(() => this.access());
    else this.access();
    for (const register of written) {
      if (register === 'pc') cpu.perhaps(() => cpu.jump(undefined));
      else this.write(register, undefined);
    }
  }
}

export const ARM: InstructionSet = {
  returnAddress: 0,
  redZone: 0,
  link: 'lr',
  preserved: /^(r([4-9]|1[01])|pushed)$/,
  step(instruction, cpu) {
    const [, name, condition] = MNEMONIC.exec(instruction.mnemonic) ?? [];
    const step = new Step(instruction, cpu);
    if (name === undefined) step.runOther(instruction.mnemonic);
    else if (condition === undefined) step.run(name);
    else cpu.perhaps(() => step.run(name));
  },
};
