// A Mach-O header is followed by load commands, each a type and a size. Segment commands list the sections; others
// point to the symbols and name the libraries. An object has one unnamed segment that holds all its sections.
// Specification: Apple's mach-o/loader.h, which llvm/BinaryFormat/MachO.h follows.
import macho from 'macho';
import { type ByteRange, stringAt } from './byte-range.js';
import { Integers } from './integers.js';
import type { Dependencies, NativeSymbol, ObjectKind, ObjectWithSymbols } from './object-file.js';

interface LoadCommand {
  type: number;
  /** From the start of the file. */
  offset: number;
  bytes: Buffer;
}

export const COMMAND = { segment: 0x1, symbols: 0x2, dynamicSymbols: 0xb, segment64: 0x19, runPath: 0x8000001c };
const LIBRARY_COMMANDS = [0xc, 0x80000018, 0x8000001f, 0x80000023];
const FILE_KINDS: Record<number, ObjectKind> = { 1: 'object', 6: 'shared library', 8: 'shared library' };

const ARCHITECTURES: Record<string, string> = {
  '7': 'i386',
  '1000007': 'x86_64',
  '1000007/8': 'x86_64h',
  c: 'arm',
  'c/6': 'armv6',
  'c/9': 'armv7',
  'c/11': 'armv7s',
  'c/12': 'armv7k',
  '100000c': 'arm64',
  '100000c/2': 'arm64e',
  '200000c': 'arm64_32',
  '12': 'ppc',
  '1000012': 'ppc64',
};

export function machOArchitecture(cpu: number, subtype: number): string {
  const type = cpu.toString(16);
  return ARCHITECTURES[`${type}/${subtype & 0xffffff}`] ?? ARCHITECTURES[type] ?? `cpu-${type}`;
}

export class MachOFile implements ObjectWithSymbols {
  readonly format = 'mach-o';
  readonly kind: ObjectKind;
  readonly architecture: string;
  readonly integers: Integers;
  readonly word: number;
  readonly commands: LoadCommand[] = [];

  constructor(private readonly range: ByteRange) {
    const header = range.read(0, 28);
    this.integers = new Integers(header[0] !== 0xfe);
    const field = (offset: number): number => this.integers.get(header, [offset, 4]);
    this.word = field(0) === 0xfeedfacf ? 8 : 4;
    this.architecture = machOArchitecture(field(4), field(8));
    this.kind = FILE_KINDS[field(12)] ?? 'executable';

    const start = 24 + this.word;
    const all = range.read(start, field(20));
    for (let at = 0; this.commands.length < field(16);) {
      const size = at + 8 <= all.length ? this.integers.get(all, [at + 4, 4]) : 0;
      if (size < 8 || at + size > all.length) throw range.corrupt('a load command has the wrong size');
      this.commands.push({
        type: this.integers.get(all, [at, 4]),
        offset: start + at,
        bytes: all.subarray(at, at + size),
      });
      at += size;
    }
  }

  get segments(): LoadCommand[] {
    return this.commands.filter(({ type }) => type === COMMAND.segment || type === COMMAND.segment64);
  }

  sectionsNamed(name: string): ByteRange[] {
    return this.segments
      .flatMap((segment) => this.parseSegment(segment).sections)
      .filter(({ segname, sectname }) => `${segname},${sectname}` === name)
      .map(({ offset, size }) => this.range.slice(offset, size));
  }

  /** `strip` leaves only imports, the header's symbol and a marker. */
  isStripped(): boolean {
    for (const { name, defined } of this.symbols()) if (defined && !/^_mh_|^radr:/.test(name)) return false;
    return true;
  }

  *symbols(): Generator<NativeSymbol> {
    const [DEBUGGING, PLACE] = [0xe0, 0x0e];
    const command = this.commands.find(({ type }) => type === COMMAND.symbols);
    if (!command) return;
    const strings = this.range.read(this.field(command, 16), this.field(command, 20));
    const entrySize = 8 + this.word;
    const table = this.range.slice(this.field(command, 8), this.field(command, 12) * entrySize);
    for (const entry of table.entries(entrySize)) {
      const type = entry.readUInt8(4);
      const name = stringAt(strings, this.integers.get(entry, [0, 4])).replace(/^_/, '');
      if (!(type & DEBUGGING)) yield { name, defined: (type & PLACE) !== 0, codeBytes: 0 };
    }
  }

  dependencies(): Dependencies {
    const named = (types: number[]): string[] =>
      this.commands.filter(({ type }) => types.includes(type)).map((one) => stringAt(one.bytes, this.field(one, 8)));
    return { needed: named(LIBRARY_COMMANDS), earlyPaths: [], latePaths: named([COMMAND.runPath]) };
  }

  private field({ bytes }: LoadCommand, offset: number): number {
    if (offset + 4 > bytes.length) throw this.range.corrupt('a load command is too short');
    return this.integers.get(bytes, [offset, 4]);
  }

  private parseSegment({ type, bytes }: LoadCommand): import('macho').Segment {
    const parser = new macho.Parser();
    parser.setEndian(this.integers.littleEndian ? 'le' : 'be');
    try {
      return parser.parseSegmentCmd(
        type === COMMAND.segment ? 'segment' : 'segment_64',
        bytes.subarray(8),
        Buffer.alloc(0),
      );
    } catch {
      throw this.range.corrupt('a segment lists more sections than it holds');
    }
  }
}
