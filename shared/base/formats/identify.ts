// Tells a file's format from its first bytes, which every format here fixes.
import { ByteRange } from './byte-range.js';

export const OBJECT_FORMATS = ['elf', 'mach-o', 'wasm'] as const;
export type ObjectFormat = (typeof OBJECT_FORMATS)[number];
export type Format = ObjectFormat | 'universal' | 'archive' | 'bitcode' | 'coff' | 'script' | 'empty' | 'unknown';

const MAGIC: Record<string, Format> = {
  '7f454c46': 'elf',
  cefaedfe: 'mach-o',
  cffaedfe: 'mach-o',
  feedface: 'mach-o',
  feedfacf: 'mach-o',
  cafebabe: 'universal',
  cafebabf: 'universal',
  '0061736d': 'wasm',
  '4243c0de': 'bitcode',
  dec0170b: 'bitcode',
};

/** "MZ" for a program; an object starts with its machine, or with the signature of the big-object form. */
const COFF_START = /^(4d5a|4c01|6486|64aa|41a6|c401|0000ffff)/;

export function identify(range: ByteRange): Format {
  if (range.size === 0) return 'empty';
  const head = range.peek(0, 8);
  const hex = head.toString('hex', 0, 4);
  if (MAGIC[hex]) return MAGIC[hex];
  const text = head.toString('latin1');
  if (text === '!<arch>\n' || text === '!<thin>\n') return 'archive';
  if (text.startsWith('#!')) return 'script';
  return COFF_START.test(hex) ? 'coff' : 'unknown';
}

export const formatOf = (file: string): Format => ByteRange.withFile(file, identify);

/** What stands in the triples of COFF, XCOFF and the GPU formats. */
export const OTHER_FORMAT_MARKS = 'windows win32 mingw cygwin uefi -aix -zos nvptx spir dxil'.split(' ');

export function formatOfTriple(triple: string): ObjectFormat | 'other' {
  if (triple.endsWith('-elf')) return 'elf';
  if (triple.startsWith('wasm')) return 'wasm';
  if (/darwin|macos|-ios|tvos|watchos|xros|driverkit|macho/.test(triple)) return 'mach-o';
  return OTHER_FORMAT_MARKS.some((mark) => triple.includes(mark)) ? 'other' : 'elf';
}
