// An analyser often wants other bitcode than the build made: unoptimised, with debug information, or of an older LLVM.
// Each unit's record holds its command, so its source can be compiled again with those changes, and without the build system.
//
// For `get-bc --preset klee prog`, the recorded `gcc -O2 -DN=1 -c f.c` becomes a clang command in the same folder, with
// `-DN=1` and with the optimiser off. If `f.c` has changed since the build, the result would be another program, and is refused.
//
// This file gives the modules of any input. from-source.ts handles the units of a binary, with freshness.ts to notice changes;
// from-database.ts handles a compilation database, and harness.ts the user's test driver. All three go through
// source-compiler.ts, which applies presets.ts and then calls run-clang.ts. interfaces.ts first makes the C++20 modules
// that a source imports, and unit-cache.ts spares a compile that was done before. Specification: docs/analysis.md.
import { type CollectOptions, type Collection, collect } from '../../collect/collect.js';
import { TllvmError } from '../../../base/system/errors.js';
import { isFolder } from '../../../base/system/files.js';
import { checkLists } from '../../../base/system/option-checks.js';
import type { Context } from '../../../base/toolchain/run.js';
import { withLlvm } from './compilers.js';
import { recompiler } from './from-source.js';
import { PRESETS } from './presets.js';
import { type RecompileOptions, SourceCompiler, wantsRecompile } from './source-compiler.js';

export interface GatherOptions extends CollectOptions, RecompileOptions {}

export const isDatabase = (file: string): boolean => /\.json$/i.test(file) && !isFolder(file);

const compilesSources = (input: string, options: GatherOptions): boolean =>
  isDatabase(input) || wantsRecompile(options);

/** Checks the options, and gives the context to go on with, whose tools are those of `--llvm`. */
export async function contextFor(usual: Context, options: GatherOptions): Promise<Context> {
  checkLists({ addFlag: options.addFlag, dropFlag: options.dropFlag, map: options.map });
  if (options.preset !== undefined && !PRESETS.includes(options.preset))
    throw new TllvmError(`there is no preset "${options.preset}".`, `The presets are: ${PRESETS.join(', ')}.`);
  return options.llvm === undefined ? usual : withLlvm(usual, options.llvm);
}

/** The database's schema library is slow to load. */
export const collectDatabase: typeof import('./from-database.js').collectDatabase = async (...all) =>
  (await import('./from-database.js')).collectDatabase(...all);

export async function gather(
  usual: Context,
  input: string,
  options: GatherOptions,
  scratch: string,
): Promise<{ context: Context; collection: Collection }> {
  const context = await contextFor(usual, options);
  if (!compilesSources(input, options)) return { context, collection: await collect(context, input, options, scratch) };
  const compiler = new SourceCompiler(context, options, scratch);
  const collection = isDatabase(input)
    ? await collectDatabase(context.settings, compiler, input, options, scratch)
    : await collect(context, input, options, scratch, recompiler(usual, compiler, options, scratch));
  compiler.notes.tell(context.log);
  return { context, collection: { ...collection, llvmVersion: options.llvm ?? collection.llvmVersion } };
}
