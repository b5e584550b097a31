// The interface file of a C++20 module never reaches a binary, so no tag can say how it was made. But a unit that
// imports it can only be compiled again after it. So its record is kept in a hidden file beside it, as bitcode is.
import path from 'node:path';
import { ByteRange } from '../formats/byte-range.js';
import { isFile } from '../system/files.js';
import { writeAtomically } from '../system/temporary.js';
import { decodeRecords } from './decode.js';
import { type UnitRecord, encodeRecord } from './record.js';

export const noteOf = (file: string): string => path.join(path.dirname(file), `.${path.basename(file)}.tllvm`);

export function writeInterfaceNote(file: string, record: UnitRecord): void {
  writeAtomically(noteOf(file), encodeRecord(record));
}

export function readInterfaceNote(note: string): UnitRecord | undefined {
  const [first] = isFile(note) ? ByteRange.withFile(note, (range) => [...decodeRecords(range)]) : [];
  return first?.record.kind === 'unit' ? first.record : undefined;
}
