// A site is one hole that the linker filled in, seen both in the object and in the binary. A processor's reader looks
// at it, and answers with what those bytes claim about the relocation's symbol.
import type { ElfImage } from '../../../program/image/image.js';
import type { InputSection, Relocation, UnitSymbol } from './unit.js';

/** Which fact about a symbol a hole holds. A slot is a word of the global offset table, and stands for its address. */
export type Quantity =
  | 'address'
  | 'branch' // The symbol's address, or that of a thunk which leads there.
  | 'pointer' // The address of the hole itself, which holds the symbol's address once it is loaded.
  | 'slot' // A slot that holds the symbol's address.
  | 'thread offset' // How far a thread-local variable is from the thread pointer.
  | 'thread offset slot'
  | 'negated thread offset slot'
  | 'block offset' // How far it is into its module's block of such variables.
  | 'module slot' // A pair of slots for `__tls_get_addr` that leads to the start of that block.
  | 'module and offset slots' // A pair that leads to the variable itself.
  | 'descriptor'; // A pair with a function that finds the variable, and its argument.

/**
 * What a hole says about a symbol. Take the quantity, add `bias`, and subtract the address of `minus` if there is one.
 * The claim is that `width` bits of the result, from bit `shift` up, are `bits`. An instruction that holds the low
 * twelve bits of `&x + 8` has the shift 0, the width 12 and the bias 8.
 */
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
  /** On ARM: the linker did not switch the branch between ARM and Thumb. Only then may it lead to a plain label. */
  keepsMode?: boolean;
}

export interface Problem {
  verdict: 'differs' | 'unknown';
  reason: string;
}

/**
 * A reader's answer. It accounts for `size` bytes of the object, which are then not compared byte by byte. They start
 * `from` bytes after the hole, which is negative if the linker also rewrote the opcode in front of it.
 */
export interface Reading {
  from?: number;
  size: number;
  claims: Claim[];
  /** How many of these bytes the linker deleted. */
  removed?: number;
  /** How many of the following relocations belong to the same sequence, and were read with this one. */
  absorbs?: number;
  problem?: Problem;
}

export const differs = (reason: string): Problem => ({ verdict: 'differs', reason });
export const unknown = (reason: string): Problem => ({ verdict: 'unknown', reason });
export const OTHER_BYTES = differs('the binary has other bytes');
export const changed = (size: number): Reading => ({ size, claims: [], problem: OTHER_BYTES });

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

/** What a processor's readers may ask of the binary. */
export interface LinkedCode extends ElfImage {
  word: number;
  got: bigint;
  windowAt(address: bigint): Window;
}

export class Site {
  constructor(
    readonly binary: LinkedCode,
    readonly section: InputSection,
    readonly relocation: Relocation,
    private readonly index: number,
    /** The address of the relocated field. */
    readonly place: bigint,
    /** The bytes around the hole, before the link and after it. */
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
    return this.keeps(field, size) ? { size, claims: [claim] } : changed(size);
  }

  /** Code that a linker may rewrite, and that has none of the forms that we know. */
  strange(size: number, from = 0, absorbs = 0): Reading {
    const problem = unknown(`the code at a relocation ${this.relocation.type} has a form that is not understood`);
    return { from, size, absorbs, claims: [], problem };
  }
}
