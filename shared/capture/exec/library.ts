// Compiles the preloaded library (preload/calls.c) on first use, keeps it in the cache, and tries it before each run.
import fs from 'node:fs';
import path from 'node:path';
import type { ChildOptions } from '../../base/process/children.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import { removeOldEntries } from '../../base/system/cache-folder.js';
import { digestOf } from '../../base/system/digest.js';
import { messageOf } from '../../base/system/errors.js';
import {
  copyFile,
  isFile,
  listFolder,
  makeFolders,
  readTextIfPresent,
  rename,
  writeFile,
} from '../../base/system/files.js';
import { packageFile } from '../../base/system/package-files.js';
import { hasRawBytes } from '../../base/system/raw-text.js';
import type { Environment } from '../../base/system/settings.js';
import { temporaryBeside } from '../../base/system/temporary.js';
import { findClang } from '../../base/toolchain/compiler.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import {
  ASAN_OPTION,
  FOLDER_VARIABLE,
  LIBRARY,
  LINKED_NAME,
  LONGEST_FOLDER,
  SCRIPT_NAME,
  librarySource,
} from './policy.js';
import { privateFolder } from './stand-ins.js';

/** Every program of the build maps the library, so it is linked to need few mappings and no start-up code. */
const FLAGS = ['-O2', '-w', '-fPIC', '-shared', '-nostartfiles', '-Wl,-z,noseparate-code,-z,norelro,--as-needed'];

/** The library serves every later build, so this build's settings for its own compiler must not reach it. */
const BUILD_SETTINGS =
  /^(CCC_OVERRIDE_OPTIONS|CC_(PRINT|LOG)_.*|CPATH|C_INCLUDE_PATH|LIBRARY_PATH|LD_RUN_PATH|.*DEPENDENCIES.*)$/;

interface Preload {
  /** The folder of this run. The library stops redirecting when it is removed. */
  folder: string;
  environment: Environment;
}

async function mustRun(
  { children }: WrapperRun,
  folder: string,
  words: string[],
  options: ChildOptions,
): Promise<void> {
  const errorFile = path.join(folder, 'errors');
  const { status } = await children.run(words, { ...options, quiet: true, errorFile });
  const said = readTextIfPresent(errorFile)?.split('\n') ?? [];
  if (status !== 0)
    throw new Error(
      said.find((line) => /error/i.test(line)) ?? (said[0] || `${words[0]} failed with status ${status}`),
    );
}

/** The source is given on standard input, so that a tool which records compiles, such as Bear, skips it. */
async function compile(run: WrapperRun, folder: string, compiler: string): Promise<void> {
  const [inputFile, output, copy] = [`${folder}/source`, `${folder}/output`, `${folder}/copy`];
  const unset = Object.keys(run.settings.environment).filter((name) => BUILD_SETTINGS.test(name));
  const environment = Object.fromEntries(unset.map((name) => [name, undefined]));
  const make = async (names: string[], source: string, flags: string[]): Promise<void> => {
    writeFile(inputFile, source);
    await mustRun(run, folder, [compiler, '-x', 'c', '-', '-o', output, ...flags], { inputFile, environment });
    fs.chmodSync(output, 0o700);
    for (const name of names) {
      copyFile(output, copy);
      rename(copy, path.join(folder, '..', name));
    }
  };
  // A compiler that cannot make this one costs only a line from the loader of a 32-bit program beneath a static one.
  if (LIBRARY.empty.length > 0) await make(LIBRARY.empty, '', ['-m32', '-shared', '-nostdlib']).catch(() => undefined);
  await make(LIBRARY.full, librarySource(), [...FLAGS, `-I${packageFile('preload')}`, '-ldl']);
}

/** What the library itself adds for each program (preload/environment.c). */
function withLibrary(folder: string, { LD_PRELOAD, ASAN_OPTIONS }: Environment): Environment {
  const added = (list: string | undefined, item: string): string => (list === undefined ? item : `${list}:${item}`);
  return {
    LD_PRELOAD: added(LD_PRELOAD, path.join(folder, '..', LIBRARY.name)),
    ASAN_OPTIONS: added(ASAN_OPTIONS, ASAN_OPTION),
    [FOLDER_VARIABLE]: folder,
  };
}

/** A library that was loaded hides its variable. One from another machine that shares the cache may not load. */
function tryLibrary(run: WrapperRun, folder: string): Promise<void> {
  const test = `[ -z "\${${FOLDER_VARIABLE}-}" ] || { echo "/bin/sh does not load it" >&2; exit 1; }`;
  return mustRun(run, folder, ['/bin/sh', '-c', test], { environment: withLibrary(folder, {}) });
}

/** The user's clang may be for another machine, or have no linker, so the system's compiler is tried as well. */
async function build(run: WrapperRun, folder: string): Promise<void> {
  const compileAndTry = (compiler: string): Promise<void> =>
    compile(run, folder, compiler).then(() => tryLibrary(run, folder));
  await compileAndTry(findClang('c', run.settings).path).catch(async (error: unknown) => {
    const other = findProgram('cc', pathFolders(run.settings));
    if (other === undefined) throw error;
    await compileAndTry(other);
  });
}

/** Gives the reason if there is no library. `script` is what it starts in a compiler's place. */
export async function preparePreload(run: WrapperRun, script: string): Promise<Preload | { why: string }> {
  if (process.platform !== 'linux') return { why: 'the library that catches them needs Linux' };
  try {
    const root = privateFolder(run.settings, 'preload');
    const sources = listFolder(packageFile('preload')).map((name) => readTextIfPresent(packageFile(`preload/${name}`)));
    const home = path.join(root, digestOf([process.arch, ...FLAGS, librarySource(), ...sources].join()).slice(0, 16));
    const folder = temporaryBeside(path.join(home, 'run'), '');
    if (/[\s$]/.test(folder) || hasRawBytes(folder) || Buffer.byteLength(folder) > LONGEST_FOLDER)
      return { why: `no library can be preloaded from ${root}. Set TLLVM_CACHE to a folder with a short, plain path` };
    makeFolders(folder, 0o700);
    writeFile(path.join(folder, SCRIPT_NAME), script);
    writeFile(path.join(folder, LINKED_NAME), '');
    if (LIBRARY.full.every((name) => isFile(path.join(home, name))))
      await tryLibrary(run, folder).catch(() => build(run, folder));
    else await build(run, folder).then(() => removeOldEntries(root));
    return { folder, environment: withLibrary(folder, run.settings.environment) };
  } catch (error) {
    return { why: `the library that catches them could not be built or loaded: ${messageOf(error)}` };
  }
}
