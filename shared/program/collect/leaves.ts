// Finds the objects in a file, through archives of any kind and the chosen slice of a universal file.
import path from 'node:path';
import { type Member, archiveMembers } from '../../base/formats/archive.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { type Format, identify } from '../../base/formats/identify.js';
import type { ObjectWithSymbols } from '../../base/formats/object-file.js';
import { readSlices } from '../../base/formats/universal.js';
import { TllvmError } from '../../base/system/errors.js';
import { isFile, resolvePath } from '../../base/system/files.js';
import { LIMITS } from '../../base/system/limits.js';
import { openWithSymbols } from '../image/linkage.js';

/** An object, or anything else that is not a container, with the place it was found. */
export interface Leaf {
  range: ByteRange;
  format: Format;
  object?: ObjectWithSymbols;
  holder: string;
  member?: string;
}

function chooseSlice(range: ByteRange, architecture: string | undefined): ByteRange {
  const slices = readSlices(range);
  const chosen =
    slices.find((slice) => slice.architecture === architecture) ?? (slices.length === 1 && !architecture && slices[0]);
  if (chosen) return chosen.range;
  const names = slices.map((slice) => slice.architecture).join(', ');
  const cause = architecture ? `has no ${architecture} slice, only` : 'is a universal file with the slices';
  throw new TllvmError(`${range.name} ${cause}: ${names}.`, 'Choose one with --arch NAME.');
}

/** Gives what `visit` gave for each leaf, in order. */
export function walkLeaves<T>(file: string, architecture: string | undefined, visit: (leaf: Leaf) => T): T[] {
  const results: T[] = [];
  let members = 0;
  const nestedOffsets = new Map<string, Map<number, Member>>();

  const walkOutside = (archive: string, { name, nestedAt }: Member, depth: number): void => {
    const outside = resolvePath(path.dirname(archive), name);
    if (!isFile(outside))
      throw new TllvmError(`the thin archive ${archive} lists ${outside}, which does not exist.`, 'Build it again.');
    ByteRange.withFile(outside, (range) => {
      if (nestedAt === undefined) return walk(range, outside, name, depth);
      const byOffset =
        nestedOffsets.get(outside) ?? new Map([...archiveMembers(range)].map((one) => [one.offset, one]));
      nestedOffsets.set(outside, byOffset);
      const { name: inner, content } = byOffset.get(nestedAt) ?? {};
      if (!content) throw range.corrupt(`${archive} refers to a member that it does not have`);
      walk(range.slice(content.start, content.size, content.name), outside, inner, depth);
    });
  };

  const walk = (range: ByteRange, holder: string, member: string | undefined, depth: number): void => {
    if (depth > LIMITS.archiveDepth) throw range.corrupt(`archives are nested more than ${LIMITS.archiveDepth} deep`);
    const format = identify(range);
    if (format === 'universal') return walk(chooseSlice(range, architecture), holder, member, depth + 1);
    if (format !== 'archive')
      return void results.push(visit({ range, format, object: openWithSymbols(range, format), holder, member }));
    for (const inner of archiveMembers(range)) {
      if (++members > LIMITS.archiveMembers) throw range.corrupt(`it has more than ${LIMITS.archiveMembers} members`);
      if (inner.content) walk(inner.content, holder, inner.name, depth + 1);
      else walkOutside(holder, inner, depth + 1);
    }
  };
  ByteRange.withFile(file, (range) => walk(range, file, undefined, 0));
  return results;
}
