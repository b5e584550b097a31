// Commands that were written for GCC: clang compiles their bitcode beside it, or takes its place.
import path from 'node:path';
import type { Argument, CommandLine, Role } from '../../base/arguments/argument.js';
import { languageOf } from '../../base/arguments/languages.js';
import { flagsOf, parseCommandLine, withFlags, wordsOf } from '../../base/arguments/parse.js';
import { readTextIfPresent } from '../../base/system/files.js';
import { makeScratchFolder } from '../../base/system/temporary.js';
import { findClang, targetInName } from '../../base/toolchain/compiler.js';
import { isProgram } from '../../base/toolchain/search.js';
import { Asker } from '../../base/gcc/ask.js';
import { withoutPrecompiledHeaders } from '../../base/gcc/precompiled.js';
import { GCC_WARNINGS, translate } from '../../base/gcc/translate.js';
import { splitPreprocessorFlags, untranslatable } from '../../base/gcc/untranslatable.js';
import { NO_DRIVER_LOGS, type Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

function askerFor({ children, settings }: Session): Asker {
  return new Asker(async (command) => {
    const folder = makeScratchFolder();
    const [outputFile, errorFile] = [path.join(folder, 'output'), path.join(folder, 'errors')];
    const environment = {
      ...NO_DRIVER_LOGS,
      LC_ALL: 'C',
      DEPENDENCIES_OUTPUT: undefined,
      SUNPRO_DEPENDENCIES: undefined,
    };
    const { status, signal } = await children.run(command, { quiet: true, outputFile, errorFile, environment });
    // An answer is kept, so one that was cut short must not count.
    if (signal) throw new Error(`${command[0]} was ended by ${signal}`);
    return {
      failed: status !== 0,
      stdout: readTextIfPresent(outputFile) ?? '',
      stderr: readTextIfPresent(errorFile) ?? '',
    };
  }, settings.cacheFolder);
}

async function forClang(
  session: Session,
  gcc: string,
  flags: readonly Argument[],
  language: string,
): Promise<string[]> {
  const { words, dropped } = await translate(askerFor(session), session.compiler.path, {
    flags: withoutPrecompiledHeaders(
      flags.map((flag) => flag.words),
      '.',
    ),
    language,
    gcc: { name: gcc, program: path.isAbsolute(gcc) && isProgram(gcc) ? gcc : undefined },
  });
  if (dropped.length > 0) session.log.info(`clang does not get: ${dropped.join(' ')}`);
  return words;
}

/** The session and the unit for the bitcode compile that goes beside GCC's. */
export async function besideGcc(session: Session, line: CommandLine, unit: UnitPlan): Promise<[Session, UnitPlan]> {
  const { compiler, settings } = session;
  const clang = { ...session, compiler: findClang(compiler.kind, settings) };
  const language = languageOf(unit.input, compiler.kind === 'c++');
  const withDepfile = wordsOf(flagsOf(line, 'depfile', 'side-file', 'other')).filter((word) => word.startsWith('-Wp,'));
  const given = [
    ...unit.bitcodeFlags.filter((word) => !word.startsWith('-Wp,')),
    ...splitPreprocessorFlags(withDepfile).filter((word) => !word.startsWith('-Wp,-M')),
  ];
  const words = await forClang(clang, compiler.path, parseCommandLine(given).arguments, language);
  return [clang, { ...unit, bitcodeFlags: [...words, '-Wno-everything'] }];
}

/** clang reads neither GCC's specs nor its folders of libraries for each processor, and not all of its assembly. */
export function needsGccItself(gcc: string, line: CommandLine): boolean {
  const isBare =
    /^avr|-(none|elf)/.test(targetInName(gcc) ?? '') ||
    flagsOf(line, 'other').some(({ words }) => /^--?specs/.test(words[0]));
  const compiles = line.inputs.some(({ kind }) => kind === 'source' || kind === 'header');
  if (!path.isAbsolute(gcc)) return false;
  if (untranslatable(wordsOf(line.arguments)).length > 0) return true;
  return line.mode === 'link' ? isBare : line.mode === 'compile' && !compiles && line.inputs.length > 0;
}

/** These may be written as GCC alone takes them. */
const TRANSLATED: Role[] = ['other', 'lto', 'fat-lto'];

/** The whole command, for the clang of the session. */
export async function inPlaceOfGcc(session: Session, gcc: string, given: CommandLine): Promise<string[]> {
  const line = parseCommandLine(splitPreprocessorFlags(wordsOf(given.arguments)));
  const isCxxDriver = session.compiler.kind === 'c++';
  const languages = new Set(
    line.inputs
      .filter(({ kind }) => kind === 'source' || kind === 'header')
      .map((input) => languageOf(input, isCxxDriver)),
  );
  const readsInput = line.inputs.some((input) => input.path === '-' || input.path === '/dev/null');
  const [language = isCxxDriver && !readsInput ? 'c++' : 'c'] = languages;
  const flags: Argument[] = flagsOf(line, ...TRANSLATED);
  const words = await forClang(session, gcc, flags, language);
  // One command can have only one standard.
  const common = languages.size > 1 ? words.filter((word) => !word.startsWith('-std=')) : words;
  const errors = wordsOf(flags).filter((word) => /^-W(no-)?error=/.test(word));
  const rest = line.arguments.filter((argument) => !flags.includes(argument));
  return [...common, ...withFlags(rest, [...GCC_WARNINGS, ...errors])];
}
