// Linkers read only the one segment of a Mach-O object, so new sections have to join it. That lengthens the load
// commands and the segment's data, and every file offset behind them moves.
// mach-o.ts explains the format, and names its specification.
import { TllvmError } from '../system/errors.js';
import { type ByteRange, alignUp } from './byte-range.js';
import type { Field } from './integers.js';
import { COMMAND, MachOFile } from './mach-o.js';
import type { NewSection } from './object-file.js';

const NO_DEAD_STRIP = 0x10000000;
const MAX_SECTIONS = 255;

/** Where the commands of an object keep file offsets: symbols, their index, data-in-code and linker hints. */
const OFFSET_FIELDS: Record<number, number[]> = {
  [COMMAND.symbols]: [8, 16],
  [COMMAND.dynamicSymbols]: [32, 40, 48, 56, 64, 72],
  0x29: [8],
  0x2e: [8],
};

export function addMachOSections(range: ByteRange, added: readonly NewSection[]): Buffer {
  const file = new MachOFile(range);
  const { integers, word } = file;
  const [segment, ...others] = file.segments;
  const entrySize = 56 + 3 * word;
  const firstEntry = 40 + 4 * word;
  const sections = segment ? (segment.bytes.length - firstEntry) / entrySize : 0;
  if (file.kind !== 'object' || !segment || others.length > 0 || sections + added.length > MAX_SECTIONS) {
    throw new TllvmError(`${range.name} is not a plain Mach-O object with room for more sections.`, 'Set GLLVM_LD=ld.');
  }

  const bytes = Buffer.from(range.read());
  const inSegment = (offset: number, size: number): Field => [segment.offset + offset, size];
  const sizeField = (index: number): Field => inSegment(24 + index * word, word);
  const [memorySize, dataOffset, dataSize] = [sizeField(1), sizeField(2), sizeField(3)];
  const grow = (field: Field, by: number): void => integers.set(bytes, field, integers.get(bytes, field) + by);

  const entries = Buffer.alloc(added.length * entrySize);
  const content = Buffer.concat(added.map((section) => section.content));
  const data = Buffer.concat([content], alignUp(content.length, 8));
  const dataEnd = integers.get(bytes, dataOffset) + integers.get(bytes, dataSize);
  const move = (field: Field, isData = false): void => {
    const offset = integers.get(bytes, field);
    if (offset !== 0) grow(field, entries.length + (offset >= dataEnd && !isData ? data.length : 0));
  };

  let placed = 0;
  added.forEach(({ name, content: { length } }, at) => {
    const entry = entries.subarray(at * entrySize);
    const [segmentName = '', sectionName = ''] = name.split(',');
    entry.write(sectionName, 0, 16);
    entry.write(segmentName, 16, 16);
    integers.set(entry, [32, word], integers.get(bytes, memorySize) + placed);
    integers.set(entry, [32 + word, word], length);
    integers.set(entry, [32 + 2 * word, 4], dataEnd + entries.length + placed);
    integers.set(entry, [48 + 2 * word, 4], NO_DEAD_STRIP);
    placed += length;
  });

  for (let index = 0; index < sections; index++) {
    const contentOffset = firstEntry + index * entrySize + 32 + 2 * word;
    move(inSegment(contentOffset, 4), true);
    move(inSegment(contentOffset + 8, 4));
  }
  for (const { type, offset } of file.commands) for (const at of OFFSET_FIELDS[type] ?? []) move([offset + at, 4]);
  grow([20, 4], entries.length);
  grow(inSegment(4, 4), entries.length);
  grow(inSegment(32 + 4 * word, 4), added.length);
  grow(dataOffset, entries.length);
  grow(dataSize, data.length);
  grow(memorySize, data.length);

  const segmentEnd = segment.offset + segment.bytes.length;
  return Buffer.concat([
    bytes.subarray(0, segmentEnd),
    entries,
    bytes.subarray(segmentEnd, dataEnd),
    data,
    bytes.subarray(dataEnd),
  ]);
}
