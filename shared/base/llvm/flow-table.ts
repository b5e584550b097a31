// Packs a module's copies into a few flat lists. A large program has millions, and each passes between two processes. Pure.
import { cached } from '../system/collections.js';
import type { Holder, ModuleFlows } from './facts.js';

const KINDS = ['global', 'parameter', 'local', 'result', 'fixed'] as const;
const NAMED_PARTS = [undefined, 'target', 'value', 'words'] as const;

/** Tells the holders of one owner apart. Most get a small number, which is quicker as a key than any text. */
export function keyOf({ kind, index = 0, part }: Holder): number | string {
  const whole = (index * KINDS.length + KINDS.indexOf(kind)) * NAMED_PARTS.length;
  return typeof part === 'number' ? `${whole} ${part}` : whole + NAMED_PARTS.indexOf(part);
}

function holderOf(owner: Holder['owner'], key: number | string): Holder {
  const [code = 0, offset] = typeof key === 'number' ? [key] : key.split(' ').map(Number);
  const whole = Math.floor(code / NAMED_PARTS.length);
  const [kind = 'fixed', index] = [KINDS[whole % KINDS.length], Math.floor(whole / KINDS.length)];
  return { kind, owner, index, part: offset ?? NAMED_PARTS[code % NAMED_PARTS.length] };
}

export function holdersIn({ owners, holders }: ModuleFlows): Holder[] {
  const unpacked: Holder[] = [];
  for (let at = 0; at < holders.length; at += 2)
    unpacked.push(holderOf(owners[holders[at] as number] ?? undefined, holders[at + 1] ?? 0));
  return unpacked;
}

export class FlowTable {
  readonly flows: ModuleFlows = { owners: [], holders: [], copies: [] };
  private readonly owners = new Map<string | undefined, { place: number; numbers: Map<number | string, number> }>();
  /** For each holder, those that it is known to be copied from. */
  private readonly sources: (Set<number> | undefined)[] = [];

  private numberOf(holder: Holder): number {
    const { owner } = holder;
    const { place, numbers } = cached(this.owners, typeof owner === 'object' ? JSON.stringify(owner) : owner, () => ({
      place: this.flows.owners.push(owner ?? null) - 1,
      numbers: new Map(),
    }));
    const key = keyOf(holder);
    return cached(numbers, key, () => {
      this.flows.holders.push(place, key);
      return this.sources.push(undefined) - 1;
    });
  }

  copy(source: Holder | undefined, goal: Holder | undefined): void {
    if (!source || !goal) return;
    const from = this.numberOf(source);
    const to = this.numberOf(goal);
    const sources = (this.sources[to] ??= new Set());
    if (from !== to && !sources.has(from)) this.flows.copies.push(from, to);
    sources.add(from);
  }
}
