// The states in which a function's labels are reached, and which of them are still to be followed. Pure.
import { type RegisterValue, isSame } from './values.js';

export interface PathState {
  registers: Map<string, RegisterValue>;
  /** Paths of different depths have met, so the stack pointer may be higher than it says. */
  isInexact: boolean;
  /** While the path is inside a routine that shares the frame, the address that it returns to. Otherwise 0. */
  context: number;
}

/** A stack that deepens this often at one label does so in a loop. */
const MOST_DEEPENINGS = 6;

export const copyOf = (state: PathState): PathState => ({ ...state, registers: new Map(state.registers) });
export const depthOf = ({ registers }: PathState): number => -(registers.get('sp')?.n ?? 0);

/** Makes `into` cover `other` too, and gives whether that changed it. */
export function merge(into: PathState, other: PathState): boolean {
  const before = [into.registers.size, depthOf(into), into.isInexact].join();
  into.isInexact ||= other.isInexact || depthOf(into) !== depthOf(other);
  if (depthOf(other) > depthOf(into)) into.registers.set('sp', { kind: 'stack', n: -depthOf(other) });
  for (const [name, value] of into.registers)
    if (name !== 'sp' && !isSame(value, other.registers.get(name))) into.registers.delete(name);
  return before !== [into.registers.size, depthOf(into), into.isInexact].join();
}

export class Paths {
  growsInLoop = false;
  private readonly labels = new Map<string, { address: number; state: PathState; deepenings: number }>();
  private readonly waiting = new Set<string>();
  private readonly afterCalls: [number, PathState][] = [];

  /** In code that a compiler made, all paths to a label are equally deep. */
  constructor(private readonly isCompiled: boolean) {}

  reach(address: number, state: PathState): void {
    const key = `${address} ${state.context}`;
    const label = this.labels.get(key);
    if (!label) this.labels.set(key, { address, state: copyOf(state), deepenings: 0 });
    else if (depthOf(state) > depthOf(label.state) && ++label.deepenings > MOST_DEEPENINGS) this.growsInLoop = true;
    if (!label || (label.deepenings <= MOST_DEEPENINGS && merge(label.state, state))) this.waiting.add(key);
  }

  /**
   * A call of `abort` never returns, and the compiler may put any code behind it. So this path waits for all others. If
   * they have reached the label at another depth, the call is taken to be of that kind.
   */
  reachAfterCall(address: number, state: PathState): void {
    this.afterCalls.push([address, state]);
  }

  drain(follow: (address: number, state: PathState) => void): void {
    while (this.waiting.size > 0 || this.afterCalls.length > 0) {
      for (const key of this.waiting) {
        this.waiting.delete(key);
        const label = this.labels.get(key);
        if (label) follow(label.address, copyOf(label.state));
      }
      const [address, state] = this.afterCalls.shift() ?? [];
      const known = state && this.labels.get(`${address} ${state.context}`)?.state;
      if (address !== undefined && state && !(this.isCompiled && known && depthOf(known) !== depthOf(state)))
        this.reach(address, state);
    }
  }
}
