// Finds the shared library of the LLVM that fits the bitcode, or links one from a toolchain's static libraries.
import path from 'node:path';
import { isPrivate, removeOldEntries } from '../system/cache-folder.js';
import { shortHash } from '../system/digest.js';
import { TllvmError } from '../system/errors.js';
import { absolute, fingerprintOf, isFile, listFolder, makeFolders, realPath, statOf } from '../system/files.js';
import { produceAtomically } from '../system/temporary.js';
import { UNCAPTURED, findDriver } from '../toolchain/driver.js';
import { findLlvmTool } from '../toolchain/llvm-tools.js';
import { type Context, runTool } from '../toolchain/run.js';
import { MAIN_LLVM } from '../toolchain/search.js';

/** Such as `libLLVM.so.19.1`, `libLLVM-14.so` or `libLLVM.dylib`. */
const SHARED_LIBRARY = /^libLLVM(-\d[\w.-]*)?\.(so|dylib)/;

/** A development package may have a linker script under the library's name. */
const LEAST_LIBRARY_BYTES = 1 << 20;

/** These hold the functions of c-api.ts. */
const COMPONENTS = ['Core', 'BitReader', 'BitWriter', 'IRReader', 'Analysis', 'Target'];

async function linkLibrary(
  context: Context,
  config: string,
  version: number | undefined,
  cache: string,
): Promise<string> {
  const folder = path.join(absolute(cache), 'libraries');
  const library = path.join(folder, `llvm-${shortHash(`${config}\0${fingerprintOf(config)}`)}.so`);
  makeFolders(folder, 0o700);
  const stats = statOf(folder);
  if (!stats || !isPrivate(stats))
    throw new TllvmError(`another user can write ${folder}.`, 'Remove it, or set TLLVM_CACHE to a folder of your own.');
  if (isFile(library)) return library;
  removeOldEntries(folder);

  const ask = async (...words: string[]): Promise<string> =>
    (await runTool(context, [config, '--link-static', ...words])).stdout;
  const from = await ask('--libdir');
  const whole = COMPONENTS.map((name) => `${from}/libLLVM${name}.a`);
  const compiler = await findDriver(context, 'c++', version);
  const others = (await ask('--libs', ...COMPONENTS.map((name) => name.toLowerCase()))).trim().split(/\s+/);
  // The development packages of LLVM's system libraries are seldom all there, and these parts need few of them.
  for (const flag of (await ask('--system-libs')).match(/(?<=^|\s)-l\S+/g) ?? []) {
    if (process.platform === 'darwin') others.push(flag);
    for (const ending of ['so', 'so.1']) {
      const question = `-print-file-name=lib${flag.slice(2)}.${ending}`;
      const { stdout } = await runTool(context, [compiler, question], UNCAPTURED);
      if (path.isAbsolute(stdout)) others.push(stdout);
    }
  }
  const wholly =
    process.platform === 'darwin'
      ? whole.flatMap((file) => ['-force_load', file])
      : ['-Wl,--whole-archive', ...whole, '-Wl,--no-whole-archive'];
  await produceAtomically(library, async (output) => {
    await runTool(context, [compiler, '-shared', ...wholly, `-L${from}`, ...others, '-o', output], UNCAPTURED);
  });
  return library;
}

export async function findLlvmLibrary(context: Context, llvmVersion: number | undefined): Promise<string> {
  const { settings } = context;
  const chosen = settings.linker && (await findLlvmTool(context, 'llvm-link', llvmVersion, settings.linker));
  // The user's choice may be a script, far from any library.
  const usual = await findLlvmTool(context, 'llvm-link', llvmVersion).catch(
    (error: Error) => chosen ?? Promise.reject(error),
  );
  const roots = [...(chosen ? [chosen] : []), usual].map((tool) => path.dirname(path.dirname(realPath(tool.path))));
  for (const folder of roots.flatMap((root) => [`${root}/lib`, `${root}/lib64`])) {
    const files = listFolder(folder).flatMap((name) => (SHARED_LIBRARY.test(name) ? path.join(folder, name) : []));
    const library = files.findLast((file) => (statOf(file)?.size ?? 0) > LEAST_LIBRARY_BYTES);
    if (library) return library;
  }
  const config = roots.map((root) => `${root}/bin/llvm-config`).find(isFile);
  if (config && settings.cacheFolder) return linkLibrary(context, config, usual.version, settings.cacheFolder);
  throw new TllvmError(
    `the LLVM of ${usual.path} has neither libLLVM nor llvm-config.`,
    `Install a whole LLVM (Debian: apt install llvm-${usual.version ?? MAIN_LLVM}), or set LLVM_COMPILER_PATH to one.`,
  );
}
