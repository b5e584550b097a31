// Follows every path through one function's machine code, for how deep its stack goes and where control leaves it. Pure.
import type { Instruction } from './disassembly.js';
import type { Routine } from './image.js';
import { Paths, type State, copyOf, depthOf, merge } from './paths.js';
import type { Cpu } from './processor.js';
import { FOREIGN, type Known, SAVED, type Value, number } from './values.js';
import type { Code, Walked } from './walked.js';

/** Mitigations of Spectre make their jumps by overwriting a return address. */
const JUMPING_THUNK = /^__(x86_indirect(_call|_jump)?_thunk|llvm_(external_)?retpoline)/;

/** Pieces of their callers, which work on the caller's frame and registers. */
const SHARES_FRAME = /^(OUTLINED_FUNCTION|__riscv_save)/;

/** The operand of `blx r3` or `call *%rax`. */
const LONE_REGISTER = /^(%?\w+|\*%\w+)$/;

/** What tools put between blocks: `nop`, `int3`, `ud2`, lld's `bmi` on ARM, or bytes that are `<unknown>`. */
const FILLER = /^(nop|int3|ud|bmi|trap|<|$)/;

class Walk implements Cpu {
  readonly result: Walked = {
    depth: 0,
    callees: new Map(),
    loaded: new Set(),
    isDynamic: false,
    isForeign: false,
    callsPointer: false,
    pointerCalls: 0,
    jumpsToPointer: false,
  };
  private state: State = { registers: new Map([['sp', { kind: 'stack', n: 0 }]]), isInexact: false, context: 0 };
  private instruction!: Instruction;
  private goesOn = true;
  private hasJustCalled = false;
  private readonly paths: Paths;
  private readonly seen = new Set<number>();
  /** By the address of an instruction: what its last, and so most general, visit found. */
  private readonly faults = new Map<number, 'isDynamic' | 'isForeign' | 'callsPointer' | 'jumpsToPointer'>();
  /** The deepest state from which code can be reached without a branch to it: by a table, or by an exception. */
  private unseenStart?: State;
  private usesRegisterCall = false;
  private lowestTouched = 0;
  private touchesAnywhere = false;

  constructor(
    private readonly code: Code,
    private readonly routine: Routine,
    private readonly isCompiled: boolean,
  ) {
    this.paths = new Paths(isCompiled);
  }

  run(hasRedZone: boolean): Walked {
    const { result, routine, code } = this;
    if (code.processor.link) this.state.registers.set(code.processor.link, SAVED);
    this.paths.reach(routine.address, this.state);
    this.paths.drain((address, state) => this.follow(address, state));
    for (let at = routine.address; at < routine.end; at++) {
      if (!this.unseenStart || this.seen.has(at) || FILLER.test(code.instructions.get(at)?.mnemonic ?? '')) continue;
      const start = copyOf(this.unseenStart);
      for (const [name, value] of start.registers)
        if (value.kind !== 'stack' && value !== SAVED) start.registers.delete(name);
      this.paths.reach(at, { ...start, isInexact: true });
      this.paths.drain((address, state) => this.follow(address, state));
      // A table may also lead to a label that was walked with other values in its registers.
      result.callsPointer ||= this.usesRegisterCall && this.isCompiled;
    }
    result.isDynamic ||= this.paths.growsInLoop;
    for (const fault of this.faults.values()) result[fault] = true;
    result.pointerCalls = [...this.faults.values()].filter((fault) => fault === 'callsPointer').length;
    const isLeaf = !result.callsPointer && [...result.callees.values()].every(Boolean);
    if (isLeaf && hasRedZone && this.touchesAnywhere) result.depth += code.processor.redZone;
    result.depth = Math.max(result.depth, this.lowestTouched);
    return result;
  }

  private follow(start: number, state: State): void {
    const { instructions, image, labels, processor } = this.code;
    [this.state, this.hasJustCalled] = [state, false];
    for (let address = start; ;) {
      const instruction = instructions.get(address);
      if (!instruction || instruction.mnemonic === '<unknown>') return void (this.result.isDynamic = true);
      [this.instruction, this.goesOn] = [instruction, true];
      this.hasJustCalled &&= instruction.mnemonic.startsWith('nop');
      this.seen.add(address);
      this.faults.delete(address);
      processor.step(instruction, this);
      if (!this.goesOn) return;
      // Compilers end a function with a call that does not return, or where nothing can get to.
      const isAtEnd = image.around(address)?.end === instruction.next || !instructions.has(instruction.next);
      if (instruction.next === address) return;
      address = instruction.next;
      if (isAtEnd && (this.hasJustCalled || this.isCompiled || !instructions.has(address))) return;
      if (image.routines.has(address) && this.state.context === 0) return this.jump(number(address), true);
      if (!labels.has(address)) continue;
      return this.hasJustCalled
        ? this.paths.reachAfterCall(address, this.state)
        : this.paths.reach(address, this.state);
    }
  }

  get(register: string): Known {
    return this.state.registers.get(register);
  }

  set(register: string, given: Known): void {
    const { image } = this.code;
    const value = given?.kind === 'number' && image.elf.word === 4 ? number(given.n | 0) : given;
    const { registers } = this.state;
    if (register === 'sp') return this.setStackPointer(value);
    if (value === undefined) registers.delete(register);
    else registers.set(register, value);
    const goal = value && this.goalOf(value);
    if (typeof goal === 'string' || (goal !== undefined && image.routines.has(goal))) this.result.loaded.add(goal);
  }

  private setStackPointer(value: Known): void {
    // Start-up code chooses where the stack is.
    const isStart = value?.kind === 'number' && this.routine.address === this.code.image.entry;
    if (value?.kind === 'stack') this.state.registers.set('sp', value);
    else if (!isStart) this.faults.set(this.instruction.address, 'isDynamic');
    this.result.depth = Math.max(this.result.depth, depthOf(this.state));
  }

  grow(bytes: number): void {
    this.set('sp', { kind: 'stack', n: -depthOf(this.state) - bytes });
  }

  load(address: Known, bytes: number): Known {
    if (address?.kind === 'foreign') return FOREIGN;
    if (address?.kind === 'near') return { kind: 'entry', n: address.n, m: 0 };
    if (address?.kind !== 'number') return undefined;
    const found = this.code.image.read(address.n, bytes);
    return found === 'foreign' ? FOREIGN : found === 'variable' ? { kind: 'slot', n: address.n } : number(found);
  }

  touch(address: Known): void {
    if (address) this.lowestTouched = Math.max(this.lowestTouched, -address.n);
    else this.touchesAnywhere = true;
  }

  isThumb(address: number): boolean {
    return this.code.image.isThumb(address);
  }

  perhaps(effect: () => void): void {
    const skipped = copyOf(this.state);
    effect();
    if (this.goesOn) merge(skipped, this.state);
    [this.state, this.goesOn, this.hasJustCalled] = [skipped, true, false];
  }

  private goalOf({ kind, n }: Value): number | string | undefined {
    const { image } = this.code;
    const name = kind === 'slot' ? image.relocated.get(n) : undefined;
    return kind === 'number' ? image.codeAddress(n) : typeof name === 'string' ? name : undefined;
  }

  private isInside(address: number): boolean {
    const own = this.code.image.around(this.instruction.address);
    return own !== undefined && address > own.address && address < own.end;
  }

  private noteStartOfUnseen(): void {
    if (!this.unseenStart || depthOf(this.state) > depthOf(this.unseenStart)) this.unseenStart = copyOf(this.state);
  }

  private transfer(target: Known, isJump: boolean): void {
    const { instruction, result, code } = this;
    const goal = instruction.imported ?? (target && this.goalOf(target));
    const isThunk = typeof goal === 'number' && JUMPING_THUNK.test(code.image.routines.get(goal)?.names[0]?.name ?? '');
    // A call of an absent weak function is never made.
    if (goal === 0 && !code.instructions.has(0)) return;
    if (target?.kind === 'foreign' || (typeof goal === 'number' && !code.instructions.has(goal)))
      this.faults.set(instruction.address, 'isForeign');
    else if (goal === undefined || isThunk)
      this.faults.set(instruction.address, isJump ? 'jumpsToPointer' : 'callsPointer');
    else result.callees.set(goal, isJump && depthOf(this.state) <= 0 && result.callees.get(goal) !== false);
    this.usesRegisterCall ||= !isJump && instruction.target === undefined && LONE_REGISTER.test(instruction.operands);
  }

  call(target: Known): void {
    const { processor } = this.code;
    const goal = target?.kind === 'number' ? this.code.image.codeAddress(target.n) : NaN;
    if (
      processor.link &&
      this.state.context === 0 &&
      SHARES_FRAME.test(this.code.image.routines.get(goal)?.names[0]?.name ?? '')
    )
      return this.enter(number(goal), processor.link);
    if (this.isInside(goal) && processor.returnAddress === 0 && !this.code.image.routines.has(goal)) {
      // Thumb jumps far with a call, and assembly has subroutines inside a function.
      this.state.isInexact = true;
      if (processor.link) this.state.registers.delete(processor.link);
      this.paths.reach(goal, this.state);
    } else this.transfer(target, false);
    this.forgetScratchRegisters();
    this.noteStartOfUnseen();
    this.hasJustCalled = true;
  }

  private forgetScratchRegisters(): void {
    const { registers } = this.state;
    for (const name of registers.keys())
      if (name !== 'sp' && !this.code.processor.preserved.test(name)) registers.delete(name);
  }

  private isOwnTable({ kind, n, m = 0 }: Value): boolean {
    const { image } = this.code;
    const first = kind === 'entry' ? image.read(n, m === 0 ? image.elf.word : 4) : undefined;
    return (
      (kind === 'near' && this.isInside(n)) ||
      (kind === 'entry' && this.isInside(m)) ||
      (typeof first === 'number' && this.isInside(first + m))
    );
  }

  jump(target: Known, isFallingThrough = false): void {
    const { image, instructions } = this.code;
    const goal =
      target?.kind === 'number' && (isFallingThrough || !this.instruction.imported) ? image.codeAddress(target.n) : NaN;
    const name = image.routines.get(goal)?.names[0]?.name;
    // On Cortex-M, a jump to one of the highest addresses returns from an interrupt.
    if (target === SAVED || name === '__x86_return_thunk' || (goal < 0 && goal > -0x100)) return this.leave();
    if (target && this.isOwnTable(target)) return this.dispatch();
    this.goesOn = false;
    if (goal === this.state.context && goal !== 0) return this.leave();
    const isOwn =
      name === undefined || goal === this.routine.address || name.includes('.cold') || SHARES_FRAME.test(name);
    if (isOwn && instructions.has(goal)) return this.paths.reach(goal, this.state);
    this.transfer(target, this.state.context === 0);
    if (this.state.context !== 0) {
      this.forgetScratchRegisters();
      this.leave();
    }
    if (Number.isNaN(goal)) this.noteStartOfUnseen();
  }

  dispatch(): void {
    this.goesOn = false;
    this.noteStartOfUnseen();
  }

  enter(target: Known, link: string): void {
    const { next } = this.instruction;
    if (target?.kind !== 'number' || this.state.context !== 0) return this.call(undefined);
    this.set(link, number(next));
    this.goesOn = false;
    this.paths.reach(target.n, { ...this.state, context: next });
  }

  probeDownTo(limit: Known): boolean {
    const { target = Infinity, address } = this.instruction;
    if (limit?.kind !== 'stack' || target > address) return false;
    this.set('sp', limit);
    return true;
  }

  /** A routine that returns with more on the stack has changed its caller's frame, or is jumping to what it pushed. */
  leave(): void {
    this.goesOn = false;
    if (this.state.context !== 0) return this.paths.reach(this.state.context, { ...this.state, context: 0 });
    if (depthOf(this.state) > 0 && !this.state.isInexact && !this.isCompiled)
      this.faults.set(this.instruction.address, 'isDynamic');
  }

  stop(): void {
    this.goesOn = false;
  }
}

export function walk(code: Code, routine: Routine, traits: { isCompiled: boolean; hasRedZone: boolean }): Walked {
  return new Walk(code, routine, traits.isCompiled).run(traits.hasRedZone);
}
