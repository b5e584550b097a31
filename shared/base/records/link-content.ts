// A rebuild takes scripts and native objects from the disk again, so it has to know that they have not changed.
// The record of a link therefore holds a digest of whatever in each input has no bitcode.
import crypto from 'node:crypto';
import path from 'node:path';
import { archiveMembers } from '../formats/archive.js';
import { ByteRange } from '../formats/byte-range.js';
import { identify } from '../formats/identify.js';
import { openObject } from '../formats/open-object.js';
import { digestOfFile } from '../system/digest.js';
import { isFile, resolvePath } from '../system/files.js';
import { type Entry, readEntries, sectionsOfBitcode } from './contents.js';

/** Undefined for anything but an object. */
export function entriesOfObject(range: ByteRange): Entry[] | undefined {
  const format = identify(range);
  if (format === 'bitcode') return readEntries(sectionsOfBitcode(range));
  const object = openObject(range, format);
  return object?.kind === 'object' ? readEntries(object) : undefined;
}

type VisitObject = (range: ByteRange, entries: Entry[]) => void;

/**
 * For an archive, the digest of its members without bitcode; for a script, that of the file. Undefined where there is
 * nothing of the kind: a shared library is meant to be replaced. `visit` is shown the objects that have bitcode.
 */
export function nativeDigestOf(file: string, visit?: VisitObject): string | undefined {
  const hash = crypto.createHash('sha256');
  let hasNative = false;
  const take = (range: ByteRange): void => {
    const entries = entriesOfObject(range) ?? [];
    if (entries.some(({ bitcode }) => bitcode !== undefined)) return visit?.(range, entries);
    hasNative = true;
    for (let offset = 0; offset < range.size; offset += 1 << 20) hash.update(range.peek(offset, 1 << 20));
  };
  return ByteRange.withFile(file, (range) => {
    const format = identify(range);
    if (format === 'unknown' || format === 'script' || format === 'empty') return digestOfFile(file);
    if (format !== 'archive' && entriesOfObject(range) === undefined) return undefined;
    if (format !== 'archive') take(range);
    for (const { name, content } of format === 'archive' ? archiveMembers(range) : []) {
      const outside = content ? undefined : resolvePath(path.dirname(file), name);
      if (content) take(content);
      else if (outside && isFile(outside)) ByteRange.withFile(outside, take);
    }
    return hasNative ? hash.digest('hex') : undefined;
  });
}
