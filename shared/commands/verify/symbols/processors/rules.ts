// What the comparison needs to know about a processor, and the arithmetic on bits that their files share.
import type { ElfSegment } from '../../../../base/formats/elf.js';
import type { LinkedCode, Reading, Site } from '../site.js';

/** Reads one relocation backwards, from the bytes that the linker wrote. */
export type Reader = (site: Site) => Reading;

/** Code of the linker's own that passes a call on: to a fixed address, or to the one that a word holds. */
export type Stub = { to: bigint } | PltEntry;

export interface PltEntry {
  through: bigint;
  /**
   * Where the first call goes, and which relocation it asks the loader for. By default, it goes to the address that the
   * slot starts with, and the loader takes the number from the slot's place in the GOT.
   */
  lazy?: { to?: bigint; number: bigint };
}

/** The operand of an instruction that a linker fills in. */
export interface Immediate {
  /** The bits of the instruction that hold it. */
  field: number;
  /** Of the instruction, in bytes. */
  size: number;
  read(instruction: number): bigint;
}

export interface ProcessorRules {
  architecture: string;
  word: number;
  /** The types of relocation that are understood, by number. */
  types: ReadonlyMap<number, { name: string; read?: Reader }>;
  stubAt(binary: LinkedCode, address: bigint): Stub | undefined;
  /** Where the thread pointer would be if the binary's own copy of the block were a thread's. */
  threadPointer(block: ElfSegment): bigint;
  /** Offsets within a module's block count from this far into it. */
  blockBias?: bigint;
  /** A call of a missing weak function becomes a branch over this many bytes. */
  missingCallDistance?: bigint;
  /** Whether linkers delete bytes from the middle of sections. */
  shrinks?: boolean;
}

export function relocationTypes(types: Record<string, [number: number, read?: Reader]>): ProcessorRules['types'] {
  return new Map(Object.entries(types).map(([name, [number, read]]) => [number, { name, read }]));
}

export function roundUp(value: bigint, alignment: bigint): bigint {
  return ((value + alignment - 1n) / alignment) * alignment;
}

/** `width` bits of a 32-bit value, from bit `from` up. */
export function bitsOf(value: number, from: number, width: number): number {
  return (value >>> from) & (2 ** width - 1);
}

export function signed(value: number, width: number): bigint {
  return BigInt((value << (32 - width)) >> (32 - width));
}
