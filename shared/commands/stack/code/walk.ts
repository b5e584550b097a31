// The walk through one function, which walk-all.ts explains. Pure.
import type { MachineInstruction } from './disassembly.js';
import type { Routine } from './image.js';
import { Paths, type PathState, copyOf, depthOf, merge } from './paths.js';
import type { Cpu } from './instruction-set.js';
import { UnseenCode } from './unseen.js';
import { FOREIGN, type Known, SAVED, type RegisterValue, number } from './values.js';
import type { Code, Traits, Walked } from './walked.js';

/** Against Spectre, a compiler calls one of these in place of a call through a pointer. */
const JUMPING_THUNK = /^__(x86_indirect(_call|_jump)?_thunk|llvm_(external_)?retpoline)/;

/** To save room, a compiler moves repeated instructions into these. They work on the caller's frame and registers. */
const SHARES_FRAME = /^(OUTLINED_FUNCTION|__riscv_save)/;

/** The operand of `blx r3` or `call *%rax`. */
const LONE_REGISTER = /^(%?\w+|\*%\w+)$/;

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
  private state: PathState = { registers: new Map([['sp', { kind: 'stack', n: 0 }]]), isInexact: false, context: 0 };
  private instruction!: MachineInstruction;
  private goesOn = true;
  private hasJustCalled = false;
  private readonly paths: Paths;
  /** By the address of an instruction. Only its last visit counts, since that covers all the paths before it. */
  private readonly faults = new Map<number, 'isDynamic' | 'isForeign' | 'callsPointer' | 'jumpsToPointer'>();
  private readonly unseen: UnseenCode;
  private usesRegisterCall = false;
  private lowestTouched = 0;
  private touchesAnywhere = false;

  constructor(
    private readonly code: Code,
    private readonly routine: Routine,
    private readonly traits: Traits,
  ) {
    this.paths = new Paths(traits.isCompiled);
    this.unseen = new UnseenCode(code, routine, traits);
  }

  run(): Walked {
    const { result, routine, code } = this;
    if (code.instructionSet.link) this.state.registers.set(code.instructionSet.link, SAVED);
    this.paths.reach(routine.address, this.state);
    this.paths.drain((address, state) => this.follow(address, state));
    for (const [at, start] of this.unseen.starts()) {
      this.paths.reach(at, start);
      this.paths.drain((address, state) => this.follow(address, state));
      // A table may also lead to a label that was walked with other values in its registers.
      result.callsPointer ||= this.usesRegisterCall && this.traits.isCompiled;
    }
    result.isDynamic ||= this.paths.growsInLoop;
    for (const fault of this.faults.values()) result[fault] = true;
    result.pointerCalls = [...this.faults.values()].filter((fault) => fault === 'callsPointer').length;
    const isLeaf = !result.callsPointer && [...result.callees.values()].every(Boolean);
    if (isLeaf && this.traits.hasRedZone && this.touchesAnywhere) result.depth += code.instructionSet.redZone;
    result.depth = Math.max(result.depth, this.lowestTouched);
    return result;
  }

  private follow(start: number, state: PathState): void {
    const { instructions, image, branchGoals, instructionSet } = this.code;
    [this.state, this.hasJustCalled] = [state, false];
    for (let address = start; ;) {
      const instruction = instructions.get(address);
      if (!instruction || instruction.mnemonic === '<unknown>') return void (this.result.isDynamic = true);
      [this.instruction, this.goesOn] = [instruction, true];
      this.hasJustCalled &&= instruction.mnemonic.startsWith('nop');
      this.unseen.visited.add(address);
      this.faults.delete(address);
      instructionSet.step(instruction, this);
      if (!this.goesOn) return;
      // Compilers end a function with a call that does not return, or where nothing can get to.
      const { next } = instruction;
      const isAtEnd = image.around(address)?.end === next || this.unseen.end === next || !instructions.has(next);
      if (next === address) return;
      address = next;
      if (isAtEnd && (this.hasJustCalled || this.traits.isCompiled || !instructions.has(address))) return;
      if (image.routines.has(address) && this.state.context === 0) return this.jump(number(address), true);
      if (!branchGoals.has(address)) continue;
      return this.hasJustCalled
        ? this.paths.reachAfterCall(address, this.state)
        : this.paths.reach(address, this.state);
    }
  }

  get(register: string): Known {
    return this.state.registers.get(register);
  }

  set(register: string, given: Known): void {
    const { image, word } = this.code;
    const linked = register === 'sp' ? given : given && this.asLinked(given);
    const value = linked?.kind === 'number' && word === 4 ? number(linked.n | 0) : linked;
    const { registers } = this.state;
    if (register === 'sp') return this.setStackPointer(value);
    if (value === undefined) registers.delete(register);
    else registers.set(register, value);
    const source = this.asLinked(value);
    const goal = source && this.goalOf(source);
    if (!source || goal === undefined) return;
    // Assembly may set the lowest bit of an address later.
    const isFunction = typeof goal === 'string' || this.code.isFunctionPointer?.(source.n);
    if (isFunction || ((isFunction === undefined || !this.traits.isCompiled) && image.routines.has(goal)))
      this.result.loaded.add(goal);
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

  isFunction(address: number): boolean {
    return this.code.image.routines.has(address);
  }

  perhaps(effect: () => void): void {
    const skipped = copyOf(this.state);
    effect();
    if (this.goesOn) merge(skipped, this.state);
    [this.state, this.goesOn, this.hasJustCalled] = [skipped, true, false];
  }

  /** What an instruction computes from a blank is meaningless. It stands for whatever its relocation names. */
  private asLinked(value: Known): Known {
    const { isRelocated, address } = this.instruction;
    if (!isRelocated) return value;
    const goal = this.code.image.relocated.get(address);
    return typeof goal === 'number' ? number(goal) : { kind: 'slot', n: address };
  }

  private goalOf({ kind, n }: RegisterValue): number | string | undefined {
    const { image } = this.code;
    const name = kind === 'slot' ? image.relocated.get(n) : undefined;
    return kind === 'number' ? image.codeAddress(n) : typeof name === 'string' ? name : undefined;
  }

  private isInside(address: number): boolean {
    const own = this.code.image.around(this.instruction.address);
    return own !== undefined && address > own.address && address < own.end;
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

  call(given: Known): void {
    const target = this.asLinked(given);
    const { instructionSet } = this.code;
    const goal = target?.kind === 'number' ? this.code.image.codeAddress(target.n) : NaN;
    if (
      instructionSet.link &&
      this.state.context === 0 &&
      SHARES_FRAME.test(this.code.image.routines.get(goal)?.names[0]?.name ?? '')
    )
      return this.enter(number(goal), instructionSet.link);
    if (this.isInside(goal) && instructionSet.returnAddress === 0 && !this.code.image.routines.has(goal)) {
      // Thumb jumps far with a call, and assembly has subroutines inside a function.
      this.state.isInexact = true;
      if (instructionSet.link) this.state.registers.delete(instructionSet.link);
      this.paths.reach(goal, this.state);
    } else this.transfer(target, false);
    this.forgetScratchRegisters();
    this.unseen.noteCall(this.state);
    this.hasJustCalled = true;
  }

  private forgetScratchRegisters(): void {
    const { registers } = this.state;
    for (const name of registers.keys())
      if (name !== 'sp' && !this.code.instructionSet.preserved.test(name)) registers.delete(name);
  }

  private isOwnTable({ kind, n, m = 0 }: RegisterValue): boolean {
    const { image, word } = this.code;
    const first = kind === 'entry' ? image.read(n, m === 0 ? word : 4) : undefined;
    return (
      (kind === 'near' && this.isInside(n)) ||
      (kind === 'entry' && this.isInside(m)) ||
      (typeof first === 'number' && this.isInside(first + m))
    );
  }

  jump(given: Known, isFallingThrough = false): void {
    const target = isFallingThrough ? given : this.asLinked(given);
    const { image, instructions } = this.code;
    const goal =
      target?.kind === 'number' && (isFallingThrough || !this.instruction.imported) ? image.codeAddress(target.n) : NaN;
    const name = image.routines.get(goal)?.names[0]?.name;
    // On Cortex-M, a jump to one of the highest addresses returns from an interrupt.
    if (target === SAVED || name === '__x86_return_thunk' || (goal < 0 && goal > -0x100)) return this.leave();
    if (target?.kind === 'entry' && this.isInside(target.n)) this.unseen.noteTable(target.n);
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
    if (Number.isNaN(goal)) this.unseen.noteJump(this.state);
  }

  dispatch(): void {
    this.goesOn = false;
    this.unseen.noteJump(this.state);
  }

  enter(given: Known, link: string): void {
    const target = this.asLinked(given);
    const { next } = this.instruction;
    if (target?.kind !== 'number' || this.state.context !== 0) return this.call(undefined);
    this.state.registers.set(link, { kind: 'number', n: next });
    this.goesOn = false;
    this.paths.reach(target.n, { ...this.state, context: next });
  }

  probeDownTo(limit: Known): boolean {
    const { target = Infinity, address } = this.instruction;
    if (limit?.kind !== 'stack' || target > address) return false;
    this.set('sp', limit);
    return true;
  }

  /** Assembly that returns with more on the stack has changed its caller's frame, or jumps to what it pushed. */
  leave(): void {
    this.goesOn = false;
    if (this.state.context !== 0) return this.paths.reach(this.state.context, { ...this.state, context: 0 });
    if (depthOf(this.state) > 0 && !this.state.isInexact && !this.traits.isCompiled)
      this.faults.set(this.instruction.address, 'isDynamic');
  }

  stop(): void {
    this.goesOn = false;
  }
}

export const walk = (code: Code, routine: Routine, traits: Traits): Walked => new Walk(code, routine, traits).run();
