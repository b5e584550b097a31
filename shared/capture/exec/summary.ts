// The closing message of `tllvm exec`.
import path from 'node:path';
import { isProbeProduct } from '../../base/arguments/probes.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { openObject } from '../../base/formats/open-object.js';
import { readEntries } from '../../base/records/contents.js';
import { isFile, resolvePath, statOf } from '../../base/system/files.js';
import { count, quoteCommand } from '../../base/system/wording.js';

const MOST_LISTED = 20;

function fromHere(file: string): string {
  const relative = path.relative('.', file);
  return relative.startsWith('..') ? file : relative.replace(/^-/, './-');
}

/** A kernel's module is the only finished file that is still an object. Hidden files are a build's intermediate steps. */
function isFinishedWithBitcode(file: string): boolean {
  if (!isFile(file) || path.basename(file).startsWith('.')) return false;
  try {
    return ByteRange.withFile(file, (range) => {
      const linked = openObject(range);
      if (!linked || (linked.kind === 'object' && !file.endsWith('.ko'))) return false;
      return readEntries(linked).some(({ bitcode }) => bitcode !== undefined);
    });
  } catch {
    return false;
  }
}

/** Reads the library's list of what linkers made without a wrapper. The largest comes first: a kernel before its modules. */
export function linkedByBareLinkers(list: string): string[] {
  const files = [...list.matchAll(/([^\0]*)\0([^\0]*)\0/g)].map(([, folder = '', file = '']) =>
    resolvePath(folder, file),
  );
  return [...new Set(files)]
    .filter(isFinishedWithBitcode)
    .map((file) => ({ file, size: statOf(file)?.size ?? 0 }))
    .sort((one, other) => other.size - one.size)
    .map(({ file }) => file);
}

function whatWasLinked(journal: string, sawLinkers: boolean): string {
  const others = 'get-bc . finds static libraries and what ld linked by itself.';
  const noted = [...new Set(journal.split('\0'))].filter((file) => file !== '' && !isProbeProduct(file));
  const linked = noted.filter(isFile).map(fromHere);
  if (linked.length === 0 && noted.length > 0)
    return 'the build moved or removed all that it linked. Give get-bc the final program, or its folder.';
  if (linked.length === 0)
    return `a compiler ran, but linked nothing with bitcode.\n  get-bc takes objects too, and ${others}`;
  return [
    `linked ${count(linked.length, 'file')} with bitcode. To extract:`,
    ...linked.slice(0, MOST_LISTED).map((file) => quoteCommand(['get-bc', file])),
    ...(linked.length > MOST_LISTED
      ? [`and ${linked.length - MOST_LISTED} more; get-bc FOLDER extracts all below a folder.`]
      : []),
    ...(sawLinkers ? [] : [others]),
  ].join('\n  ');
}

/**
 * A stand-in creates the journal, and a wrapper adds each file that it linked, ended by a zero byte.
 * `noLibrary` says why only PATH was watched.
 */
export function summaryOf(journal: string | undefined, noLibrary: string | undefined): string {
  const note = noLibrary === undefined ? '' : `\n  Compilers that are named by a path were not captured: ${noLibrary}.`;
  if (journal !== undefined) return whatWasLinked(journal, noLibrary === undefined) + note;
  const causes =
    'There may have been nothing to rebuild (try make clean), or a server or a container ran the compiler.';
  return `nothing was captured: no compiler was seen to run.\n  ${causes}${note}`;
}
