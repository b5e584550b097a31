// An ELF file starts with a header that points to two tables. The table of sections is for linkers and other tools:
// each entry gives a section's place in the file, and the offset of its name in one of the sections. The table of
// segments (the "program headers") is for the loader: it says which parts of the file go where in memory.
// Past 65,279 sections, their count and the index of the section with their names no longer fit the header, and move
// into entry 0. Specification: the System V ABI, chapters 4 and 5 (elf.h).
import { inflateSync } from 'node:zlib';
import { TllvmError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';
import { ByteRange, NO_BYTES, stringAt } from './byte-range.js';
import { Integers } from './integers.js';
import type { ObjectFile, ObjectKind } from './object-file.js';

export interface ElfSection {
  index: number;
  name: string;
  /** Its `SHT_` name in lower case, or else its number. */
  type: string | number;
  flags: Record<'alloc' | 'execinstr' | 'write' | 'merge' | 'strings' | 'tls', boolean>;
  address: bigint;
  /** The first address after it. */
  end: bigint;
  off: number;
  size: number;
  link: number;
  info: number;
  alignment: number;
  /** For a table, or for constants that a linker may merge. */
  entrySize: number;
}

export interface ElfSegment {
  /** Its `PT_` name in lower case, or else its number. */
  type: string | number;
  flags: Record<'read' | 'write' | 'execute', boolean>;
  off: number;
  fileSize: number;
  address: bigint;
  /** Where a flash tool puts its bytes. Start-up code may copy them from there to `address`. */
  loadAddress: bigint;
  memorySize: bigint;
  alignment: bigint;
}

/** Tags of the dynamic section. */
export const DT = {
  ...{ NULL: 0, NEEDED: 1, SONAME: 14, RPATH: 15, RUNPATH: 29, FLAGS_1: 0x6ffffffb, VERDEF: 0x6ffffffc },
  ...{ DEPAUDIT: 0x6ffffefb, AUDIT: 0x6ffffefc, AUXILIARY: 0x7ffffffd, FILTER: 0x7fffffff },
};

export const FIRST_RESERVED_INDEX = 0xff00;
export const INDEX_ELSEWHERE = 0xffff;
const SHF = { WRITE: 1, ALLOC: 2, EXECINSTR: 4, MERGE: 0x10, STRINGS: 0x20, TLS: 0x400, COMPRESSED: 0x800 };
const PF = { X: 1, W: 2, R: 4 };
const [ET_REL, ET_DYN, ELFCOMPRESS_ZLIB, DF_1_PIE] = [1, 3, 1, 0x08000000];

const SECTION_TYPES: Record<number, string | undefined> = {
  ...['null', 'progbits', 'symtab', 'strtab', 'rela', 'hash', 'dynamic', 'note', 'nobits', 'rel', 'shlib', 'dynsym'],
  ...{ 14: 'init_array', 15: 'fini_array', 16: 'preinit_array', 17: 'group', 18: 'symtab_shndx', 19: 'relr' },
  ...{ 0x6ffffff6: 'gnu_hash', 0x6ffffffd: 'gnu_verdef', 0x6ffffffe: 'gnu_verneed', 0x6fffffff: 'gnu_versym' },
  ...{ 0x60000001: 'android_packed', 0x60000002: 'android_packed', 0x6fffff00: 'relr' },
};
const SEGMENT_TYPES = ['null', 'load', 'dynamic', 'interp', 'note', 'shlib', 'phdr', 'tls'];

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

export class ElfFile implements ObjectFile {
  readonly format = 'elf';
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
  private programHeaders?: ElfSegment[];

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

  /** Whether the loader may put it at any address. */
  get isPositionIndependent(): boolean {
    return this.type === ET_DYN;
  }

  get segments(): ElfSegment[] {
    return (this.programHeaders ??= this.decodeSegments());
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
    if ((this.integers.get(this.table, [index * this.entrySize + 8, this.word]) & SHF.COMPRESSED) === 0) return content;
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
    return [...this.dynamicEntries()].some(([tag, value]) => tag === DT.FLAGS_1 && value & DF_1_PIE);
  }

  private decodeSegments(): ElfSegment[] {
    const { range, integers, word } = this;
    const [header, entrySize] = [range.read(0, 40 + 3 * word), 8 + 6 * word];
    const [start, count] = [integers.get(header, [24 + word, word]), integers.get(header, [32 + 3 * word, 2])];
    return Array.from(range.slice(start, count * entrySize).entries(entrySize), (entry) => {
      const type = integers.get(entry, [0, 4]);
      const field = (index: number): bigint => integers.wide(entry, [index * word, word]);
      const flags = integers.get(entry, [word === 4 ? 24 : 4, 4]);
      return {
        type: SEGMENT_TYPES[type] ?? type,
        flags: { read: (flags & PF.R) > 0, write: (flags & PF.W) > 0, execute: (flags & PF.X) > 0 },
        off: Number(field(1)),
        fileSize: Number(field(4)),
        address: field(2),
        loadAddress: field(3),
        memorySize: field(5),
        alignment: field(word === 4 ? 7 : 6) || 1n,
      };
    });
  }

  /** Leaves the name empty. */
  private decode(table: Buffer, index: number): ElfSection {
    const { integers, word } = this;
    const at = index * this.entrySize;
    const type = integers.get(table, [at + 4, 4]);
    const flags = integers.get(table, [at + 8, word]);
    const address = integers.wide(table, [at + 8 + word, word]);
    const size = integers.get(table, [at + 8 + 3 * word, word]);
    return {
      index,
      name: '',
      type: SECTION_TYPES[type] ?? type,
      flags: {
        write: (flags & SHF.WRITE) > 0,
        alloc: (flags & SHF.ALLOC) > 0,
        execinstr: (flags & SHF.EXECINSTR) > 0,
        merge: (flags & SHF.MERGE) > 0,
        strings: (flags & SHF.STRINGS) > 0,
        tls: (flags & SHF.TLS) > 0,
      },
      address,
      end: address + BigInt(size),
      off: integers.get(table, [at + 8 + 2 * word, word]),
      size,
      link: integers.get(table, [at + 8 + 4 * word, 4]),
      info: integers.get(table, [at + 12 + 4 * word, 4]),
      alignment: integers.get(table, [at + 16 + 4 * word, word]) || 1,
      entrySize: integers.get(table, [at + 16 + 5 * word, word]),
    };
  }
}
