// What an ELF file defines itself, and what it takes from shared libraries.
import { stringAt } from './byte-range.js';
import type { ElfFile } from './elf.js';
import { elfRelocations, elfSymbols, isRelocationSection } from './elf-symbols.js';
import type { Dependencies, NativeSymbol } from './object-file.js';

const COPY_RELOCATION: Record<string, number> = {
  x86_64: 5,
  i386: 5,
  aarch64: 1024,
  arm: 20,
  riscv: 4,
  loongarch: 4,
  powerpc: 19,
  powerpc64: 19,
  mips: 126,
  s390: 9,
};

/** A program reserves room for a library's variables, such as `stdout`. They look defined, but are not its own. */
function copiedAddresses(elf: ElfFile): Set<bigint> {
  const addresses = new Set<bigint>();
  for (const table of elf.sections.filter((section) => isRelocationSection(section) && section.flags.alloc)) {
    for (const { type, offset } of elfRelocations(elf, table)) {
      if (type === COPY_RELOCATION[elf.architecture]) addresses.add(offset);
    }
  }
  return addresses;
}

export function* elfNativeSymbols(elf: ElfFile): Generator<NativeSymbol> {
  const copied = copiedAddresses(elf);
  const counted = new Set<string>();
  for (const symbol of elfSymbols(elf, elf.sectionOfType('symtab') ?? elf.sectionOfType('dynsym'))) {
    if (symbol.name === '' || symbol.type === 'file' || symbol.type === 'section') continue;
    const place = symbol.type === 'function' ? `${symbol.section}:${symbol.value}` : undefined;
    yield {
      name: symbol.name.replace(/@.*/, ''),
      defined: symbol.defined && !(symbol.type === 'object' && copied.has(symbol.value)),
      // Aliases share their code, which counts once.
      codeBytes: place === undefined || counted.has(place) ? 0 : symbol.size,
    };
    if (place !== undefined) counted.add(place);
  }
}

export function elfDependencies(elf: ElfFile): Dependencies {
  const [NEEDED, RPATH, RUNPATH] = [1, 15, 29];
  const dynamic = elf.sectionOfType('dynamic');
  const strings = dynamic ? elf.content(elf.linked(dynamic)).read() : Buffer.alloc(0);
  const entries = [...elf.dynamicEntries()];
  const named = (wanted: number): string[] =>
    entries.filter(([tag]) => tag === wanted).map(([, offset]) => stringAt(strings, offset));
  const folders = (tag: number): string[] => named(tag).flatMap((list) => list.split(':'));
  const latePaths = folders(RUNPATH);
  return { needed: named(NEEDED), earlyPaths: latePaths.length ? [] : folders(RPATH), latePaths };
}
