// Sets of addresses, and the rules that make one set hold another. Pure.
//
// `p = q` is a copy: whatever gets into the set of `q` is passed on to that of `p`. `p = *q` cannot be written down as a
// copy yet, since the objects that `q` points to are still being found. So it watches the set of `q`, and for each object
// that turns up there it adds a copy from that object's memory. A store does the same in the other direction.
import { cached } from '../../base/system/collections.js';
import type { Id } from '../../base/llvm/program.js';
import { ANYWHERE, type Access, type Offsets, joined, mayOverlap, shifted } from './offsets.js';

/** A pointer that steps through an array would grow its span for ever, so after this often it may point anywhere in it. */
const MOST_GROWTHS = 3;

/** The analysis gives up on a program that takes more steps than this. */
const MOST_STEPS = 30_000_000;
export class TooLarge extends Error {}

type Listener = (object: MemoryObject, span: Offsets) => void;

/** The addresses that a value, or a part of memory, may hold. */
export class AddressSet {
  readonly targets = new Map<MemoryObject, Offsets>();
  readonly growths = new Map<MemoryObject, number>();
  readonly listeners: Listener[] = [];
  readonly copies = new Set<AddressSet>();
}

/** The addresses that are written to some bytes, or that a read of them may give. */
interface Cell extends Access {
  set: AddressSet;
}

export class MemoryObject {
  /** Something that the analysis does not follow may have its address. */
  isEscaped = false;
  readonly cells = { written: new Map<string, Cell>(), read: new Map<string, Cell>() };

  /** `site` is the global, the `alloca` or the call that makes it. */
  constructor(readonly site?: Id) {}
}

export class PointerGraph {
  /** All memory that is not the module's, and any of its own that has escaped. */
  readonly outside = new MemoryObject();
  /** Any address that comes from outside the module, or that has escaped. */
  readonly foreign = new AddressSet();
  /** What gets here has escaped. */
  readonly sink = new AddressSet();
  private readonly pending: [AddressSet, MemoryObject][] = [];
  private steps = 0;

  constructor(onEscape: (object: MemoryObject) => void) {
    this.outside.isEscaped = true;
    this.add(this.foreign, this.outside, ANYWHERE);
    this.watch(this.sink, (object) => {
      if (object.isEscaped) return;
      object.isEscaped = true;
      this.copy(this.foreign, this.cell('written', object));
      this.copy(this.cell('read', object), this.sink);
      onEscape(object);
    });
  }

  add(set: AddressSet, object: MemoryObject, span: Offsets): void {
    if (++this.steps > MOST_STEPS) throw new TooLarge();
    const known = set.targets.get(object);
    let grown = object === this.outside ? ANYWHERE : known ? joined(known, span) : span;
    if (grown === known) return;
    if (known) {
      const growths = (set.growths.get(object) ?? 0) + 1;
      set.growths.set(object, growths);
      if (growths > MOST_GROWTHS) grown = [-Infinity, Infinity, grown[2], grown[3]];
    }
    set.targets.set(object, grown);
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

  /** A copy that adds an offset. */
  shift(from: AddressSet, to: AddressSet, by: Offsets): void {
    this.watch(from, (object, span) => this.add(to, object, shifted(span, by)));
  }

  /** A read gets all that is written to any of its bytes. */
  cell(access: 'written' | 'read', object: MemoryObject, start = ANYWHERE, bytes = Infinity): AddressSet {
    const isRead = access === 'read';
    if (object === this.outside) return isRead ? this.foreign : this.sink;
    return cached(object.cells[access], `${start.join()} ${bytes}`, () => {
      const cell = { start, bytes, set: new AddressSet() };
      for (const other of object.cells[isRead ? 'written' : 'read'].values())
        if (mayOverlap(cell, other)) this.copy((isRead ? other : cell).set, (isRead ? cell : other).set);
      return cell;
    }).set;
  }

  load(address: AddressSet, to: AddressSet, bytes = Infinity): void {
    this.watch(address, (object, span) => this.copy(this.cell('read', object, span, bytes), to));
  }

  store(from: AddressSet, address: AddressSet, bytes = Infinity): void {
    this.watch(address, (object, span) => this.copy(from, this.cell('written', object, span, bytes)));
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
