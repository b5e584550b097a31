// The parts of a function that no branch leads to, and the state in which to walk them. Pure.
//
// The cases of a `switch` are entered by a jump through a table, and the handlers of exceptions from within a call. The
// walk reads neither kind of table. It takes each instruction that it has not visited to be such an entry, and starts
// there with the deepest stack that any jump through a pointer, or any call, had.
import type { Routine } from './image.js';
import { type PathState, copyOf, depthOf } from './paths.js';
import { SAVED } from './values.js';
import type { Code, Traits } from './walked.js';

/** What tools put between blocks: `nop`, `int3`, `ud2`, lld's `bmi` on ARM, or bytes that are `<unknown>`. */
const FILLER = /^(nop|int3|ud|bmi|trap|<|$)/;

const deeper = (known: PathState | undefined, state: PathState): PathState =>
  known && depthOf(known) >= depthOf(state) ? known : copyOf(state);

export class UnseenCode {
  readonly visited = new Set<number>();
  private atJump?: PathState;
  private atJumpOrCall?: PathState;
  /** Where the function's code ends. */
  end: number;

  constructor(
    private readonly code: Code,
    private readonly routine: Routine,
    private readonly traits: Traits,
  ) {
    this.end = routine.end;
  }

  noteCall(state: PathState): void {
    this.atJumpOrCall = deeper(this.atJumpOrCall, state);
  }

  noteJump(state: PathState): void {
    this.atJump = deeper(this.atJump, state);
    this.atJumpOrCall = deeper(this.atJumpOrCall, state);
  }

  /** For Mach-O on x86, the compiler puts a function's tables behind its code, where they are disassembled with it. */
  noteTable(address: number): void {
    if (this.traits.isCompiled && this.code.instructionSet.link === undefined) this.end = Math.min(this.end, address);
  }

  /** Each start is to be walked before the next is asked for. */
  *starts(): Generator<[address: number, state: PathState]> {
    for (let at = this.routine.address; at < this.end; at++) {
      // A call may have arguments on the stack, which a `switch` in a loop would seem to pile up.
      const deepest = (this.traits.hasOnlySwitches && this.atJump) || this.atJumpOrCall;
      if (!deepest || this.visited.has(at) || FILLER.test(this.code.instructions.get(at)?.mnemonic ?? '')) continue;
      const registers = [...deepest.registers].filter(([, value]) => value.kind === 'stack' || value === SAVED);
      yield [at, { ...deepest, registers: new Map(registers), isInexact: true }];
    }
  }
}
