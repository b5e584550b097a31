import type { ByteRange } from './byte-range.js';
import { ElfFile } from './elf.js';
import { elfDependencies, elfNativeSymbols } from './elf-linkage.js';
import type { ObjectFormat } from './identify.js';
import { MachOFile } from './mach-o.js';
import type { ObjectFile } from './object-file.js';
import { WasmFile } from './wasm.js';

export function openObject(range: ByteRange, format: ObjectFormat): ObjectFile {
  if (format === 'mach-o') return new MachOFile(range);
  if (format === 'wasm') return new WasmFile(range);
  const elf = new ElfFile(range);
  return {
    format,
    kind: elf.kind,
    architecture: elf.architecture,
    sectionsNamed: (name) => elf.sectionsNamed(name),
    isStripped: () => elf.sectionOfType('symtab') === undefined,
    symbols: () => elfNativeSymbols(elf),
    dependencies: () => elfDependencies(elf),
  };
}
