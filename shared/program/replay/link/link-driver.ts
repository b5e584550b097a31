// Chooses the program that repeats a link. It is always the user's own; the record only says of what kind.
import path from 'node:path';
import type { CommandLine } from '../../../base/arguments/argument.js';
import { flagsOf, wordsOf } from '../../../base/arguments/parse.js';
import type { LinkRecord } from '../../../base/records/record.js';
import { TllvmError } from '../../../base/system/errors.js';
import { findDriver, jobsOf } from '../../../base/toolchain/driver.js';
import { GCC_NAME, isGcc, targetInName } from '../../../base/toolchain/compiler.js';
import { type Context, tryTool } from '../../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import { choosesLinker, linkerByKind, searchesPrograms } from './vetting.js';
import { rustDriver } from './rust-driver.js';

export interface LinkDriver {
  /** The program, and flags that go first. */
  words: string[];
  /** Recorded words to leave out. */
  omits(word: string): boolean;
  /** It is the linker itself, and takes no `-Xlinker`. */
  isLinker?: boolean;
}

/** The linker that the compiler runs when no flag sends it elsewhere. */
async function ownLinker(context: Context, compiler: string, line: CommandLine): Promise<string[]> {
  const choices = [
    ...wordsOf(flagsOf(line, 'target')),
    ...flagsOf(line, 'linker').filter(choosesLinker).flatMap(linkerByKind),
  ];
  const program = (await jobsOf(context, [compiler, ...choices, '/dev/null'])).at(-1)?.[0];
  const linker = program === undefined ? undefined : findProgram(program, pathFolders(context.settings));
  if (linker) return [`--ld-path=${linker}`];
  throw new TllvmError(`${compiler} has no linker for this binary's target.`, 'Install one, such as lld.');
}

/** GCC's specs can run programs, so only those that it ships are taken, and no folder to find others in. */
async function gccDriver(context: Context, link: LinkRecord): Promise<LinkDriver | undefined> {
  const [recorded = ''] = link.command;
  const gcc = GCC_NAME.test(path.basename(recorded))
    ? findProgram(path.basename(recorded), pathFolders(context.settings))
    : undefined;
  if (gcc === undefined || !isGcc(gcc)) return undefined;
  const specs: string[] = [];
  for (const name of link.command.flatMap((word) => /^--?specs=([\w-]+\.specs)$/.exec(word)?.[1] ?? []))
    if (path.isAbsolute((await tryTool(context, [gcc, `-print-file-name=${name}`])).stdout))
      specs.push(`-specs=${name}`);
  return {
    words: [gcc, ...specs],
    omits: (word) => /^(-B|--prefix|--sysroot|-f(dump|opt-info|profile-note))/.test(word),
  };
}

export async function linkDriver(
  context: Context,
  link: LinkRecord,
  line: CommandLine,
  target: { triple: string; llvmVersion?: number },
): Promise<LinkDriver> {
  if (link.driver === 'rust') return rustDriver(context, link, target.triple);
  const gcc = await gccDriver(context, link);
  if (gcc) return gcc;
  const compiler = await findDriver(context, link.driver, target.llvmVersion);
  const pinned = flagsOf(line, 'other').some(searchesPrograms) ? await ownLinker(context, compiler, line) : [];
  const named = targetInName(link.command[0] ?? '') ? [`--target=${target.triple}`] : [];
  return {
    words: [compiler, ...named, ...pinned, ...(link.driver === 'fortran' ? [] : ['-Qunused-arguments'])],
    omits: () => false,
  };
}
