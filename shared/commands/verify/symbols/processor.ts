// What the comparison needs to know about a processor.
import type { LoadedFile } from './loaded-file.js';
import type { ThreadBlock } from './elf-details.js';
import type { Machine } from './machine.js';
import type { Reading, Site } from './site.js';

export type Reader = (site: Site) => Reading;

/** Code of the linker's own that passes a call on: to a fixed address, or to the one that a word holds. */
export type Stub = { to: bigint } | { through: bigint };

export interface Processor extends Machine {
  readers: Partial<Record<string, Reader>>;
  stubAt(binary: LoadedFile, address: bigint): Stub | undefined;
  /** Where the thread pointer would be if the binary's own copy of the block were a thread's. */
  threadPointer(block: ThreadBlock): bigint;
  /** Offsets within a module's block count from this far into it. */
  blockBias?: bigint;
  /** A call of a missing weak function becomes a branch over this many bytes. */
  missingCallDistance?: bigint;
  /** Whether linkers delete bytes from the middle of sections. */
  shrinks?: boolean;
}

export function namesByNumber(types: Record<string, number>): Map<number, string> {
  return new Map(Object.entries(types).map(([name, number]) => [number, name]));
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
