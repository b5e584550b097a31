// Besides its place, an ELF section has an alignment and flags that tell a linker to merge it or to copy it for each
// thread. A symbol has a visibility, and may be "common": room that the linker has to find.
// Specification: System V ABI, chapter 4, "Object Files", and chapter 5, "Program Header".
import { type ElfSymbol, elfSymbols } from '../../../base/formats/elf-symbols.js';
import { dynamicVersions } from '../../../base/formats/elf-versions.js';
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';

const [SHF_MERGE, SHF_STRINGS, SHF_TLS] = [0x10, 0x20, 0x400];
const [STT_TLS, SHN_COMMON, PT_TLS, ET_DYN] = [6, 0xfff2, 7, 3];

export interface SectionDetails {
  alignment: number;
  isThreadLocal: boolean;
  merge?: { entrySize: number; isStrings: boolean };
}

export interface DetailedSymbol extends ElfSymbol {
  isHidden: boolean;
  isCommon: boolean;
  isThreadLocal: boolean;
  version?: string;
  /** The last source file that the table named before this local symbol. */
  file?: string;
}

export interface ThreadBlock {
  start: bigint;
  size: bigint;
  alignment: bigint;
}

export function sectionDetails({ table, entrySize, integers, word }: ElfFile, { index }: ElfSection): SectionDetails {
  const field = (offset: number): number => integers.get(table, [index * entrySize + offset, word]);
  const [flags, alignment, pieceSize] = [field(8), field(16 + 4 * word), field(16 + 5 * word)];
  const isMerged = (flags & SHF_MERGE) !== 0 && pieceSize > 0;
  return {
    alignment: Math.max(1, alignment),
    isThreadLocal: (flags & SHF_TLS) !== 0,
    merge: isMerged ? { entrySize: pieceSize, isStrings: (flags & SHF_STRINGS) !== 0 } : undefined,
  };
}

/** `@VERSION` is taken off a name. */
export function detailedSymbols(elf: ElfFile, table: ElfSection | undefined): DetailedSymbol[] {
  if (!table) return [];
  const entries = elf.content(table).read();
  const versions = table.type === 'dynsym' ? dynamicVersions(elf) : [];
  let file: string | undefined;
  return Array.from(elfSymbols(elf, table), (symbol, index) => {
    const infoAt = index * (8 + 2 * elf.word) + (elf.word === 4 ? 12 : 4);
    if (symbol.type === 'file') file = symbol.name;
    return Object.assign(symbol, {
      name: symbol.name.replace(/@.*/, ''),
      version: versions[index] ?? (symbol.name.includes('@') ? /@+(.+)/.exec(symbol.name)?.[1] : undefined),
      isThreadLocal: (entries.readUInt8(infoAt) & 0xf) === STT_TLS,
      isHidden: (entries.readUInt8(infoAt + 1) & 3) !== 0,
      isCommon: elf.integers.get(entries, [infoAt + 2, 2]) === SHN_COMMON,
      file: symbol.binding === 'local' ? file : undefined,
    });
  });
}

/** Marks where ARM or RISC-V code and data alternate, as `$t.1` does, or is a label such as `.LBB0_2`. */
const MARK_OR_LABEL = /^(\$[adt](\.|$)|\$x|\.L)/;

export function isRealName({ name, type }: ElfSymbol): boolean {
  return name !== '' && type !== 'file' && type !== 'section' && !MARK_OR_LABEL.test(name);
}

export function isPositionIndependent({ range, integers }: ElfFile): boolean {
  return integers.get(range.read(16, 2), [0, 2]) === ET_DYN;
}

export function threadBlock({ range, integers, word }: ElfFile): ThreadBlock | undefined {
  const header = range.read(0, 40 + 3 * word);
  const [start, entrySize] = [integers.get(header, [24 + word, word]), 8 + 6 * word];
  const count = integers.get(header, [32 + 3 * word, 2]);
  for (const entry of range.slice(start, count * entrySize).entries(entrySize)) {
    if (integers.get(entry, [0, 4]) !== PT_TLS) continue;
    const field = (index: number): bigint => integers.wide(entry, [index * word, word]);
    return { start: field(2), size: field(5), alignment: field(word === 4 ? 7 : 6) || 1n };
  }
  return undefined;
}
