// One object, reduced to what a linker copies from it.
import { ByteRange } from '../../../base/formats/byte-range.js';
import { elfRelocations, isRelocationSection } from '../../../base/formats/elf-symbols.js';
import { ElfFile, type ElfSection } from '../../../base/formats/elf.js';
import {
  type DetailedSymbol,
  type SectionDetails,
  detailedSymbols,
  isRealName,
  sectionDetails,
} from './elf-details.js';
import type { Machine } from './machine.js';

export interface UnitSymbol extends DetailedSymbol {
  home?: InputSection;
  offset: number;
}

export interface Relocation {
  offset: number;
  /** The ABI's name, or the number of a type that is not in our table. */
  type: string;
  symbol: UnitSymbol;
  addend?: bigint;
}

export interface InputSection extends SectionDetails {
  unit: Unit;
  name: string;
  size: number;
  isWritable: boolean;
  /** Absent if the section is all zeros and takes no room in the file. */
  bytes?: Buffer;
  /** In order of offset, as are the names. */
  relocations: Relocation[];
  names: UnitSymbol[];
  /** The sections that a linker keeps or drops together with this one, for another object's copy. */
  comdat?: InputSection[];
}

export interface Unit {
  file?: string;
  sections: InputSection[];
  symbols: UnitSymbol[];
  /** Why the object cannot be compared at all. */
  obstacle?: string;
}

const UNWIND_TABLE = /^\.(eh_frame|sframe|ARM\.exidx|ARM\.extab)/;
const GRP_COMDAT = 1;

function isCopied({ flags, type, name }: ElfSection): boolean {
  return flags.alloc === true && type !== 'note' && !UNWIND_TABLE.test(name);
}

function joinComdats(elf: ElfFile, sections: ReadonlyMap<number, InputSection>): void {
  for (const group of elf.sections.filter(({ type }) => type === 'group')) {
    const [flags = 0, ...indexes] = Array.from(elf.content(group).entries(4), (entry) => entry.readUInt32LE());
    const members = flags & GRP_COMDAT ? indexes.flatMap((index) => sections.get(index) ?? []) : [];
    for (const member of members) member.comdat = members;
  }
}

function parseUnit(elf: ElfFile, processor: Machine): Unit {
  const unit: Unit = { sections: [], symbols: [] };
  const sections = new Map<number, InputSection>();
  for (const section of elf.sections.filter(isCopied)) {
    const { name, size, flags, type } = section;
    const bytes = type === 'nobits' ? undefined : elf.content(section).read();
    const own = { unit, name, size, bytes, isWritable: flags.write === true, relocations: [], names: [] };
    sections.set(section.index, { ...sectionDetails(elf, section), ...own });
  }
  unit.sections = [...sections.values()];
  unit.symbols = detailedSymbols(elf, elf.sectionOfType('symtab')).map((symbol) =>
    Object.assign(symbol, { home: sections.get(symbol.section ?? 0), offset: Number(symbol.value) }),
  );
  unit.file = unit.symbols.find(({ type }) => type === 'file')?.name;
  for (const symbol of unit.symbols) if (isRealName(symbol)) symbol.home?.names.push(symbol);
  for (const table of elf.sections.filter(isRelocationSection)) {
    const section = sections.get(table.info);
    if (!section) continue;
    for (const { offset, type, symbol: index, addend } of elfRelocations(elf, table)) {
      const symbol = unit.symbols[index];
      if (!symbol) throw elf.range.corrupt(`${table.name} refers to a symbol that does not exist`);
      const name = processor.typeNames.get(type) ?? String(type);
      if (type !== 0) section.relocations.push({ offset: Number(offset), type: name, symbol, addend });
    }
  }
  for (const section of unit.sections) {
    section.relocations.sort((a, b) => a.offset - b.offset);
    section.names.sort((a, b) => a.offset - b.offset);
    if (section.isWritable || section.relocations.length > 0) section.merge = undefined;
  }
  joinComdats(elf, sections);
  return unit;
}

export function isElf(range: ByteRange): boolean {
  return range.peek(0, 4).toString('latin1') === '\x7fELF';
}

export function readUnit(file: string, processor: Machine): Unit {
  return ByteRange.withFile(file, (range) => {
    const elf = isElf(range) ? new ElfFile(range) : undefined;
    const fits = elf?.architecture === processor.architecture && elf.word === processor.word;
    if (fits && elf.integers.littleEndian && elf.kind === 'object') return parseUnit(elf, processor);
    return { sections: [], symbols: [], obstacle: "it is not an ELF object for the binary's processor" };
  });
}

/** The function or variable that holds an offset. A Thumb function's value is one past its start. */
export function ownerOf({ names }: InputSection, offset: number): UnitSymbol | undefined {
  const startOf = (symbol: UnitSymbol): number => (symbol.type === 'function' ? symbol.offset & ~1 : symbol.offset);
  return (
    names.findLast((symbol) => startOf(symbol) <= offset && offset < startOf(symbol) + symbol.size) ??
    names.findLast((symbol) => symbol.size === 0 && startOf(symbol) <= offset)
  );
}

export function labelOf({ name, home }: UnitSymbol): string {
  return home && (name === '' || name.startsWith('.L')) ? home.name : name;
}
