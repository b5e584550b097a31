// The modules of any input: those that a build left, or new ones from its sources.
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

export const compilesSources = (input: string, options: GatherOptions): boolean =>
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
    ? await collectDatabase(compiler, input, options, scratch)
    : await collect(context, input, options, scratch, recompiler(usual, compiler, options, scratch));
  compiler.notes.tell(context.log);
  return { context, collection: { ...collection, llvmVersion: options.llvm ?? collection.llvmVersion } };
}
