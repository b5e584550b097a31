// The walk through one function, which walk-all.ts explains. Pure.
import type { MachineInstruction } from './instructions.js';
import type { Routine } from './image.js';
import { Paths, type PathState, copyOf, depthOf, entryState, merge, moveStackPointer } from './paths.js';
import type { Cpu } from './instruction-set.js';
import { COLD_PART, DISPATCHES, JUMPING_THUNK, SHARES_FRAME } from './names.js';
import { UnseenCode, isPadding } from './unseen.js';
import { FOREIGN, type Known, SAVED, type RegisterValue, number } from './values.js';
import type { Code, Traits, Walked } from './walked.js';

/** The operand of `blx r3` or `call *%rax`. */
const LONE_REGISTER = /^(%?\w+|\*%\w+)$/;

const MOST_ROUNDS = 3;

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
  private state!: PathState;
  private instruction!: MachineInstruction;
  private goesOn = true;
  private hasJustCalled = false;
  private readonly paths: Paths;
  /** By the address of an instruction. Only its last visit counts, since that covers all the paths before it. */
  private readonly faults = new Map<number, 'isDynamic' | 'isForeign' | 'callsPointer' | 'jumpsToPointer'>();
  private usesRegisterCall = false;
  private dispatches = false;
  private lowestTouched = 0;
  private touchesAnywhere = false;

  constructor(
    private readonly code: Code,
    private readonly routine: Routine,
    private readonly traits: Traits,
    private readonly unseen: UnseenCode,
  ) {
    this.paths = new Paths(traits.isCompiled && !traits.allocatesLate);
  }

  run(entry: PathState): Walked {
    const { result, routine, code } = this;
    this.paths.reach(routine.address, entry);
    this.paths.drain((address, state) => this.follow(address, state));
    for (const [at, start] of this.unseen.starts(entry)) {
      this.paths.reach(at, start);
      this.paths.drain((address, state) => this.follow(address, state));
      this.dispatches ||= this.traits.isCompiled;
    }
    // A table may also lead to a label that was walked with other values in its registers, or before an `alloca`.
    result.callsPointer = this.dispatches && this.usesRegisterCall;
    result.isDynamic ||= this.paths.growsInLoop || (this.traits.allocatesLate && this.unseen.jumpsWithinFrame);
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
      if (!instruction) return void (this.result.isDynamic = true);
      this.instruction = instruction;
      this.goesOn = true;
      this.hasJustCalled &&= isPadding(instruction);
      this.unseen.noteVisit(address, this.state);
      if (this.faults.size > 0) this.faults.delete(address);
      instructionSet.step(instruction, this);
      if (!this.goesOn) return;
      if (instruction.next === address) return;
      address = instruction.next;
      // Compilers end a function with a call that does not return, or where nothing can get to.
      if ((this.hasJustCalled || this.traits.isCompiled) && this.unseen.endsAt(address, instruction.address)) return;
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
    if (register === 'sp') return this.setStackPointer(value, true);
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

  private setStackPointer(value: Known, mayAllocate: boolean): void {
    // Start-up code chooses where the stack is.
    const isStart = value?.kind === 'number' && this.routine.address === this.code.image.entry;
    if (value?.kind === 'stack') moveStackPointer(this.state, value, mayAllocate);
    else if (!isStart) this.doubt();
    this.result.depth = Math.max(this.result.depth, depthOf(this.state));
  }

  grow(bytes: number): void {
    this.setStackPointer({ kind: 'stack', n: -depthOf(this.state) - bytes }, false);
  }

  doubt(): void {
    this.faults.set(this.instruction.address, 'isDynamic');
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

  private nameAt(address: number): string | undefined {
    return this.code.image.routines.get(address)?.names[0]?.name;
  }

  private isInside(address: number): boolean {
    return this.unseen.isInside(address, this.instruction.address);
  }

  private transfer(target: Known, isJump: boolean): void {
    const { instruction, result, code } = this;
    const goal = instruction.imported ?? (target && this.goalOf(target));
    const isThunk = typeof goal === 'number' && JUMPING_THUNK.test(this.nameAt(goal) ?? '');
    if (isThunk) this.passThroughThunk(isJump);
    // A call of an absent weak function is never made.
    if (goal === 0 && !code.instructions.has(0)) return;
    if (target?.kind === 'foreign' || (typeof goal === 'number' && !code.instructions.has(goal)))
      this.faults.set(instruction.address, 'isForeign');
    else if (goal === undefined || isThunk)
      this.faults.set(instruction.address, isJump ? 'jumpsToPointer' : 'callsPointer');
    else result.callees.set(goal, isJump && depthOf(this.state) <= 0 && result.callees.get(goal) !== false);
    this.usesRegisterCall ||= !isJump && instruction.target === undefined && LONE_REGISTER.test(instruction.operands);
  }

  /** A thunk against Spectre makes a call of its own, and takes that return address off again before it goes on. */
  private passThroughThunk(isJump: boolean): void {
    const depth = depthOf(this.state) + (isJump ? 1 : 2) * this.code.instructionSet.returnAddress;
    this.result.depth = Math.max(this.result.depth, depth);
  }

  call(given: Known): void {
    const target = this.asLinked(given);
    const { instructionSet } = this.code;
    const goal = target?.kind === 'number' ? this.code.image.codeAddress(target.n) : NaN;
    const name = this.nameAt(goal) ?? '';
    if (instructionSet.link && this.state.context === 0 && SHARES_FRAME.test(name))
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
    if (DISPATCHES.test(name)) this.dispatch();
  }

  private forgetScratchRegisters(): void {
    const { registers } = this.state;
    for (const name of registers.keys())
      if (name !== 'sp' && !this.code.instructionSet.preserved.test(name)) registers.delete(name);
  }

  jump(given: Known, isFallingThrough = false): void {
    const target = isFallingThrough ? given : this.asLinked(given);
    const { image, instructions } = this.code;
    const goal =
      target?.kind === 'number' && (isFallingThrough || !this.instruction.imported) ? image.codeAddress(target.n) : NaN;
    const name = this.nameAt(goal);
    if (name === '__x86_return_thunk') this.passThroughThunk(true);
    // On Cortex-M, a jump to one of the highest addresses returns from an interrupt.
    if (target === SAVED || name === '__x86_return_thunk' || (goal < 0 && goal > -0x100)) return this.leave();
    const cases = Number.isNaN(goal) && this.unseen.casesOf(target, this.instruction.address, this.state);
    for (const label of cases || []) this.paths.reach(label, this.state);
    if (cases) return this.dispatch();
    this.goesOn = false;
    if (goal === this.state.context && goal !== 0) return this.leave();
    const isOwn =
      name === undefined || goal === this.routine.address || COLD_PART.test(name) || SHARES_FRAME.test(name);
    if (isOwn && instructions.has(goal)) return this.paths.reach(goal, this.state);
    this.transfer(target, this.state.context === 0);
    if (this.state.context !== 0) {
      this.forgetScratchRegisters();
      this.leave();
    }
    if (Number.isNaN(goal)) this.unseen.noteJump(this.instruction.address, this.state, false);
  }

  dispatch(): void {
    [this.goesOn, this.dispatches] = [false, true];
    this.unseen.noteJump(this.instruction.address, this.state, true);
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
    const { context } = this.state;
    // A function may end with the call of a shared routine that does not return. Such a call takes four bytes.
    if (context !== 0 && this.traits.isCompiled && this.unseen.endsAt(context, context - 4)) return;
    if (context !== 0) return this.paths.reach(context, { ...this.state, context: 0 });
    if (depthOf(this.state) > 0 && !this.state.isInexact && !this.traits.isCompiled) this.doubt();
  }

  stop(): void {
    this.goesOn = false;
  }
}

/** Starts afresh while the unseen code turns out to need a deeper start. If that does not settle, the stack grows. */
export function walk(code: Code, routine: Routine, traits: Traits): Walked {
  const entry = entryState(code.instructionSet.link);
  for (let round = 1, unseen: UnseenCode | undefined; ; round++) {
    unseen = new UnseenCode(code, routine, traits, unseen);
    const found = new Walk(code, routine, traits, unseen).run(entry);
    const outgrown = unseen.outgrown(entry);
    // A compiler jumps through a table either before it makes the frame or within it, so a second round has seen both.
    if (!outgrown || found.isDynamic || (round > 1 && traits.isCompiled && outgrown !== 'by alloca')) return found;
    if (round === MOST_ROUNDS) return { ...found, isDynamic: true };
  }
}
