// When it sees `__OPTIMIZE__`, glibc replaces calls such as `putchar` with inline bodies that use its own structures,
// and `strcpy` with `__strcpy_chk`. Analysers model only the plain functions. The program has to keep seeing the macro,
// so the headers in plain-libc/ hide it from glibc alone.
import { readModule } from '../../../base/formats/bitcode.js';
import { packageFile } from '../../../base/system/package-files.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';

const FOLDER = 'plain-libc';

export const isPlainLibcHeader = (file: string): boolean => file.startsWith(packageFile(`${FOLDER}/`));

/** Where the real headers may be absent, ours would mislead a `__has_include`. */
export function withPlainLibc(flags: readonly FlagWords[]): readonly FlagWords[] {
  const target = flags.findLast(([word = '']) => /^(--target=|-target$)/.test(word))?.join('') ?? process.platform;
  const hasThem = /linux(?!-android)/.test(target) && !flags.some(([word]) => word === '-nostdinc');
  return hasThem ? [['-isystem', packageFile(FOLDER)], ...flags] : flags;
}

/** What glibc's inline stdio and its fortified functions call. */
const LIBC_INTERNAL = /^__(overflow|uflow|\w+_chk)$/;

/** Those that the module still calls, as where the build names glibc's headers with `-I`. */
export function libcInternalsIn(bitcode: string): string[] {
  return readModule(bitcode).symbols.flatMap(({ name, state }) =>
    state === 'undefined' && LIBC_INTERNAL.test(name) ? name : [],
  );
}
