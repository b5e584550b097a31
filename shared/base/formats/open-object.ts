// Picks the reader for a file of any of the formats that objects have.
import type { ByteRange } from './byte-range.js';
import { ElfFile } from './elf.js';
import { type Format, identify } from './identify.js';
import { MachOFile } from './mach-o.js';
import { WasmFile } from './wasm.js';

/** Undefined for a file of any other format. */
export function openObject(
  range: ByteRange,
  format: Format = identify(range),
): ElfFile | MachOFile | WasmFile | undefined {
  if (format === 'mach-o') return new MachOFile(range);
  if (format === 'wasm') return new WasmFile(range);
  return format === 'elf' ? new ElfFile(range) : undefined;
}
