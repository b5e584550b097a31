// Compiles again what GCC compiled. The record usually has the flags that clang got in the build, so GCC need not be there
// any more. The flags of an older record, or of a database, are translated with the help of the user's own GCC.
import path from 'node:path';
import type { CommandLine } from '../../../base/arguments/argument.js';
import { isBeyondClang } from '../../../base/gcc/known-flags.js';
import { type FlagWords, plainFlags } from '../../../base/gcc/spellings.js';
import type { HeaderTexts } from '../../../base/gcc/precompiled.js';
import { lossOf, translate } from '../../../base/gcc/translate.js';
import { isAmong, isFile } from '../../../base/system/files.js';
import type { Settings } from '../../../base/system/settings.js';
import { GCC_NAME, isGccItself } from '../../../base/toolchain/compiler.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import type { Asker } from '../../../base/gcc/ask.js';
import type { SourceCommand } from './run-clang.js';

export interface GccJob {
  /** As the build named it. It is never run. */
  compiler: string;
  /** The flags that could make GCC run other programs, which the user's GCC does not get. */
  withheld: string[];
  /** All of clang's flags, if the record has them. */
  recorded?: FlagWords[];
}

export function gccJobOf(compiler: string, line: CommandLine): GccJob {
  const flags = plainFlags(line.arguments.flatMap(({ type, words }) => (type === 'flag' ? [words] : [])));
  const withheld = flags.filter((flag) => isBeyondClang(flag) || flag[0]?.startsWith('-B'));
  return { compiler, withheld: withheld.map((flag) => flag.join(' ')) };
}

/** The program of that name on the user's PATH. */
export function namesake(compiler: string, settings: Settings): string | undefined {
  const name = path.basename(compiler);
  return GCC_NAME.test(name) ? findProgram(name, pathFolders(settings)) : undefined;
}

export async function translateJob(
  asker: Asker,
  settings: Settings,
  clang: string,
  { compiler, withheld }: GccJob,
  { flags, language, folder, unknown, hasOwnVariables }: SourceCommand,
  headerTexts: HeaderTexts | undefined,
): Promise<{ flags: FlagWords[]; differences: string[] }> {
  const program = namesake(compiler, settings);
  const gcc = { name: compiler, program, environment: hasOwnVariables ? {} : settings.environment };
  const translation = await translate(asker, clang, { gcc, flags, language, folder, headerTexts });
  // A script or a compiler cache leaves open which GCC it ran.
  const isKnown = path.isAbsolute(compiler) && (isGccItself(compiler) || !isFile(compiler));
  const isAnother = program !== undefined && isKnown && isGccItself(program) && !isAmong(compiler, [program]);
  return {
    flags: [...translation.flags, ...translation.passedOn],
    differences: [
      ...new Set([...translation.differences, ...[...withheld, ...unknown].map(lossOf)]),
      ...(isAnother ? [`${program} was asked what GCC assumes, since ${compiler} is not on PATH`] : []),
    ],
  };
}
