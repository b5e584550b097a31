// A folder of small scripts, each named like a compiler and calling our wrapper for it.
import fs from 'node:fs';
import path from 'node:path';
import { isPrivate } from '../../base/system/cache-folder.js';
import { digestOf } from '../../base/system/digest.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, isFile, listFolder, makeFolders, realPath, statOf, writeFile } from '../../base/system/files.js';
import { packageFile } from '../../base/system/package-files.js';
import { native, toBytes } from '../../base/system/raw-text.js';
import type { Settings } from '../../base/system/settings.js';
import { moveAtomically, temporaryBeside } from '../../base/system/temporary.js';
import { COMPILERS, type CompilerKind, GCC_NAME, isGcc } from '../../base/toolchain/compiler.js';
import { STAND_INS, findProgram, pathFolders } from '../../base/toolchain/search.js';
import { OWN_SCRIPT, WRAPPER_NAMES } from './policy.js';

/** Such as `clang`, `clang++-19`, `flang-new-19` and `aarch64-linux-gnu-clang`. */
const LLVM_NAME = /^(\w+(-[\w.]+){1,3}-)?(clang(\+\+)?|flang(-new)?)(-\d[\d.]*)?$/;

/** With `--clang` these need not be installed. */
const USUAL_GCC_NAMES = ['cc', 'c++', 'gcc', 'g++'];

export const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** Takes `$tllvm_folder` off PATH. */
export const LEAVE_PATH = `# ccache and scripts look for the compiler on PATH again, and must not find a stand-in.
tllvm_path=:\${PATH-}:
case $tllvm_path in *:"$tllvm_folder":*)
  tllvm_path=\${tllvm_path%%:"$tllvm_folder":*}:\${tllvm_path#*:"$tllvm_folder":}
  tllvm_path=\${tllvm_path#:}
  PATH=\${tllvm_path%:} ;;
esac`;

/** Becomes the wrapper for `$tllvm_compiler`. */
export function callWrapper(kind: CompilerKind, isForGcc: boolean, replacesGcc: boolean): string {
  const choice = isForGcc
    ? `TLLVM_GCC=$tllvm_compiler${replacesGcc ? ' TLLVM_GCC_REPLACED=1' : ''}`
    : `${COMPILERS[kind].variable}=$tllvm_compiler`;
  return `tllvm_wrapper=${quoted(realPath(packageFile(`bin/${COMPILERS[kind].wrappers[0]}`)))}
[ -z "\${TLLVM_CALLERS-}" ] && [ -x "$tllvm_wrapper" ] || exec "$tllvm_compiler" "$@"
[ -z "\${TLLVM_JOURNAL-}" ] || true 2>/dev/null >>"$TLLVM_JOURNAL"
${choice} exec "$tllvm_wrapper" "$@"`;
}

function scriptFor(compiler: string, replacesGcc: boolean): (folder: string) => string {
  const name = path.basename(compiler);
  const kind = name.includes('flang') ? 'fortran' : name.includes('++') ? 'c++' : 'c';
  const call = callWrapper(kind, isGcc(compiler), replacesGcc);
  return (folder) => `${OWN_SCRIPT} exec.
tllvm_compiler=${quoted(compiler)}
tllvm_folder=${quoted(folder)}
${LEAVE_PATH}
${call}
`;
}

function compilersOnPath(settings: Settings, replacesGcc: boolean): string[] {
  const folders = pathFolders(settings);
  const names = new Set(folders.flatMap(listFolder).filter((name) => GCC_NAME.test(name) || LLVM_NAME.test(name)));
  const found = [...names]
    .flatMap((name) => findProgram(name, folders) ?? [])
    .filter((file) => !WRAPPER_NAMES.includes(path.basename(realPath(file))));
  return [...found, ...(replacesGcc ? USUAL_GCC_NAMES.filter((name) => !names.has(name)) : [])].sort();
}

/** A folder in the cache for code that the build will run. */
export function privateFolder(settings: Settings, name: string): string {
  const parent = settings.cacheFolder && path.join(absolute(settings.cacheFolder), name);
  if (!parent || parent.includes(':'))
    throw new TllvmError(
      'there is no cache folder that can go on PATH.',
      'Set TLLVM_CACHE to a folder with no colon in its path.',
    );
  makeFolders(parent, 0o700);
  const stats = statOf(parent);
  if (!stats || !isPrivate(stats))
    throw new TllvmError(`another user can write ${parent}.`, 'Remove it, or set TLLVM_CACHE to a folder of your own.');
  return parent;
}

/** The folder is named after its content and never changes, since CMake and Meson remember the path of a compiler. */
export function makeStandIns(settings: Settings, replacesGcc: boolean): string {
  const parent = privateFolder(settings, STAND_INS);
  const scripts = compilersOnPath(settings, replacesGcc).map((compiler) => ({
    name: path.basename(compiler),
    text: scriptFor(compiler, replacesGcc),
  }));
  const folder = path.join(parent, digestOf(toBytes(scripts.map(({ text }) => text('')).join(''))).slice(0, 16));
  makeFolders(folder, 0o700);
  for (const { name, text } of scripts) {
    const file = path.join(folder, name);
    if (isFile(file)) continue;
    const temporary = temporaryBeside(file);
    writeFile(temporary, toBytes(text(folder)));
    fs.chmodSync(native(temporary), 0o755);
    moveAtomically(temporary, file);
  }
  return folder;
}
