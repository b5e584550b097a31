// Sets of addresses, and the rules that make one set hold another. Pure.
//
// `p = q` is a copy: whatever gets into the set of `q` is passed on to that of `p`. `p = *q` cannot be written down as a
// copy yet, since the objects that `q` points to are still being found. So it watches the set of `q`, and for each object
// that turns up there it adds a copy from that object's memory. A store does the same in the other direction.
import type { Span } from '../../../base/llvm/layout.js';
import type { Id } from '../ir/program.js';

export const ANYWHERE: Span = [-Infinity, Infinity];

/** A pointer that steps through an array would grow its span for ever, so after this often it may point anywhere in it. */
const MOST_GROWTHS = 3;

/** The analysis gives up on a program that takes more steps than this. */
const MOST_STEPS = 30_000_000;
export class TooLarge extends Error {}

type Listener = (object: MemoryObject, span: Span) => void;

/** The addresses that a value, or a word of memory, may hold. */
export class AddressSet {
  readonly targets = new Map<MemoryObject, Span>();
  readonly growths = new Map<MemoryObject, number>();
  readonly listeners: Listener[] = [];
  readonly copies = new Set<AddressSet>();
}

export class MemoryObject {
  /** Code outside the module may have its address. */
  isEscaped = false;
  /** What the word at each offset holds. */
  readonly words = new Map<number, AddressSet>();
  /** What is written at an unknown offset. Any word may hold it. */
  readonly written = new AddressSet();
  /** All that the object holds, which is what a read at an unknown offset may give. */
  readonly content = new AddressSet();

  /** `site` is the global, the `alloca` or the call that makes it. */
  constructor(readonly site?: Id) {}
}

export const isExact = ([least, most]: Span): boolean => least === most;

export class PointerGraph {
  /** All memory that is not the module's, and any of its own that has escaped. */
  readonly outside = this.newObject();
  /** Any address that comes from outside the module. */
  readonly foreign = new AddressSet();
  /** What gets here has escaped. */
  readonly sink = this.outside.written;
  private readonly pending: [AddressSet, MemoryObject][] = [];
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

  add(set: AddressSet, object: MemoryObject, span: Span): void {
    if (++this.steps > MOST_STEPS) throw new TooLarge();
    const known = set.targets.get(object);
    if (known && known[0] <= span[0] && known[1] >= span[1]) return;
    let joined = object === this.outside ? ANYWHERE : span;
    if (known) {
      const growths = (set.growths.get(object) ?? 0) + 1;
      set.growths.set(object, growths);
      joined = growths > MOST_GROWTHS ? ANYWHERE : [Math.min(known[0], span[0]), Math.max(known[1], span[1])];
    }
    set.targets.set(object, joined);
    this.pending.push([set, object]);
  }

  /** `listener` hears of each target, now and later, and again when its span grows. */
  watch(set: AddressSet, listener: Listener): void {
    set.listeners.push(listener);
    for (const [object, span] of [...set.targets]) listener(object, span);
  }

  copy(from: AddressSet, to: AddressSet): void {
    if (from === to || from.copies.has(to)) return;
    from.copies.add(to);
    for (const [object, span] of from.targets) this.add(to, object, span);
  }

  /**
   * A copy that adds an offset. LLVM may step a pointer out of its array and back in, so a span that is not exact is
   * widened by the offset, and not moved.
   */
  shift(from: AddressSet, to: AddressSet, [least, most]: Span): void {
    this.watch(from, (object, span) => {
      const [low, high] = isExact(span) ? [least, most] : [Math.min(least, 0), Math.max(most, 0)];
      this.add(to, object, [span[0] + low, span[1] + high]);
    });
  }

  wordOf(object: MemoryObject, offset: number): AddressSet {
    let word = object.words.get(offset);
    if (word) return word;
    object.words.set(offset, (word = new AddressSet()));
    this.copy(object.written, word);
    this.copy(word, object.content);
    return word;
  }

  /** `isWord` says that the access has the size of an address. */
  load(address: AddressSet, to: AddressSet, isWord: boolean): void {
    this.watch(address, (object, span) => {
      if (object === this.outside) this.copy(this.foreign, to);
      else this.copy(isWord && isExact(span) ? this.wordOf(object, span[0]) : object.content, to);
    });
  }

  store(from: AddressSet, address: AddressSet, isWord: boolean): void {
    this.watch(address, (object, span) =>
      this.copy(from, isWord && isExact(span) ? this.wordOf(object, span[0]) : object.written),
    );
  }

  solve(): void {
    for (let next; (next = this.pending.pop());) {
      const [set, object] = next;
      const span = set.targets.get(object) ?? ANYWHERE;
      for (const copy of set.copies) this.add(copy, object, span);
      for (const listener of set.listeners) listener(object, span);
    }
  }
}
