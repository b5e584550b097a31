// Chooses the program that repeats a link. It is always the user's own; the record only says of what kind.
import path from 'node:path';
import type { CommandLine } from '../../../base/arguments/argument.js';
import { flagsOf, wordsOf } from '../../../base/arguments/parse.js';
import { isLinker } from '../../../base/records/link-reading.js';
import type { LinkRecord } from '../../../base/records/record.js';
import { findRustc } from '../../../base/rust/toolchain.js';
import { TllvmError } from '../../../base/system/errors.js';
import { findDriver, jobsOf } from '../../../base/toolchain/driver.js';
import { GCC_NAME, isGcc, targetInName } from '../../../base/toolchain/compiler.js';
import { type Context, tryTool } from '../../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import { choosesLinker, linkerByKind, searchesPrograms } from './vetting.js';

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

async function bareLinker(context: Context, name: string, rustc: string | undefined): Promise<LinkDriver> {
  const libraries = rustc && (await tryTool(context, [rustc, '--print', 'target-libdir'])).stdout;
  const folders = [...(libraries ? [path.join(libraries, '../bin')] : []), ...pathFolders(context.settings)];
  const linker = findProgram(name, folders);
  if (linker === undefined)
    throw new TllvmError(
      `rustc linked this binary with ${name}, which is not to be found.`,
      'Put that Rust toolchain on PATH.',
    );
  return {
    words: [linker, ...(/^(rust-)?lld$/.test(name) ? ['-flavor', 'gnu'] : [])],
    omits: () => false,
    isLinker: true,
  };
}

/** rustc may have linked with `cc`, or with a linker from its own toolchain. */
async function rustDriver(context: Context, link: LinkRecord, triple: string): Promise<LinkDriver> {
  const [recorded = ''] = link.command;
  const folders = pathFolders(context.settings);
  const rustc = findRustc(context.settings);
  if (isLinker(recorded)) return bareLinker(context, path.basename(recorded), rustc);
  const cc = path.basename(recorded) === 'cc' ? findProgram('cc', folders) : undefined;
  const words = cc ? [cc] : [await findDriver(context, 'c'), `--target=${triple}`, '-Qunused-arguments'];
  // rustc points -B at its own copy of lld. That copy is used if it is the one of the user's rustc.
  const sysroot = rustc && (await tryTool(context, [rustc, '--print', 'sysroot'])).stdout;
  const isForeign = (word: string): boolean =>
    /^(-B|--prefix|--gcc-|--sysroot)/.test(word) && !(sysroot && path.normalize(word).startsWith(`-B${sysroot}/`));
  const hasForeign = link.command.some(isForeign);
  return { words, omits: (word) => isForeign(word) || (hasForeign && word.startsWith('-fuse-ld=')) };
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
