// One unit's object, reduced to what a linker copies from it: its sections, with their names and relocations.
import { ByteRange } from '../../../base/formats/byte-range.js';
import { type ElfSymbol, isRealName } from '../../../base/formats/elf-symbols.js';
import { ElfFile, type ElfSection } from '../../../base/formats/elf.js';
import { identify } from '../../../base/formats/identify.js';
import { ElfImage } from '../../../program/image/image.js';

/** The processor that the objects must be for, with its names for the types of relocation. */
interface Target {
  architecture: string;
  word: number;
  types: ReadonlyMap<number, { name: string }>;
}

export interface UnitSymbol extends ElfSymbol {
  /** The section that defines it, if that is one that is compared. */
  home?: InputSection;
  offset: number;
  /** Whether the linker may take another object's definition: this one is weak, or in a COMDAT group. */
  isReplaceable?: boolean;
}

export interface Relocation {
  offset: number;
  /** The ABI's name, or the number of a type that is not in our table. */
  type: string;
  typeNumber: number;
  symbol: UnitSymbol;
  addend?: bigint;
}

export interface InputSection {
  unit: UnitObject;
  name: string;
  size: number;
  alignment: number;
  isWritable: boolean;
  isThreadLocal: boolean;
  /** Present if a linker splits it into strings or constants, and keeps one copy of each. */
  merge?: { entrySize: number; isStrings: boolean };
  /** Absent if the section is all zeros and takes no room in the file. */
  bytes?: Buffer;
  /** In order of offset, as are the names. */
  relocations: Relocation[];
  names: UnitSymbol[];
  /** The sections that a linker keeps or drops together with this one, for another object's copy. */
  comdat?: InputSection[];
  /** The handlers of its code. Only the unwind tables refer to them, so they are known by their name. */
  exceptionTable?: InputSection;
}

export interface UnitObject {
  file?: string;
  sections: InputSection[];
  symbols: UnitSymbol[];
  /** Why the object cannot be compared at all. */
  obstacle?: string;
}

const UNWIND_TABLE = /^\.(eh_frame|sframe|ARM\.exidx|ARM\.extab)/;
const GRP_COMDAT = 1;

function isCopied({ flags, type, name }: ElfSection): boolean {
  return flags.alloc && type !== 'note' && !UNWIND_TABLE.test(name);
}

function joinComdats(elf: ElfFile, sections: ReadonlyMap<number, InputSection>): void {
  for (const group of elf.sections.filter(({ type }) => type === 'group')) {
    const [flags = 0, ...indexes] = Array.from(elf.content(group).entries(4), (entry) => entry.readUInt32LE());
    const members = flags & GRP_COMDAT ? indexes.flatMap((index) => sections.get(index) ?? []) : [];
    for (const member of members) member.comdat = members;
  }
}

function parseUnit(elf: ElfFile, processor: Target): UnitObject {
  const image = new ElfImage(elf);
  const symbols: UnitSymbol[] = image.symbols().map((one) => Object.assign(one, { offset: Number(one.value) }));
  const unit: UnitObject = { file: symbols.find(({ type }) => type === 'file')?.name, sections: [], symbols };
  const sections = new Map<number, InputSection>();
  for (const section of elf.sections.filter(isCopied)) {
    const { name, size, flags, alignment, entrySize } = section;
    const relocations = image.relocationsOf(section).flatMap(({ offset, type, symbol: index, addend }) => {
      const [symbol, known] = [symbols[index], processor.types.get(type)];
      if (!symbol) throw elf.range.corrupt(`a relocation of ${name} refers to a symbol that does not exist`);
      if (type === 0) return [];
      return { offset: Number(offset), type: known?.name ?? String(type), typeNumber: type, symbol, addend };
    });
    const isMerged = flags.merge && entrySize > 0 && !flags.write && relocations.length === 0;
    sections.set(section.index, {
      ...{ unit, name, size, alignment, isWritable: flags.write, isThreadLocal: flags.tls, names: [] },
      merge: isMerged ? { entrySize, isStrings: flags.strings } : undefined,
      bytes: image.bytes(section),
      relocations: relocations.sort((a, b) => a.offset - b.offset),
    });
  }
  unit.sections = [...sections.values()];
  // A table of relocations names its section, whatever its format.
  const unread = elf.sections.find(({ type, info }) => typeof type === 'number' && sections.has(info));
  if (unread) unit.obstacle = `its section ${unread.name} is of a kind that is not understood`;
  const byName = new Map(unit.sections.map((section) => [section.name, section]));
  for (const section of unit.sections.filter(({ name }) => name.startsWith('.text')))
    section.exceptionTable = byName.get(section.name.replace('.text', '.gcc_except_table'));
  joinComdats(elf, sections);
  for (const symbol of symbols.toSorted((a, b) => a.offset - b.offset)) {
    symbol.home = sections.get(symbol.section ?? 0);
    symbol.isReplaceable =
      symbol.binding === 'weak' || (symbol.binding === 'global' && symbol.home?.comdat !== undefined);
    if (isRealName(symbol)) symbol.home?.names.push(symbol);
  }
  return unit;
}

export function readUnit(file: string, processor: Target): UnitObject {
  return ByteRange.withFile(file, (range) => {
    const elf = identify(range) === 'elf' ? new ElfFile(range) : undefined;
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
