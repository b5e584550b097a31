// Which bytes of a repeated link came from native inputs? The linker knows, and `-Map` makes it say so. A map lists each
// section of the output, and under it the sections of the inputs that fill it:
//
//     .text           0x401040  0x178                        GNU ld and gold
//      .text          0x401040   0x22 /lib/crt1.o
//
//     201040 201040  178  16 .text                           lld; mold has one address, and sizes in decimal
//     201040 201040   22  16         /lib/crt1.o:(.text)
//
// A line is not evidence enough. GNU ld files the tables that it makes itself, such as the GOT, under its first input.
// And strings, constants and unwind tables are merged, so that what one input brought may serve all. So the input is
// opened, and has to have that section as plain bytes of its own. Whatever is not understood is not native.
import path from 'node:path';
import { ElfFile } from '../../../base/formats/elf.js';
import { cached, countLeading, groupBy } from '../../../base/system/collections.js';
import { isFile, readFile, resolvePath } from '../../../base/system/files.js';
import { fromBytes } from '../../../base/system/raw-text.js';
import { type Leaf, walkLeaves } from '../../collect/leaves.js';

/** A section of an input, and where it went. */
interface Piece {
  output: string;
  address: bigint;
  size: number;
  /** A path, or `archive(member)`. */
  input: string;
  section: string;
}

const COLUMNS = /^ *(?:0x([\da-f]+) +(\d+)|([\da-f]+) +[\da-f]+ +([\da-f]+)) +\d+ (?:(\S+)| {8}(\S.*):\((.*)\))$/;
/** A long name has a line to itself. */
const GNU_INPUT = /^ (\S*) +0x([\da-f]+) +0x([\da-f]+) (.+)$/;

function* linesOf(text: Buffer): Generator<string> {
  for (let start = 0, end; (end = text.indexOf('\n', start)) >= 0; start = end + 1) yield fromBytes(text, start, end);
}

function* piecesIn(map: Buffer): Generator<Piece> {
  let [output, previous] = ['', ''];
  for (const line of linesOf(map)) {
    const [, mold, decimal, address = mold, hex, heading, input, section = ''] = COLUMNS.exec(line) ?? [];
    const [, name, start, size, file] = GNU_INPUT.exec(line) ?? [];
    if (input !== undefined)
      yield { output, address: BigInt(`0x${address}`), size: Number(decimal ?? `0x${hex}`), input, section };
    else if (file !== undefined)
      yield {
        output,
        address: BigInt(`0x${start}`),
        size: Number(`0x${size}`),
        input: file,
        section: name || previous,
      };
    else output = heading ?? /^\S+/.exec(line)?.[0] ?? output;
    previous = line.trim();
  }
}

export class LinkMap {
  private outputs?: Map<string, Piece[]>;
  private readonly leaves = new Map<string, Leaf[]>();
  private readonly verdicts = new Map<Piece, boolean>();

  /** `folder` is where the link ran. `isGenerated` knows the objects that were made from bitcode. */
  constructor(
    private readonly file: string,
    private readonly folder: string,
    private readonly isGenerated: (file: string, member?: string) => boolean,
  ) {}

  /** Whether the byte at an address, in that section of the output, is a native input's alone. */
  isNative(output: string, address: bigint): boolean {
    const pieces = this.piecesOf(output);
    const piece = pieces[countLeading(pieces, (one) => one.address <= address) - 1];
    if (!piece || address >= piece.address + BigInt(piece.size)) return false;
    return cached(this.verdicts, piece, () => this.isNativePiece(piece));
  }

  private piecesOf(output: string): Piece[] {
    this.outputs ??= groupBy(
      [...(isFile(this.file) ? piecesIn(readFile(this.file)) : [])]
        .filter(({ size }) => size > 0)
        .sort((a, b) => Number(a.address - b.address)),
      (piece) => piece.output,
    );
    return this.outputs.get(output) ?? [];
  }

  private isNativePiece({ input, section, size }: Piece): boolean {
    const [, name = input, member] = /^(.+)\(([^()]+)\)$/.exec(input) ?? [];
    const file = resolvePath(this.folder, name);
    // The driver deletes the object that it made of an assembly file in the link's command. Ours are all still there.
    if (!isFile(file)) return file.endsWith('.o') && section === '.text';
    if (this.isGenerated(file, member) || /^\.(eh_frame|sframe)/.test(section)) return false;
    return cached(this.leaves, file, () => walkLeaves(file, undefined, (leaf) => leaf))
      .filter((leaf) => leaf.format === 'elf' && path.basename(leaf.member ?? '') === path.basename(member ?? ''))
      .flatMap(({ range }) => new ElfFile(range).sections)
      .some((own) => own.name === section && own.type === 'progbits' && !own.flags.merge && own.size >= size);
  }
}
