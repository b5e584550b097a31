// A universal file is a big-endian list of architectures, each with the place of a whole Mach-O file or archive.
// Specification: Apple's mach-o/fat.h.
import { type ByteRange, alignUp } from './byte-range.js';
import { Integers } from './integers.js';
import { machOArchitecture } from './mach-o.js';

interface UniversalSlice {
  architecture: string;
  range: ByteRange;
}

/** Java class files share the magic number; their version, 45 or more, falls where this count is. */
const MAX_SLICES = 40;
const integers = new Integers(false);

function layoutOf(range: ByteRange): { word: number; entrySize: number; total: number } {
  const header = range.read(0, 8);
  const total = integers.get(header, [4, 4]);
  if (total === 0 || total > MAX_SLICES) throw range.corrupt(`it lists ${total} architectures`);
  return header[3] === 0xbf ? { word: 8, entrySize: 32, total } : { word: 4, entrySize: 20, total };
}

export function readSlices(range: ByteRange): UniversalSlice[] {
  const { word, entrySize, total } = layoutOf(range);
  return [...range.slice(8, total * entrySize).entries(entrySize)].map((entry) => ({
    architecture: machOArchitecture(integers.get(entry, [0, 4]), integers.get(entry, [4, 4])),
    range: range.slice(integers.get(entry, [8, word]), integers.get(entry, [8 + word, word])),
  }));
}

export function rewriteSlices(range: ByteRange, rewrite: (slice: UniversalSlice) => Buffer): Buffer {
  const { word, entrySize, total } = layoutOf(range);
  const header = Buffer.from(range.read(0, 8 + total * entrySize));
  const parts: Buffer[] = [header];
  let end = header.length;
  readSlices(range).forEach((slice, index) => {
    const entry = header.subarray(8 + index * entrySize);
    const content = rewrite(slice);
    const offset = alignUp(end, 2 ** integers.get(entry, [8 + 2 * word, 4]));
    integers.set(entry, [8, word], offset);
    integers.set(entry, [8 + word, word], content.length);
    parts.push(Buffer.alloc(offset - end), content);
    end = offset + content.length;
  });
  return Buffer.concat(parts);
}
