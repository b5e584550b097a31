// Gives clang the header folders of GCC, in GCC's order, with one exception. GCC's own folder, with stddef.h, stdatomic.h
// and the intrinsics, uses built-ins that clang lacks, so clang's own folder takes its place.
//
// clang searches -I, then -isystem, then its own folder, and then -idirafter. So what GCC searched before its own folder
// becomes -isystem, and the rest becomes -idirafter. GCC's own comes last, for headers that clang has not, as quadmath.h.
import path from 'node:path';
import { isFile, listFolder, resolvePath } from '../system/files.js';
import { packageFile } from '../system/package-files.js';
import type { FlagWords } from './spellings.js';

/** Only GCC's own folder has both. Its name tells nothing: an SDK may be anywhere, and a build may use a link or a copy. */
export const OWN_FOLDER_MARKS = ['stdfix.h', 'varargs.h'] as const;

/** Our headers, which go just before clang's and adjust two of them. */
const ADJUSTMENTS = 'beside-gcc';

const isGccsOwn = (name: string, folder: string): boolean =>
  OWN_FOLDER_MARKS.every((mark) => isFile(path.join(resolvePath(folder, name), mark)));

export const userFolderOf = (flag: FlagWords): string | undefined => /^-I(.+)/s.exec(flag.join(''))?.[1];

export function withoutGccsOwn(flags: readonly FlagWords[], folder: string): FlagWords[] {
  return flags.filter((flag) => {
    const name = userFolderOf(flag);
    return name === undefined || !isGccsOwn(name, folder);
  });
}

/** `system` is GCC's list, and `user` holds the folders of -I. */
export function headerFlags(
  system: readonly string[],
  user: readonly string[],
  folder: string,
): { flags: FlagWords[]; differences: string[] } {
  const isOwn = (name: string): boolean => isGccsOwn(name, folder);
  // GCC ignores an -I for a folder that is in its list anyway.
  const early = system.some(isOwn) ? undefined : user.find(isOwn);
  const all = early === undefined ? system : [early, ...system];
  const at = all.findIndex(isOwn);
  const as = (option: string, names: readonly string[]): FlagWords[] => names.map((name) => [option, name]);
  if (at < 0) return { flags: [['-nostdinc'], ...as('-isystem', all)], differences: [] };

  const isLast = (name: string): boolean => isOwn(name) || path.basename(name) === 'include-fixed';
  const later = all.slice(at);
  const hidden = (name: string): string[] =>
    listFolder(resolvePath(folder, early ?? '')).filter((file) => isFile(path.join(resolvePath(folder, name), file)));
  const misplaced = early === undefined ? [] : user.slice(user.indexOf(early)).filter((name) => !isOwn(name));
  return {
    flags: [
      ['-nostdlibinc'],
      ...as('-isystem', [...all.slice(0, at), packageFile(ADJUSTMENTS)]),
      ...as('-idirafter', [...later.filter((name) => !isLast(name)), ...later.filter(isLast)]),
    ],
    differences: misplaced.flatMap((name) =>
      hidden(name).map((file) => `clang finds ${path.join(name, file)}, where GCC found its own ${file}`),
    ),
  };
}

/** A recorded command names our headers where tllvm was installed at the time. */
export function withOurHeaders(flags: readonly FlagWords[]): FlagWords[] {
  return flags.map((flag) =>
    flag[0] === '-isystem' && flag[1]?.endsWith(`/dist/${ADJUSTMENTS}`) ? ['-isystem', packageFile(ADJUSTMENTS)] : flag,
  );
}
