// The states in which a function's labels are reached, and which of them are still to be followed. Pure.
//
// A path that arrives at a label with a deeper stack than the earlier ones is followed again from there. If the depth
// does not settle, the stack grows in a loop. Only two kinds of deeper arrival are not taken at their word, since the
// walk itself made them up: the path behind a call that never returns, and a path whose depth is a guess.
import { type RegisterValue, SAVED, isSame } from './values.js';

export interface PathState {
  registers: Map<string, RegisterValue>;
  /** Paths of different depths have met, so the stack pointer may be higher than it says. */
  isInexact: boolean;
  /** For a path that began with a guess, by how many bytes that may be too deep. */
  slack: number;
  /** The depth after the last step that may have been `alloca`. */
  allocated: number;
  /** While the path is inside a routine that shares the frame, the address that it returns to. Otherwise 0. */
  context: number;
}

/** A stack that deepens this often at one label does so in a loop. */
const MOST_DEEPENINGS = 6;

/** On x86, Thumb, ARM, AArch64 and RISC-V. A function that uses `alloca` needs one to find its frame again. */
const FRAME_POINTERS = ['bp', 'r7', 'r11', 'x29', 's0'];

export function copyOf({ registers, isInexact, slack, allocated, context }: PathState): PathState {
  // This is several times quicker than to hand the map to the constructor.
  const copy = new Map<string, RegisterValue>();
  registers.forEach((value, name) => copy.set(name, value));
  return { registers: copy, isInexact, slack, allocated, context };
}

export const depthOf = ({ registers }: PathState): number => -(registers.get('sp')?.n ?? 0);
export const leastDepthOf = (state: PathState): number => depthOf(state) - state.slack;
const hasFramePointer = ({ registers }: PathState): boolean =>
  FRAME_POINTERS.some((name) => registers.get(name)?.kind === 'stack');

/** `link` is the register that holds the return address. */
export function entryState(link: string | undefined): PathState {
  const registers = new Map<string, RegisterValue>([['sp', { kind: 'stack', n: 0 }]]);
  if (link) registers.set(link, SAVED);
  return { registers, isInexact: false, slack: 0, allocated: 0, context: 0 };
}

export function moveStackPointer(state: PathState, to: RegisterValue, mayAllocate: boolean): void {
  const isAllocation = mayAllocate && -to.n > depthOf(state) && hasFramePointer(state);
  state.registers.set('sp', to);
  state.allocated = isAllocation ? leastDepthOf(state) : Math.min(state.allocated, leastDepthOf(state));
}

/** Whether `alloca` can be why the later state is deeper. */
export const mayHaveAllocated = (earlier: PathState, later: PathState): boolean =>
  later.allocated > earlier.allocated && hasFramePointer(earlier);

/** A copy that is no deeper than `depth`, and no shallower than `least`. */
export function withDepth(state: PathState, depth: number, least: number): PathState {
  const registers = new Map(state.registers).set('sp', { kind: 'stack', n: -depth });
  return { ...state, registers, slack: depth - least };
}

/** Makes `into` cover `other` too, and gives whether that changed it. */
export function merge(into: PathState, other: PathState): boolean {
  const { isInexact, slack, allocated } = into;
  const [known, depth] = [into.registers.size, depthOf(into)];
  const least = Math.max(leastDepthOf(into), leastDepthOf(other));
  into.isInexact ||= other.isInexact || depthOf(into) !== depthOf(other);
  if (depthOf(other) > depthOf(into)) into.registers.set('sp', { kind: 'stack', n: -depthOf(other) });
  into.slack = depthOf(into) - least;
  into.allocated = Math.max(into.allocated, other.allocated);
  for (const [name, value] of into.registers)
    if (name !== 'sp' && !isSame(value, other.registers.get(name))) into.registers.delete(name);
  const hasOtherDepths = depth !== depthOf(into) || slack !== into.slack || allocated !== into.allocated;
  return hasOtherDepths || known !== into.registers.size || isInexact !== into.isInexact;
}

type Key = number | string;
const keyOf = (address: number, { context }: PathState): Key => (context === 0 ? address : `${address} ${context}`);

export class Paths {
  growsInLoop = false;
  private readonly labels = new Map<Key, { address: number; state: PathState; deepenings: number }>();
  private readonly waiting = new Set<Key>();
  private readonly afterCalls: [number, PathState][] = [];
  /** The labels behind a call that has been taken to return. */
  private readonly returnedTo = new Set<Key>();

  /** In level code, which is what a compiler makes without `alloca`, all paths to a label are equally deep. */
  constructor(private readonly isLevel: boolean) {}

  reach(address: number, given: PathState): void {
    const key = keyOf(address, given);
    const label = this.labels.get(key);
    if (!label) {
      this.labels.set(key, { address, state: copyOf(given), deepenings: 0 });
      return void this.waiting.add(key);
    }
    const known = depthOf(label.state);
    const isCorrected = depthOf(given) > known && leastDepthOf(given) <= known && !mayHaveAllocated(label.state, given);
    const state = isCorrected ? withDepth(given, known, leastDepthOf(given)) : given;
    if (depthOf(state) > known && ++label.deepenings > MOST_DEEPENINGS) this.growsInLoop = true;
    if (label.deepenings <= MOST_DEEPENINGS && merge(label.state, state)) this.waiting.add(key);
  }

  /**
   * A call of `abort` never returns, and the compiler may put any code behind it. So this path waits for all others. If
   * they have reached the label at a depth that this one cannot have, the call is taken to be of that kind.
   */
  reachAfterCall(address: number, state: PathState): void {
    this.afterCalls.push([address, state]);
  }

  private returnTo(address: number, state: PathState): void {
    const key = keyOf(address, state);
    const known = this.labels.get(key)?.state;
    const isTooDeep = known && leastDepthOf(state) > depthOf(known) && !mayHaveAllocated(known, state);
    if (this.isLevel && isTooDeep && !this.returnedTo.has(key)) return;
    this.returnedTo.add(key);
    this.reach(address, state);
  }

  drain(follow: (address: number, state: PathState) => void): void {
    while (this.waiting.size > 0 || this.afterCalls.length > 0) {
      for (const key of this.waiting) {
        this.waiting.delete(key);
        const label = this.labels.get(key);
        if (label) follow(label.address, copyOf(label.state));
      }
      const next = this.afterCalls.shift();
      if (next) this.returnTo(...next);
    }
  }
}
