// The parts of a function that no branch leads to, and the state in which to walk them. Pure.
//
// The cases of a `switch` are entered by a jump through a table, and the handlers of exceptions from within a call.
// Tables have many forms and do not state their length, so the walk does not depend on reading them. It takes each
// instruction that it has not visited, and that is not padding, to be such an entry. A case starts as deep as the deepest
// jump through a pointer. Where there may be other entries too, each starts as deep as the function ever gets.
import type { MachineInstruction } from './disassembly.js';
import type { Routine } from './image.js';
import { type PathState, copyOf, depthOf, leastDepthOf, mayHaveAllocated, withDepth } from './paths.js';
import { type RegisterValue, SAVED } from './values.js';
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
  private atJump?: PathState;
  private atCall?: PathState;
  private deepest = 0;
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

  noteJump(address: number, state: PathState): void {
    this.atJump = deeper(this.atJump, state);
    const owner = this.ownerOf(address);
    if (owner) this.parts.add(owner);
  }

  /** For Mach-O on x86, the compiler puts a function's tables behind its code, where they are disassembled with it. */
  noteTable(address: number): void {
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

  ownerOf(address: number): Routine | undefined {
    const routine = this.code.image.around(address);
    return routine && address < routine.end ? routine : undefined;
  }

  private isOwn(address: number): boolean {
    const owner = this.ownerOf(address);
    return owner !== undefined && address !== this.routine.address && this.parts.has(owner);
  }

  /** The labels in a table, as far as it can be read. Those of the next table may follow them. */
  *labelsIn({ kind, n, m = 0 }: RegisterValue): Generator<number> {
    const { image, instructions, word } = this.code;
    for (let at = n, size = m === 0 ? word : 4; kind === 'entry'; at += size) {
      const entry = image.read(at, size);
      const label = typeof entry === 'number' ? image.codeAddress(entry + m) : NaN;
      const instruction = instructions.get(label);
      const isNameless = !this.ownerOf(label) && (image.routines.get(label)?.isUnnamed ?? !image.routines.has(label));
      if (!instruction || !(this.isOwn(label) || (isNameless && !isPadding(instruction)))) return;
      yield label;
    }
  }

  private guess(entry: PathState): PathState {
    const { atJump, atCall } = this;
    const least = atJump ? Math.max(leastDepthOf(atJump), 0) : 0;
    const model = (least > 0 ? atJump : (atCall ?? atJump)) ?? entry;
    const registers = new Map([...model.registers].filter(([, value]) => value.kind === 'stack' || value === SAVED));
    const depth = atJump && this.traits.hasOnlySwitches ? least : this.deepest;
    return withDepth({ ...model, registers, isInexact: true, context: 0 }, depth, least);
  }

  /**
   * Assembly may have one function within the size of another, and each answers for its own code. The cases of a `switch`
   * may lie anywhere within that size, or, where no symbol gives one, anywhere before the next function.
   */
  private *addressesOf({ address, end }: Routine): Generator<number> {
    const { image, instructions } = this.code;
    const last = end > address ? end : this.atJump ? Infinity : address;
    const first = image.around(address);
    for (let at = address; at < last; at++) {
      if (this.visited.has(at)) continue;
      if (!instructions.has(at)) {
        if (last === Infinity && image.read(at, 1) === 'foreign') return;
      } else if (image.around(at) === first || (this.atJump && at < end)) yield at;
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
