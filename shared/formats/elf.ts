// An ELF file starts with a header that points to a table of sections. Each entry gives a section's place in the file
// and the offset of its name in one of the sections. Past 65,279 sections, the count and the index of that name
// section no longer fit the header, and move into entry 0.
import elfy from 'elfy';
import { type ByteRange, stringAt } from './byte-range.js';
import { type Field, Integers } from './integers.js';
import type { ObjectKind } from './object-file.js';

export interface ElfSection extends Omit<import('elfy').Section, 'name'> {
  index: number;
  name: string;
  address: bigint;
}

export const FIRST_RESERVED_INDEX = 0xff00;
export const INDEX_ELSEWHERE = 0xffff;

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

const NO_BYTES = Buffer.alloc(0);

export class ElfFile {
  readonly integers: Integers;
  /** 4 or 8: the size of an address, which sets the layout of every structure. */
  readonly word: number;
  readonly entrySize: number;
  readonly architecture: string;
  readonly entryPoint: bigint;
  readonly sections: ElfSection[] = [];
  readonly table: Buffer = NO_BYTES;
  readonly namesIndex: number = 0;
  private readonly type?: string;

  constructor(readonly range: ByteRange) {
    const bytes = range.read(0, range.peek(0, 5)[4] === 1 ? 52 : 64);
    if (![1, 2].includes(bytes.readUInt8(4)) || ![1, 2].includes(bytes.readUInt8(5))) {
      throw range.corrupt('its ELF class or byte order is unknown');
    }
    const parser = new elfy.Parser();
    const header = parser.parseHeader(bytes);
    this.integers = new Integers(header.endian === 'lsb');
    this.word = header.class === '32' ? 4 : 8;
    this.entrySize = 16 + 6 * this.word;
    this.type = header.type;
    const machine = this.integers.get(bytes, [18, 2]);
    this.architecture = ARCHITECTURES[machine] ?? `ELF machine ${machine}`;
    this.entryPoint = this.integers.wide(bytes, [24, this.word]);
    if (header.shoff === 0) return;
    if (header.shentsize !== this.entrySize) throw range.corrupt('its section entries have the wrong size');

    const first = parser.parseSection(range.read(header.shoff, this.entrySize), header, NO_BYTES);
    const total = header.shnum || first.size;
    this.namesIndex = header.shstrndx === INDEX_ELSEWHERE ? first.link : header.shstrndx;
    if (this.namesIndex >= total) throw range.corrupt('its section names are missing');
    this.table = range.read(header.shoff, total * this.entrySize);
    const nameSection = parser.parseSection(this.entry(this.namesIndex), header, NO_BYTES);
    const names = range.read(nameSection.off, nameSection.size);
    const addressField: Field = [8 + this.word, this.word];
    for (let index = 0; index < total; index++) {
      const entry = this.entry(index);
      const { name, type, flags, off, size, link, info } = parser.parseSection(entry, header, NO_BYTES);
      const address = this.integers.wide(entry, addressField);
      this.sections.push({ index, name: stringAt(names, name), type, flags, address, off, size, link, info });
    }
  }

  get kind(): ObjectKind {
    if (this.type === 'rel') return 'object';
    const asksForLoader = this.sections.some(({ name }) => name === '.interp');
    return this.type === 'dyn' && !asksForLoader && !this.isMarkedPie() ? 'shared library' : 'executable';
  }

  sectionOfType(type: string): ElfSection | undefined {
    return this.sections.find((section) => section.type === type);
  }

  content(section: ElfSection): ByteRange {
    return section.type === 'nobits' ? this.range.slice(0, 0) : this.range.slice(section.off, section.size);
  }

  /** The section that `section` refers to, such as the strings of a symbol table. */
  linked(section: ElfSection): ElfSection {
    const linked = this.sections[section.link];
    if (!linked) throw this.range.corrupt(`section ${section.name} refers to a section that does not exist`);
    return linked;
  }

  *dynamicEntries(): Generator<[tag: number, value: number]> {
    const { integers, word } = this;
    const dynamic = this.sectionOfType('dynamic');
    for (const entry of dynamic ? this.content(dynamic).entries(2 * word) : []) {
      yield [integers.get(entry, [0, word]), integers.get(entry, [word, word])];
    }
  }

  private isMarkedPie(): boolean {
    const [FLAGS_1, PIE] = [0x6ffffffb, 0x08000000];
    return [...this.dynamicEntries()].some(([tag, value]) => tag === FLAGS_1 && value & PIE);
  }

  private entry(index: number): Buffer {
    return this.table.subarray(index * this.entrySize, (index + 1) * this.entrySize);
  }
}
