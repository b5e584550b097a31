// Symbols name places in sections. Relocations say which symbol each yet unknown address in a section stands for.
// Specification: the System V ABI, chapter 4, "Symbol Table" and "Relocation".
import { stringAt } from './byte-range.js';
import { dynamicVersions } from './elf-versions.js';
import { type ElfFile, type ElfSection, FIRST_RESERVED_INDEX, INDEX_ELSEWHERE } from './elf.js';
import type { Field } from './integers.js';

export interface ElfSymbol {
  name: string;
  version?: string;
  /** As the table spells it, which may be `name@VERSION`. */
  fullName: string;
  type: 'none' | 'object' | 'function' | 'section' | 'file' | 'resolver' | 'other';
  binding: 'local' | 'global' | 'weak';
  /** An offset into its section in an object; an address in a linked file. */
  value: bigint;
  size: number;
  defined: boolean;
  /** Absent for undefined, absolute and common symbols. */
  section?: number;
  /** For a local symbol, the last source file that the table named before it. */
  file?: string;
  isHidden: boolean;
  /** A variable for which the linker has to find room, as with `-fcommon`. */
  isCommon: boolean;
  isThreadLocal: boolean;
}

export interface ElfRelocation {
  offset: bigint;
  type: number;
  symbol: number;
  /** Absent where the format keeps it in the bytes being relocated. */
  addend?: bigint;
}

const TYPES: Record<number, ElfSymbol['type']> = {
  0: 'none',
  1: 'object',
  2: 'function',
  3: 'section',
  4: 'file',
  10: 'resolver',
};
const [STT_TLS, SHN_COMMON] = [6, 0xfff2];

export function* elfSymbols(elf: ElfFile, table: ElfSection | undefined): Generator<ElfSymbol> {
  if (!table) return;
  const { integers, word } = elf;
  const strings = elf.content(elf.linked(table)).read();
  const overflow =
    elf.sectionOfType('symtab_shndx') &&
    elf.sections.find(({ type, link }) => type === 'symtab_shndx' && link === table.index);
  const { littleEndian } = integers;
  const [infoAt, valueAt] = word === 4 ? [12, 4] : [4, 8];
  const versions = table.type === 'dynsym' ? dynamicVersions(elf) : [];
  const entrySize = 8 + 2 * word;
  let index = 0;
  let file: string | undefined;
  // A program may have millions of symbols, so their fields are read in place.
  for (const block of elf.content(table).blocks(entrySize)) {
    const fields = new DataView(block.buffer, block.byteOffset, block.length);
    for (let at = 0; at + entrySize <= block.length; at += entrySize, index++) {
      const info = fields.getUint8(at + infoAt);
      const home = fields.getUint16(at + infoAt + 2, littleEndian);
      let section = home > 0 && home < FIRST_RESERVED_INDEX ? home : undefined;
      if (home === INDEX_ELSEWHERE && overflow)
        section = integers.get(elf.content(overflow).read(index * 4, 4), [0, 4]);
      const fullName = stringAt(strings, fields.getUint32(at, littleEndian));
      const type = TYPES[info & 0xf] ?? 'other';
      if (type === 'file') file = fullName;
      const versionAt = type === 'file' ? -1 : fullName.indexOf('@');
      yield {
        name: versionAt < 0 ? fullName : fullName.slice(0, versionAt),
        version: versions[index] ?? (versionAt < 0 ? undefined : /@+(.+)/.exec(fullName)?.[1]),
        fullName,
        type,
        binding: info >> 4 === 0 ? 'local' : info >> 4 === 2 ? 'weak' : 'global',
        value:
          word === 8
            ? fields.getBigUint64(at + valueAt, littleEndian)
            : BigInt(fields.getUint32(at + valueAt, littleEndian)),
        size: integers.get(block, [at + valueAt + word, word]),
        defined: home !== 0,
        section,
        file: info >> 4 === 0 ? file : undefined,
        isHidden: (fields.getUint8(at + infoAt + 1) & 3) !== 0,
        isCommon: home === SHN_COMMON,
        isThreadLocal: (info & 0xf) === STT_TLS,
      };
    }
  }
}

/** Marks where ARM or RISC-V code and data alternate, as `$t.1` does, or is a compiler's label such as `.LBB0_2`. */
const MARK_OR_LABEL = /^(\$[adt](\.|$)|\$x|\.L)/;

/** Whether the symbol is a name that a program could use. */
export function isRealName({ name, type }: ElfSymbol): boolean {
  return name !== '' && type !== 'file' && type !== 'section' && !MARK_OR_LABEL.test(name);
}

export function isRelocationSection({ type }: ElfSection): boolean {
  return type === 'rel' || type === 'rela';
}

export function* elfRelocations(elf: ElfFile, table: ElfSection): Generator<ElfRelocation> {
  const { integers, word } = elf;
  const hasAddend = table.type === 'rela';
  // One word holds the symbol's index in its high bits, and the type in its low ones.
  const typeSize = word === 4 ? 1 : 4;
  const symbolSize = word - typeSize;
  let symbolField: Field = [integers.littleEndian ? word + typeSize : word, symbolSize];
  let typeField: Field = [integers.littleEndian ? word : word + symbolSize, typeSize];
  // 64-bit MIPS has a symbol and four single bytes there, whatever the byte order.
  if (word === 8 && elf.architecture === 'mips') {
    symbolField = [8, 4];
    typeField = [15, 1];
  }
  for (const entry of elf.content(table).entries((hasAddend ? 3 : 2) * word)) {
    yield {
      offset: integers.wide(entry, [0, word]),
      type: integers.get(entry, typeField),
      symbol: integers.get(entry, symbolField),
      addend: hasAddend ? BigInt.asIntN(word * 8, integers.wide(entry, [2 * word, word])) : undefined,
    };
  }
}
