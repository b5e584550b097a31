// Puts the reader of each format behind the interface of object-file.ts.
import type { ByteRange } from './byte-range.js';
import { ElfFile } from './elf.js';
import { elfDependencies, elfDynamicNames, elfNativeSymbols } from './elf-linkage.js';
import { type Format, identify } from './identify.js';
import { MachOFile } from './mach-o.js';
import type { ObjectFile } from './object-file.js';
import { WasmFile } from './wasm.js';

/** Undefined for a file of any other format. */
export function openObject(range: ByteRange, format: Format = identify(range)): ObjectFile | undefined {
  if (format === 'mach-o') return new MachOFile(range);
  if (format === 'wasm') return new WasmFile(range);
  if (format !== 'elf') return undefined;
  const elf = new ElfFile(range);
  return {
    format,
    kind: elf.kind,
    architecture: elf.architecture,
    sectionsNamed: (name) => elf.sectionsNamed(name),
    isStripped: () => elf.sectionOfType('symtab') === undefined,
    symbols: () => elfNativeSymbols(elf),
    dependencies: () => elfDependencies(elf),
    dynamicNames: () => elfDynamicNames(elf),
  };
}
