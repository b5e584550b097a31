// The parts of a function that no branch leads to, and the state in which to walk them. Pure.
//
// The cases of a `switch` are entered by a jump through a table, and the handlers of exceptions from within a call.
// Tables have many forms and do not state their length, so the walk does not depend on reading them. It takes each
// instruction that it has not visited, and that is not padding, to be such an entry. A case starts as deep as the deepest
// jump through a pointer. Where there may be other entries too, each starts as deep as the function ever gets.
import type { MachineInstruction } from './instructions.js';
import type { Routine } from './image.js';
import { type PathState, copyOf, depthOf, leastDepthOf, mayHaveAllocated, withDepth } from './paths.js';
import { type Known, type RegisterValue, SAVED } from './values.js';
import type { Code, Traits } from './walked.js';

/** What tools put between blocks: traps, lld's `bmi` on ARM, and instructions that do nothing, such as `mov r8, r8`. */
const PADDING = /^(nop|int3|ud[f012]|unimp|bmi|trap|(mov[sl]?|leal) \(?(%?\w+)(,%eiz)?\)?, \3$)/;

export const isPadding = ({ mnemonic, operands }: MachineInstruction): boolean =>
  PADDING.test(`${mnemonic} ${operands}`);

const deeper = (known: PathState | undefined, state: PathState): PathState =>
  known && leastDepthOf(known) >= leastDepthOf(state) ? known : copyOf(state);

export class UnseenCode {
  private readonly visited = new Set<number>();
  /** The function, its cold parts, and any other function in whose code it jumps through a table. */
  private readonly parts: Set<Routine>;
  private readonly switches = new Set<number>();
  private atJump?: PathState;
  private atCall?: PathState;
  private deepest = 0;
  private mayHaveCases = false;
  private firstGuess?: PathState;
  /** Where the function's code gives way to its tables. */
  private firstTable = Infinity;

  /** `earlier` is from a walk of the same function whose guesses were too shallow. */
  constructor(
    private readonly code: Code,
    private readonly routine: Routine,
    private readonly traits: Traits,
    earlier?: UnseenCode,
  ) {
    this.parts = new Set([routine, ...traits.coldParts]);
    if (earlier) [this.atJump, this.atCall, this.deepest] = [earlier.atJump, earlier.atCall, earlier.deepest];
  }

  noteVisit(address: number, state: PathState): void {
    this.visited.add(address);
    this.deepest = Math.max(this.deepest, leastDepthOf(state));
  }

  noteCall(state: PathState): void {
    this.atCall = deeper(this.atCall, state);
  }

  /** A jump that may be a tail call is a doubt in a function without a symbol, so its cases need not be looked for. */
  noteJump(address: number, state: PathState, isSwitch: boolean): void {
    this.mayHaveCases ||= isSwitch || !this.routine.isUnnamed;
    this.atJump = deeper(this.atJump, state);
    const owner = this.ownerOf(address);
    if (owner) this.parts.add(owner);
  }

  /** For Mach-O on x86, the compiler puts a function's tables behind its code, where they are disassembled with it. */
  private noteTable(address: number): void {
    if (this.traits.isCompiled && this.code.instructionSet.link === undefined)
      this.firstTable = Math.min(this.firstTable, address);
  }

  /** Whether a jump through a pointer is made while the function has a frame. */
  get jumpsWithinFrame(): boolean {
    return this.atJump !== undefined && leastDepthOf(this.atJump) > 0;
  }

  /** Whether an address is behind the start of the function, or of the one that has the instruction at `from`. */
  isInside(address: number, from: number): boolean {
    const around = this.code.image.around(from);
    return (around !== undefined && address > around.address && address < around.end) || this.isOwn(address);
  }

  /** Whether the code ends behind the instruction at `last`, or gives way to data. */
  endsAt(address: number, last: number): boolean {
    const { image, instructions } = this.code;
    return address === image.around(last)?.end || address === this.firstTable || !instructions.has(address);
  }

  private ownerOf(address: number): Routine | undefined {
    const routine = this.code.image.around(address);
    return routine && address < routine.end ? routine : undefined;
  }

  private isOwn(address: number): boolean {
    const owner = this.ownerOf(address);
    return owner !== undefined && address !== this.routine.address && this.parts.has(owner);
  }

  /** The labels in a table, whose entries count from `base`, as far as it can be read. Those of the next table may follow them. */
  private *labelsIn(table: number, base: number): Generator<number, undefined> {
    const { image, instructions, word } = this.code;
    for (let at = table, size = base === 0 ? word : 4; ; at += size) {
      const entry = image.read(at, size);
      const label = typeof entry === 'number' ? image.codeAddress(entry + base) : NaN;
      const instruction = instructions.get(label);
      const isNameless = !this.ownerOf(label) && (image.routines.get(label)?.isUnnamed ?? !image.routines.has(label));
      if (!instruction || !(this.isOwn(label) || (isNameless && !isPadding(instruction)))) return;
      yield label;
    }
  }

  private isTable({ kind, n }: RegisterValue): boolean {
    return kind === 'number' && [0, n].some((base) => this.isOwn(this.labelsIn(n, base).next().value ?? NaN));
  }

  /**
   * Undefined unless the jump at `from` goes through a table of the function's own labels. Otherwise the labels that have
   * to be reached from it: a cold part without a symbol is found in no other way, and assembly may go to any depth.
   */
  casesOf(target: Known, from: number, state: PathState): number[] | undefined {
    const { kind, n = NaN, m = 0 } = target ?? {};
    if (kind === 'entry' && this.isInside(n, from)) this.noteTable(n);
    const base = kind === 'near' ? n : m;
    const labels = kind === 'entry' || kind === 'near' ? [...this.labelsIn(n, base)] : [];
    // The table's address may be in a register that a later path has lost sight of.
    const wasSwitch = !target && this.switches.has(from) && (this.traits.isCompiled || depthOf(state) > 0);
    if (!wasSwitch && ![base, ...labels].some((address) => this.isInside(address, from))) return undefined;
    this.switches.add(from);
    return labels.filter((label) => !this.ownerOf(label) || (base === 0 && !this.traits.isCompiled));
  }

  private guess(entry: PathState): PathState {
    const { atJump, atCall } = this;
    const least = atJump ? Math.max(leastDepthOf(atJump), 0) : 0;
    const model = (least > 0 ? atJump : (atCall ?? atJump)) ?? entry;
    const isLasting = (value: RegisterValue): boolean =>
      value.kind === 'stack' || value === SAVED || this.isTable(value);
    const registers = new Map([...model.registers].filter(([, value]) => isLasting(value)));
    const depth = atJump && this.traits.hasOnlySwitches ? least : this.deepest;
    return withDepth({ ...model, registers, isInexact: true, context: 0 }, depth, least);
  }

  /**
   * Assembly may have one function within the size of another, and each answers for its own code. The cases of a `switch`
   * may lie anywhere within that size, or, where no symbol gives one, anywhere before the next function.
   */
  private *addressesOf({ address, end }: Routine): Generator<number> {
    const { image, instructions } = this.code;
    const last = end > address ? end : this.mayHaveCases ? Infinity : address;
    const first = image.around(address);
    for (let at = address; at < last; at++) {
      if (!instructions.has(at)) {
        if (last === Infinity && image.read(at, 1) === 'foreign') return;
      } else if (this.visited.has(at)) continue;
      else if (image.around(at) === first || (this.atJump && at < end)) yield at;
      else return;
    }
  }

  /** Each start is to be walked before the next is asked for. */
  *starts(entry: PathState): Generator<[address: number, state: PathState]> {
    for (const part of this.parts) {
      for (const at of this.addressesOf(part)) {
        const instruction = at < this.firstTable && this.code.instructions.get(at);
        if (!instruction || isPadding(instruction)) continue;
        const state = this.guess(entry);
        this.firstGuess ??= state;
        yield [at, state];
      }
    }
  }

  /** Whether the unseen code has itself led to a deeper stack than it was started with, and if `alloca` may be why. */
  outgrown(entry: PathState): 'by alloca' | 'otherwise' | undefined {
    const [first, last] = [this.firstGuess, this.guess(entry)];
    if (!first || (depthOf(last) <= depthOf(first) && leastDepthOf(last) <= leastDepthOf(first))) return undefined;
    return mayHaveAllocated(first, last) ? 'by alloca' : 'otherwise';
  }
}
