// KLEE reads the bitcode of one LLVM, which is often built from source into a folder of its own.
import path from 'node:path';
import { TllvmError } from '../../base/system/errors.js';
import { realPath } from '../../base/system/files.js';
import type { Choice } from '../../base/system/settings.js';
import type { Context } from '../../base/toolchain/run.js';
import { withLlvm } from '../../program/replay/source/compilers.js';
import { ANALYSERS, llvmLibraryOf } from '../extract/analysers.js';

/** The folder of a clang of that version: the one installed with the library that KLEE loads, else one on PATH. */
async function clangFolder(context: Context, klee: string, version: number): Promise<string | undefined> {
  const library = llvmLibraryOf(context, klee)?.scan?.file;
  const toolFolder: Choice | undefined =
    library === undefined ? undefined : { value: path.resolve(realPath(library), '../../bin'), from: klee };
  const found = await withLlvm({ ...context, settings: { ...context.settings, toolFolder } }, version).catch(
    () => undefined,
  );
  return found?.settings.toolFolder?.value;
}

/** Throws with what to set, unless the C compiler writes what KLEE reads. */
export async function checkKlee(context: Context, klee: string, written: number | undefined): Promise<string> {
  const version = await ANALYSERS.klee.llvmOf(context, klee);
  if (version === undefined)
    throw new TllvmError(`${klee} does not tell which LLVM it reads.`, 'See whether klee --version runs.');
  if (version === written) return `${klee} reads LLVM ${version}, which the C compiler writes`;

  const folder = await clangFolder(context, klee, version);
  const { compilers, linker, archiver } = context.settings;
  const names = [compilers.c, compilers['c++'], linker, archiver].flatMap((choice) => choice?.from ?? []);
  const unset = names.length > 0 ? `Unset ${names.join(' and ')}. ` : '';
  throw new TllvmError(
    `${klee} reads LLVM ${version}, but ${written === undefined ? 'no clang of that version is in use' : `the C compiler writes LLVM ${written}`}.`,
    folder === undefined
      ? `${unset}Set LLVM_COMPILER_PATH to the folder of a clang ${version} (Debian: apt install clang-${version} llvm-${version}-dev).`
      : `${unset}To build for KLEE, set LLVM_COMPILER_PATH=${folder}`,
  );
}
