// A relocation is read backwards: the bytes that the linker wrote make a claim about the symbol, checked later.
import type { CheckedBinary } from './binary.js';
import type { InputSection, Relocation, UnitSymbol } from './unit.js';

export type Quantity =
  | 'address'
  /** An address that may also be a thunk's. */
  | 'branch'
  /** The address of a word of the section itself, which holds the symbol's address once it is loaded. */
  | 'pointer'
  /** The address of a word in the GOT that holds the symbol's address. */
  | 'slot'
  | 'thread offset'
  | 'thread offset slot'
  | 'negated thread offset slot'
  | 'block offset'
  | 'module slot'
  | 'module and offset slots'
  | 'descriptor';

/** Says that `bits` are `width` bits, from bit `shift` up, of: the quantity + `bias` - the address of `minus`. */
export interface Claim {
  of: Quantity;
  symbol: UnitSymbol;
  /** How far past the symbol the reference points. */
  addend: bigint;
  /** Where in its section the claim is made. */
  offset: number;
  bits: bigint;
  shift: number;
  /** Zero for an instruction that the linker deleted. */
  width: number;
  bias: bigint;
  minus?: UnitSymbol;
  /** ARM: the branch was not switched between instruction sets, so it may lead to a label that has none. */
  keepsMode?: boolean;
}

export interface Problem {
  verdict: 'differs' | 'unknown';
  reason: string;
}

/** Vouches for `size` bytes of the object, which start `from` bytes after the relocation's offset. */
export interface Reading {
  from?: number;
  size: number;
  claims: Claim[];
  /** How many of these bytes the linker deleted. */
  removed?: number;
  /** How many of the next relocations have been read too. */
  absorbs?: number;
  problem?: Problem;
}

export const differs = (reason: string): Problem => ({ verdict: 'differs', reason });
export const unknown = (reason: string): Problem => ({ verdict: 'unknown', reason });
export const OTHER_BYTES = differs('the binary has other bytes');

/** Little-endian bytes around a point. Past either end there is nothing, which matches no pattern. */
export class Window {
  constructor(
    private readonly bytes: Buffer,
    private readonly origin: number,
  ) {}

  has(at: number, size: number): boolean {
    return this.origin + at >= 0 && this.origin + at + size <= this.bytes.length;
  }

  /** Up to four bytes, or -1. */
  get(at: number, size: number): number {
    return this.has(at, size) ? this.bytes.readUIntLE(this.origin + at, size) : -1;
  }

  signed(at: number, size: number): bigint {
    if (!this.has(at, size)) return -1n;
    const start = this.origin + at;
    return size === 8 ? this.bytes.readBigInt64LE(start) : BigInt(this.bytes.readIntLE(start, size));
  }

  unsigned(at: number, size: number): bigint {
    return BigInt.asUintN(size * 8, this.signed(at, size));
  }

  /** `pattern` is bytes in hexadecimal, with `..` for any byte: `ff 25 .. ..`. */
  matches(at: number, pattern: string): boolean {
    const bytes = pattern.split(' ');
    return (
      this.has(at, bytes.length) &&
      bytes.every((byte, index) => byte === '..' || this.get(at + index, 1) === parseInt(byte, 16))
    );
  }
}

export class Site {
  constructor(
    readonly binary: CheckedBinary,
    readonly section: InputSection,
    readonly relocation: Relocation,
    private readonly index: number,
    /** The address of the relocated field. */
    readonly place: bigint,
    readonly object: Window,
    readonly linked: Window,
  ) {}

  next(distance = 1): Relocation | undefined {
    return this.section.relocations[this.index + distance];
  }

  /** The addend of a plain field: in the relocation, or else in the field itself. */
  addend(size = 4): bigint {
    return this.relocation.addend ?? this.object.signed(0, size);
  }

  /** Whether the bits outside `field` are as in the object. */
  keeps(field: number, size = 4, at = 0): boolean {
    return ((this.object.get(at, size) ^ this.linked.get(at, size)) & ~field) === 0;
  }

  /** Claims that the quantity plus the addend is `value`. */
  whole(of: Quantity, value: bigint, addend: bigint): Claim {
    const { symbol, offset } = this.relocation;
    return { of, symbol, offset, addend, bits: value, shift: 0, width: this.binary.word * 8, bias: addend };
  }

  /** Claims some bits of the quantity plus the addend. Without a width, all from `shift` up. */
  part(of: Quantity, bits: bigint, addend: bigint, shift: number, width = this.binary.word * 8 - shift): Claim {
    return { ...this.whole(of, bits, addend), shift, width };
  }

  /** An instruction in which the linker only fills in `field`. */
  instruction(field: number, claim: Claim, size = 4): Reading {
    return this.keeps(field, size) ? { size, claims: [claim] } : { size, claims: [], problem: OTHER_BYTES };
  }

  /** Code that a linker may rewrite, and that has none of the forms that we know. */
  strange(size: number, from = 0, absorbs = 0): Reading {
    const problem = unknown(`the code at a relocation ${this.relocation.type} has a form that is not understood`);
    return { from, size, absorbs, claims: [], problem };
  }
}

/** A field of whole bytes that holds the quantity, less a base. */
export function plainField(of: Quantity, size: number, base: (site: Site) => bigint = () => 0n) {
  return (site: Site): Reading => ({
    size,
    claims: [site.whole(of, site.linked.signed(0, size) + base(site), site.addend(size))],
  });
}

export const fromPlace = ({ place }: Site): bigint => place;
export const fromGot = ({ binary }: Site): bigint => binary.got;

export function unsignedField(size: number) {
  return (site: Site): Reading => ({
    size,
    claims: [site.whole('address', site.linked.unsigned(0, size), site.addend(size))],
  });
}

export function pointer(site: Site): Reading {
  const size = site.binary.word;
  return { size, claims: [{ ...site.whole('pointer', site.place, site.addend(size)), bias: 0n }] };
}
