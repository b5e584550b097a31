// `config_files`. Each call that opens, examines or changes a path goes through a stand-in.
import type { ProgramEdit } from '../ir/edits.js';
import { fileError } from '../../../base/system/errors.js';
import { readFile, statOf } from '../../../base/system/files.js';
import { cString } from '../c-source.js';
import type { Manifest } from '../manifest.js';
import { PATH_CALLS, type PathCall } from './path-calls.js';
import { FILES_RUNTIME } from './runtime.js';

const standInOf = (name: string): string => `tllvm_baked_${name}`;

function standInSource(name: string, { result, parameters, use, unfollowed }: PathCall): string {
  const names = parameters.split(', ').map((parameter) => /\w+$/.exec(parameter)?.[0] ?? 'permissions');
  const has = (parameter: string): boolean => names.includes(parameter);
  const following = typeof unfollowed === 'string' ? unfollowed : name;
  const follows = unfollowed
    ? 0
    : has('options')
      ? '!(options & AT_SYMLINK_NOFOLLOW)'
      : has('flags')
        ? '!(flags & O_NOFOLLOW)'
        : 1;
  const real = `real_${name}(${names.join(', ')})`;
  const replacing = `forget_if_replaced(${has('other_folder') ? 'other_folder' : 'AT_FDCWD'}, other, ${real})`;
  const resolved = `return ${has('resolved') ? 'resolved ? strcpy(resolved, whole) : ' : ''}strdup(whole);`;
  const lines = [
    parameters.endsWith('...') &&
      '__builtin_va_list more; __builtin_va_start(more, flags); int permissions = __builtin_va_arg(more, int); __builtin_va_end(more);',
    has('text') && 'const char *path = text->data;',
    'char whole[PATH_BYTES];',
    `const char *copy = swap(${has('folder') ? 'folder' : 'AT_FDCWD'}, path, ${follows}, ${use}, whole);`,
    `if (!copy) return ${has('other') ? replacing : real};`,
    has('text') ? 'struct string swapped = {copy, strlen(copy)}; text = &swapped;' : 'path = copy;',
    // The copy is reached through a symbolic link.
    has('flags') && 'flags &= ~O_NOFOLLOW;',
    has('options') && 'options &= ~AT_SYMLINK_NOFOLLOW;',
    result === 'char *' ? resolved : `return following_${name}(${names.join(', ')});`,
  ];
  return `
${result} real_${name}(${parameters}) __asm__("${name}");
${result} following_${name}(${parameters}) __asm__("${following}");
${result} ${standInOf(name)}(${parameters}) {
  ${lines.filter(Boolean).join('\n  ')}
}`;
}

function entryOf({ name, file }: Manifest['configFiles'][number]): string {
  const [content, stats] = [readFile(file), statOf(file)];
  if (!stats) throw fileError('read', file, { code: 'ENOENT' });
  const time = [Math.floor(stats.mtimeMs / 1000), Math.floor((stats.mtimeMs % 1000) * 1e6)];
  return `  {{${cString(name)}, ${cString(file)}}, ${cString(content)}, ${[content.length, stats.mode & 0o7777, ...time].join(', ')}},\n`;
}

export interface BakedFiles {
  /** Send the program's calls to the stand-ins. */
  renames: ProgramEdit[];
  source: string;
}

/** With `isTrial`, any use of another file, and any change, ends the trial. */
export function bakedFiles({ configFiles }: Manifest, imports: readonly string[], isTrial = false): BakedFiles {
  const calls = [...PATH_CALLS].filter(([name]) => imports.includes(name));
  return {
    renames: calls.map(([name]) => ({ kind: 'rename', name, to: standInOf(name) })),
    source: `${isTrial ? '#define TRIAL' : ''}
typedef __SIZE_TYPE__ size_t;
enum { FILES = ${configFiles.length} };
static struct file {
  const char *names[2], *content;
  long size, mode, seconds, nanoseconds;
  const char *places[4];
  char copy[32];
} files[] = {
${configFiles.map(entryOf).join('')}};
${FILES_RUNTIME}${calls.map(([name, call]) => standInSource(name, call)).join('\n')}
`,
  };
}
