// Sets of addresses, and the rules that make one hold another, solved as they are added. Pure.
// Method: Andersen's inclusion analysis, with a span of offsets for each object that a pointer may be in.
import type { Span } from '../../../base/llvm/layout.js';
import type { Id } from '../ir/program.js';

export const ANYWHERE: Span = [-Infinity, Infinity];

/** A pointer that steps through an array would grow its span for ever. */
const MOST_GROWTHS = 3;

/** The analysis gives up on a program that takes more steps than this. */
const MOST_STEPS = 30_000_000;
export class TooLarge extends Error {}

type Listener = (object: MemoryObject, span: Span) => void;

/** Anything that can hold addresses. */
export class Holder {
  readonly targets = new Map<MemoryObject, Span>();
  readonly growths = new Map<MemoryObject, number>();
  readonly listeners: Listener[] = [];
  readonly copies = new Set<Holder>();
}

export class MemoryObject {
  /** Code outside the module may have its address. */
  isEscaped = false;
  readonly words = new Map<number, Holder>();
  /** What is written where the offset is not known, and what can be read so. */
  readonly written = new Holder();
  readonly content = new Holder();

  /** `site` is the global, the `alloca` or the call that makes it. */
  constructor(readonly site?: Id) {}
}

export const isExact = ([least, most]: Span): boolean => least === most;

export class PointerGraph {
  /** All memory that is not the module's, and any of its own that has escaped. */
  readonly outside = this.newObject();
  readonly foreign = new Holder();
  /** What gets here has escaped. */
  readonly sink = this.outside.written;
  private readonly pending: [Holder, MemoryObject][] = [];
  private steps = 0;

  constructor(onEscape: (object: MemoryObject) => void) {
    this.outside.isEscaped = true;
    this.add(this.foreign, this.outside, ANYWHERE);
    this.watch(this.sink, (object) => {
      if (object.isEscaped) return;
      object.isEscaped = true;
      this.copy(this.foreign, object.written);
      this.copy(object.content, this.sink);
      onEscape(object);
    });
  }

  newObject(site?: Id): MemoryObject {
    const object = new MemoryObject(site);
    object.written.copies.add(object.content);
    return object;
  }

  add(holder: Holder, object: MemoryObject, span: Span): void {
    if (++this.steps > MOST_STEPS) throw new TooLarge();
    const known = holder.targets.get(object);
    if (known && known[0] <= span[0] && known[1] >= span[1]) return;
    let joined = object === this.outside ? ANYWHERE : span;
    if (known) {
      const growths = (holder.growths.get(object) ?? 0) + 1;
      holder.growths.set(object, growths);
      joined = growths > MOST_GROWTHS ? ANYWHERE : [Math.min(known[0], span[0]), Math.max(known[1], span[1])];
    }
    holder.targets.set(object, joined);
    this.pending.push([holder, object]);
  }

  /** `listener` hears of each target, now and later, and again when its span grows. */
  watch(holder: Holder, listener: Listener): void {
    holder.listeners.push(listener);
    for (const [object, span] of [...holder.targets]) listener(object, span);
  }

  copy(from: Holder, to: Holder): void {
    if (from === to || from.copies.has(to)) return;
    from.copies.add(to);
    for (const [object, span] of from.targets) this.add(to, object, span);
  }

  /** Within an array, LLVM may step out and back in, so a span that is not exact only grows. */
  shift(from: Holder, to: Holder, [least, most]: Span): void {
    this.watch(from, (object, span) => {
      const [low, high] = isExact(span) ? [least, most] : [Math.min(least, 0), Math.max(most, 0)];
      this.add(to, object, [span[0] + low, span[1] + high]);
    });
  }

  wordOf(object: MemoryObject, offset: number): Holder {
    let word = object.words.get(offset);
    if (word) return word;
    object.words.set(offset, (word = new Holder()));
    this.copy(object.written, word);
    this.copy(word, object.content);
    return word;
  }

  /** `isWord` says that the access has the size of an address. */
  load(address: Holder, to: Holder, isWord: boolean): void {
    this.watch(address, (object, span) => {
      if (object === this.outside) this.copy(this.foreign, to);
      else this.copy(isWord && isExact(span) ? this.wordOf(object, span[0]) : object.content, to);
    });
  }

  store(from: Holder, address: Holder, isWord: boolean): void {
    this.watch(address, (object, span) =>
      this.copy(from, isWord && isExact(span) ? this.wordOf(object, span[0]) : object.written),
    );
  }

  solve(): void {
    for (let next; (next = this.pending.pop());) {
      const [holder, object] = next;
      const span = holder.targets.get(object) ?? ANYWHERE;
      for (const copy of holder.copies) this.add(copy, object, span);
      for (const listener of holder.listeners) listener(object, span);
    }
  }
}
