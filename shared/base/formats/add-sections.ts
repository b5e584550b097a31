// Adds sections to an object of any format, on disk or in memory.
import fs from 'node:fs';
import { TllvmError, fileError } from '../system/errors.js';
import { statOf } from '../system/files.js';
import { native } from '../system/raw-text.js';
import { copyAtomically, writeAtomically } from '../system/temporary.js';
import { ByteRange } from './byte-range.js';
import { type AppendingEdit, addElfSections } from './elf-edit.js';
import { type ObjectFormat, identify } from './identify.js';
import { addMachOSections } from './mach-o-edit.js';
import type { NewSection } from './object-file.js';
import { rewriteSlices } from './universal.js';
import { encodeWasmSections } from './wasm.js';

/** Gives the sections for a file of this format; `architecture` is set for a slice of a universal file. */
type SectionSource = (format: ObjectFormat, architecture?: string) => NewSection[];

function applyEdit(file: string, { head, tail }: AppendingEdit): void {
  // A compiler cache may have handed out a hard link to its own copy.
  if ((statOf(file)?.nlink ?? 1) > 1) copyAtomically(file, file);
  const descriptor = fs.openSync(native(file), 'r+');
  const { size } = fs.fstatSync(descriptor);
  try {
    for (let done = 0; done < tail.length;)
      done += fs.writeSync(descriptor, tail, done, tail.length - done, size + done);
    if (head) fs.writeSync(descriptor, head, 0, head.length, 0);
  } catch (error) {
    fs.ftruncateSync(descriptor, size);
    throw fileError('write', file, error);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** An edit, or where the file has to be laid out anew, its whole content. */
function planChange(range: ByteRange, sectionsFor: SectionSource): AppendingEdit | Buffer {
  const format = identify(range);
  if (format === 'elf') return addElfSections(range, sectionsFor(format));
  if (format === 'wasm') return { tail: encodeWasmSections(sectionsFor(format)) };
  if (format === 'mach-o') return addMachOSections(range, sectionsFor(format));
  if (format !== 'universal') throw new TllvmError(`${range.name} is not an ELF, Mach-O or WebAssembly file.`);
  return rewriteSlices(range, (slice) => addMachOSections(slice.range, sectionsFor('mach-o', slice.architecture)));
}

/** Adds sections to a file on disk. If that fails, the file is as it was. */
export function addSections(file: string, sectionsFor: SectionSource): void {
  const change = ByteRange.withFile(file, (range) => planChange(range, sectionsFor));
  if (Buffer.isBuffer(change)) writeAtomically(file, change);
  else applyEdit(file, change);
}

/** A copy of an object with more sections. */
export function withSections(object: ByteRange, sectionsFor: SectionSource): Buffer {
  const change = planChange(object, sectionsFor);
  if (Buffer.isBuffer(change)) return change;
  const { head = Buffer.alloc(0), tail } = change;
  return Buffer.concat([head, object.read(head.length), tail]);
}
