// An ELF file starts with a header that points to a table of sections. Each entry gives a section's place in the file
// and the offset of its name in one of the sections. Past 65,279 sections, the count and the index of that name
// section no longer fit the header, and move into entry 0. Specification: the System V ABI, chapter 4 (elf.h).
import { inflateSync } from 'node:zlib';
import { TllvmError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';
import { ByteRange, NO_BYTES, stringAt } from './byte-range.js';
import { Integers } from './integers.js';
import type { ObjectKind } from './object-file.js';

export interface ElfSection {
  index: number;
  name: string;
  /** Its `SHT_` name in lower case, or else its number. */
  type: string | number;
  flags: Record<'alloc' | 'execinstr' | 'write', boolean>;
  address: bigint;
  off: number;
  size: number;
  link: number;
  info: number;
}

export const FIRST_RESERVED_INDEX = 0xff00;
export const INDEX_ELSEWHERE = 0xffff;
const [SHF_WRITE, SHF_ALLOC, SHF_EXECINSTR, SHF_COMPRESSED] = [1, 2, 4, 0x800];
const [ET_REL, ET_DYN, ELFCOMPRESS_ZLIB] = [1, 3, 1];

const SECTION_TYPES: Record<number, string | undefined> = {
  ...['null', 'progbits', 'symtab', 'strtab', 'rela', 'hash', 'dynamic', 'note', 'nobits', 'rel', 'shlib', 'dynsym'],
  ...{ 14: 'init_array', 15: 'fini_array', 16: 'preinit_array', 17: 'group', 18: 'symtab_shndx', 19: 'relr' },
  ...{ 0x6ffffff6: 'gnu_hash', 0x6ffffffd: 'gnu_verdef', 0x6ffffffe: 'gnu_verneed', 0x6fffffff: 'gnu_versym' },
};

const ARCHITECTURES: Record<number, string> = {
  2: 'sparc',
  3: 'i386',
  8: 'mips',
  20: 'powerpc',
  21: 'powerpc64',
  22: 's390',
  40: 'arm',
  43: 'sparcv9',
  62: 'x86_64',
  83: 'avr',
  105: 'msp430',
  183: 'aarch64',
  243: 'riscv',
  247: 'bpf',
  258: 'loongarch',
};

export class ElfFile {
  readonly integers: Integers;
  /** 4 or 8: the size of an address, which sets the layout of every structure. */
  readonly word: number;
  readonly entrySize: number;
  readonly architecture: string;
  readonly table: Buffer = NO_BYTES;
  readonly namesIndex: number = 0;
  private readonly names: Buffer = NO_BYTES;
  private readonly type: number;
  private readonly decoded = new Map<number, ElfSection>();
  private all?: ElfSection[];

  constructor(readonly range: ByteRange) {
    const bytes = range.peek(0, 64);
    if (![1, 2].includes(bytes[4] ?? 0) || ![1, 2].includes(bytes[5] ?? 0)) {
      throw range.corrupt('its ELF class or byte order is unknown');
    }
    if (bytes.length < (bytes[4] === 1 ? 52 : 64)) throw range.corrupt('its ELF header is cut short');
    const integers = (this.integers = new Integers(bytes[5] === 1));
    const word = (this.word = bytes[4] === 1 ? 4 : 8);
    this.entrySize = 16 + 6 * word;
    this.type = integers.get(bytes, [16, 2]);
    const machine = integers.get(bytes, [18, 2]);
    this.architecture = ARCHITECTURES[machine] ?? `ELF machine ${machine}`;
    const shoff = integers.get(bytes, [24 + 2 * word, word]);
    const half = (offset: number): number => integers.get(bytes, [offset + 3 * word, 2]);
    const [shentsize, shnum, shstrndx] = [half(34), half(36), half(38)];
    if (shoff === 0) return;
    if (shentsize !== this.entrySize) throw range.corrupt('its section entries have the wrong size');

    const first = (): ElfSection => this.decode(range.read(shoff, this.entrySize), 0);
    const total = shnum || first().size;
    this.namesIndex = shstrndx === INDEX_ELSEWHERE ? first().link : shstrndx;
    if (this.namesIndex >= total) throw range.corrupt('its section names are missing');
    this.table = range.read(shoff, total * this.entrySize);
    const { off, size } = this.decode(this.table, this.namesIndex);
    this.names = range.read(off, size);
  }

  get entryPoint(): bigint {
    return this.integers.wide(this.range.read(24, this.word), [0, this.word]);
  }

  get sections(): ElfSection[] {
    return (this.all ??= Array.from({ length: this.table.length / this.entrySize }, (_, index) => this.section(index)));
  }

  private section(index: number): ElfSection {
    let section = this.decoded.get(index);
    if (section) return section;
    section = this.decode(this.table, index);
    section.name = stringAt(this.names, this.integers.get(this.table, [index * this.entrySize, 4]));
    this.decoded.set(index, section);
    return section;
  }

  /** Decodes only the entries that match, since an archive has thousands of members. `name` is ASCII. */
  sectionsNamed(name: string): ByteRange[] {
    const { table, names, entrySize } = this;
    const found: ByteRange[] = [];
    for (let at = 0; at < table.length; at += entrySize) {
      const start = this.integers.get(table, [at, 4]);
      let length = 0;
      while (length < name.length && names[start + length] === name.charCodeAt(length)) length++;
      if (length === name.length && !names[start + length]) found.push(this.plainContent(name, at / entrySize));
    }
    return found;
  }

  get kind(): ObjectKind {
    if (this.type === ET_REL) return 'object';
    const asksForLoader = this.sectionsNamed('.interp').length > 0;
    return this.type === ET_DYN && !asksForLoader && !this.isMarkedPie() ? 'shared library' : 'executable';
  }

  sectionOfType(type: string): ElfSection | undefined {
    const { table, entrySize } = this;
    for (let at = 0; at < table.length; at += entrySize)
      if (SECTION_TYPES[this.integers.get(table, [at + 4, 4])] === type) return this.section(at / entrySize);
    return undefined;
  }

  content(section: Pick<ElfSection, 'type' | 'off' | 'size'>): ByteRange {
    return section.type === 'nobits' ? this.range.slice(0, 0) : this.range.slice(section.off, section.size);
  }

  /** The section that `section` refers to, such as the strings of a symbol table. */
  linked(section: ElfSection): ElfSection {
    if (section.link * this.entrySize >= this.table.length)
      throw this.range.corrupt(`section ${section.name} refers to a section that does not exist`);
    return this.section(section.link);
  }

  *dynamicEntries(): Generator<[tag: number, value: number]> {
    const { integers, word } = this;
    const dynamic = this.sectionOfType('dynamic');
    for (const entry of dynamic ? this.content(dynamic).entries(2 * word) : []) {
      yield [integers.get(entry, [0, word]), integers.get(entry, [word, word])];
    }
  }

  /** A compressed section starts with three words: the method, the plain size and the alignment. */
  private plainContent(name: string, index: number): ByteRange {
    const content = this.content(this.decode(this.table, index));
    if ((this.integers.get(this.table, [index * this.entrySize + 8, this.word]) & SHF_COMPRESSED) === 0) return content;
    if (this.integers.get(content.read(0, 4), [0, 4]) !== ELFCOMPRESS_ZLIB) {
      throw new TllvmError(
        `the section ${name} of ${this.range.name} is compressed, and not with zlib.`,
        'Run llvm-objcopy --decompress-debug-sections on a copy, or link with --compress-sections set to zlib.',
      );
    }
    const packed = content.read(3 * this.word);
    try {
      return ByteRange.ofBuffer(this.range.name, inflateSync(packed, { maxOutputLength: LIMITS.inflatedSectionBytes }));
    } catch {
      throw this.range.corrupt(
        `its section ${name} cannot be decompressed within ${LIMITS.inflatedSectionBytes} bytes`,
      );
    }
  }

  private isMarkedPie(): boolean {
    const [FLAGS_1, PIE] = [0x6ffffffb, 0x08000000];
    return [...this.dynamicEntries()].some(([tag, value]) => tag === FLAGS_1 && value & PIE);
  }

  /** Leaves the name empty. */
  private decode(table: Buffer, index: number): ElfSection {
    const { integers, word } = this;
    const at = index * this.entrySize;
    const type = integers.get(table, [at + 4, 4]);
    const flags = integers.get(table, [at + 8, word]);
    return {
      index,
      name: '',
      type: SECTION_TYPES[type] ?? type,
      flags: { write: (flags & SHF_WRITE) > 0, alloc: (flags & SHF_ALLOC) > 0, execinstr: (flags & SHF_EXECINSTR) > 0 },
      address: integers.wide(table, [at + 8 + word, word]),
      off: integers.get(table, [at + 8 + 2 * word, word]),
      size: integers.get(table, [at + 8 + 3 * word, word]),
      link: integers.get(table, [at + 8 + 4 * word, 4]),
      info: integers.get(table, [at + 12 + 4 * word, 4]),
    };
  }
}
