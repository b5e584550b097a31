// What the headers of a linked file tell a loader or a flash tool, in a form in which two files can be compared.
//
// `strip` may move everything within the file, and our tags take room there too. So an offset in the file is never
// compared as a number, but by what it leads to: the segment that loads it, and the place in that segment.
import type { ElfFile, ElfSection, ElfSegment } from '../../base/formats/elf.js';

/** From the first offset in a file, up to the second. */
export type Span = readonly [start: number, end: number];

const PT_RISCV_ATTRIBUTES = 0x70000003;

export const loadedSegments = (elf: ElfFile): ElfSegment[] => elf.segments.filter(({ type }) => type === 'load');

/** Empty if the offset is not loaded. */
function placeOf(elf: ElfFile, offset: number): string {
  return loadedSegments(elf)
    .flatMap(({ off, fileSize }, index) => (off <= offset && offset < off + fileSize ? `${index}+${offset - off}` : []))
    .join();
}

/** The ELF header, and the table of program headers. */
export function headerSpans({ range, integers, word, segments }: ElfFile): [Span, Span] {
  const table = integers.get(range.read(24 + word, word), [0, word]);
  return [
    [0, 40 + 3 * word],
    [table, table + segments.length * (8 + 6 * word)],
  ];
}

/** All of the ELF header but the places of the two tables, and the counts of sections, which no loader reads. */
export function fileHeader(elf: ElfFile): string {
  const { range, word } = elf;
  const fields = [range.read(0, 24 + word), range.read(24 + 3 * word, 10)].map((bytes) => bytes.toString('hex'));
  return [...fields, ...headerSpans(elf).map(([start]) => placeOf(elf, start))].join(' ');
}

function meaningOfOffset(elf: ElfFile, { type, off, fileSize, alignment }: ElfSegment): string {
  // A loader maps whole pages, so it refuses an offset that does not fit the address.
  if (type === 'load') return String(BigInt(off) % alignment);
  return fileSize === 0 ? '' : placeOf(elf, off) || elf.range.read(off, fileSize).toString('hex');
}

export function programHeaders(elf: ElfFile): string {
  const { range, word } = elf;
  const [, [table]] = headerSpans(elf);
  const size = 8 + 6 * word;
  const entries = elf.segments.map((segment, index) => {
    // This one only shows other tools the way to a section that is not loaded.
    if (elf.architecture === 'riscv' && segment.type === PT_RISCV_ATTRIBUTES) return 'attributes';
    const entry = Buffer.from(range.read(table + index * size, size)).fill(0, word, 2 * word);
    return `${entry.toString('hex')} ${meaningOfOffset(elf, segment)}`;
  });
  return entries.join('\n');
}

/** A debugger and `objcopy -O binary` go by sections, and a loader by segments. Both have to get the same bytes. */
export function placeOfSection(elf: ElfFile, { type, off }: ElfSection): string {
  return type === 'nobits' ? '' : placeOf(elf, off);
}
