// `config_files`: files whose content is part of the specialised program.
//
// A program can read a file in more ways than could be imitated, but it always starts by passing a path to the C
// library. So only those calls are replaced. `fopen("app.conf", "r")` becomes a call of `tllvm_baked_fopen`, which sees
// that the path leads to a baked file, puts the content in a file in memory, and calls the real
// `fopen("/proc/self/fd/200", "r")`. Any other path is passed on as it is.
//
// path-calls.ts lists the functions that take a path. This file renames the program's calls of them, and gives the data
// for runtime/files.c, which keeps the files, and for runtime/stand-in.h, which is the body of every stand-in.
// Specification: POSIX, and Linux's memfd_create(2) and proc(5).
import type { ProgramEdit } from '../ir/edits.js';
import { fileError } from '../../../base/system/errors.js';
import { readFile, statOf } from '../../../base/system/files.js';
import { cString, including } from '../c-source.js';
import type { Manifest } from '../manifest.js';
import { PATH_CALLS, type PathCall } from './path-calls.js';

const standInOf = (name: string): string => `tllvm_baked_${name}`;

function standInSource(name: string, { result, parameters, use, unfollowed }: PathCall): string {
  const names = parameters.split(', ').map((parameter) => /\w+$/.exec(parameter)?.[0] ?? 'permissions');
  const has = (parameter: string): boolean => names.includes(parameter);
  const optional = ['text', 'flags', 'options', 'other', 'resolved'];
  return including('stand-in.h', {
    STAND_IN: standInOf(name),
    REAL: `real_${name}`,
    REAL_SYMBOL: cString(name),
    FOLLOWING: `following_${name}`,
    FOLLOWING_SYMBOL: cString(typeof unfollowed === 'string' ? unfollowed : name),
    FOLLOWS_LINKS: !unfollowed,
    RESULT: result,
    GIVES_PATH: result === 'char *',
    PARAMETERS: parameters,
    ARGUMENTS: names.join(', '),
    USE: use,
    FOLDER: has('folder') ? 'folder' : 'AT_FDCWD',
    OTHER_FOLDER: has('other_folder') ? 'other_folder' : 'AT_FDCWD',
    HAS_MORE: parameters.endsWith('...'),
    ...Object.fromEntries(optional.map((one) => [`HAS_${one.toUpperCase()}`, has(one)])),
  });
}

function entryOf({ name, file }: Manifest['configFiles'][number]): string {
  const [content, stats] = [readFile(file), statOf(file)];
  if (!stats) throw fileError('read', file, { code: 'ENOENT' });
  const time = [Math.floor(stats.mtimeMs / 1000), Math.floor((stats.mtimeMs % 1000) * 1e6)];
  const numbers = [content.length, stats.mode & 0o7777, ...time];
  return `{.names = {${cString(name)}, ${cString(file)}}, ${cString(content)}, ${numbers.join(', ')}}`;
}

/** Gives the C of the stand-ins, and the edits that send the program's calls to them. */
export function bakedFiles(
  { configFiles }: Manifest,
  imports: readonly string[],
  isTrial = false,
): { source: string; renames: ProgramEdit[] } {
  const calls = [...PATH_CALLS].filter(([name]) => imports.includes(name));
  const macros = {
    BAKED_FILES: configFiles.map(entryOf).join(', '),
    FILE_COUNT: configFiles.length,
    IS_TRIAL: isTrial,
  };
  return {
    source: including('files.c', macros) + calls.map(([name, call]) => standInSource(name, call)).join(''),
    renames: calls.map(([name]) => ({ kind: 'rename', name, to: standInOf(name) })),
  };
}
