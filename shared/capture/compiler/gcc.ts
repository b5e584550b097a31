// Commands that were written for GCC: clang compiles their bitcode beside it, or takes its place.
import path from 'node:path';
import type { Argument, CommandLine, Role } from '../../base/arguments/argument.js';
import { NO_INCLUDE_VARIABLES } from '../../base/arguments/include-variables.js';
import { languageOf } from '../../base/arguments/languages.js';
import { flagsOf, parseCommandLine, withFlags, wordsOf } from '../../base/arguments/parse.js';
import type { UnitRecord } from '../../base/records/record.js';
import { readTextIfPresent, realPath } from '../../base/system/files.js';
import { makeScratchFolder } from '../../base/system/temporary.js';
import { findClang, targetInName } from '../../base/toolchain/compiler.js';
import { isProgram } from '../../base/toolchain/search.js';
import { Asker } from '../../base/gcc/ask.js';
import { splitPreprocessorFlags } from '../../base/gcc/spellings.js';
import { callsUnknown } from '../../base/gcc/survey.js';
import { NO_WARNINGS, type Translation, lossOf, translate } from '../../base/gcc/translate.js';
import { NO_DRIVER_LOGS, type Session } from './session.js';
import { type UnitPlan, codeFlags } from './unit-plan.js';

function askerFor({ children, settings }: Session): Asker {
  return new Asker(async (command) => {
    const folder = makeScratchFolder();
    const [outputFile, errorFile] = [path.join(folder, 'output'), path.join(folder, 'errors')];
    const environment = {
      ...NO_DRIVER_LOGS,
      ...NO_INCLUDE_VARIABLES,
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

const isInstalled = (gcc: string): boolean => path.isAbsolute(gcc) && isProgram(gcc);

function forClang(session: Session, gcc: string, flags: readonly Argument[], language: string): Promise<Translation> {
  return translate(askerFor(session), session.compiler.path, {
    gcc: { name: gcc, program: isInstalled(gcc) ? gcc : undefined, environment: session.settings.environment },
    flags: flags.map(({ words }) => words),
    language,
    folder: realPath('.'),
  });
}

const withSplitFlags = (line: CommandLine): CommandLine =>
  parseCommandLine(splitPreprocessorFlags(wordsOf(line.arguments)));

export type TranslationKeys = Pick<UnitRecord, 'codeFlags' | 'sourceFlags' | 'differences'>;

interface BesideGcc {
  /** The session and the unit for the bitcode compile. */
  clang: Session;
  unit: UnitPlan;
  translation: Translation;
  forRecord: TranslationKeys;
}

export async function besideGcc(session: Session, line: CommandLine, unit: UnitPlan): Promise<BesideGcc> {
  const { compiler, settings } = session;
  const clang = { ...session, compiler: findClang(compiler.kind, settings) };
  const given = parseCommandLine(codeFlags(withSplitFlags(line))).arguments;
  const translation = await forClang(clang, compiler.path, given, languageOf(unit.input, compiler.kind === 'c++'));
  const { flags, passedOn, differences } = translation;
  const shapesCode = ([word = '']: readonly string[]): boolean => /^-([Ogmf]|Wa,)/.test(word);
  const added = parseCommandLine(unit.bitcodeFlags).arguments.map(({ words }) => words);
  return {
    clang,
    unit: { ...unit, bitcodeFlags: [...[...flags, ...passedOn].flat(), ...unit.bitcodeFlags, ...NO_WARNINGS] },
    translation,
    forRecord: {
      codeFlags: [...flags, ...added].filter(shapesCode).flat(),
      sourceFlags: flags.filter((flag) => !shapesCode(flag)).flat(),
      differences: differences.length > 0 ? differences : undefined,
    },
  };
}

/** clang reads neither GCC's specs nor its folders of libraries for each processor, and not all of its assembly. */
function needsGccItself(gcc: string, line: CommandLine): boolean {
  const isBare =
    /^avr|-(none|elf)/.test(targetInName(gcc) ?? '') ||
    flagsOf(line, 'other').some(({ words }) => /^--?specs/.test(words[0]));
  const compiles = line.inputs.some(({ kind }) => kind === 'source' || kind === 'header');
  return line.mode === 'link' ? isBare : line.mode === 'compile' && !compiles && line.inputs.length > 0;
}

/** These may be written as GCC alone takes them. */
const TRANSLATED: Role[] = ['other', 'lto', 'fat-lto'];

/** GCC up to 13 warns of these, and a configure script may count on seeing the warning. */
const GCC_WARNINGS = [
  'implicit-function-declaration',
  'implicit-int',
  'int-conversion',
  'incompatible-pointer-types',
].flatMap((name) => [`-W${name}`, `-Wno-error=${name}`]);

/** The whole command, for the clang of the session. Undefined if it has to stay with GCC. */
export async function inPlaceOfGcc(session: Session, gcc: string, given: CommandLine): Promise<string[] | undefined> {
  if (isInstalled(gcc) && needsGccItself(gcc, given)) return undefined;
  const line = withSplitFlags(given);
  const isCxxDriver = session.compiler.kind === 'c++';
  const languages = new Set(
    line.inputs
      .filter(({ kind }) => kind === 'source' || kind === 'header')
      .map((input) => languageOf(input, isCxxDriver)),
  );
  const readsInput = line.inputs.some((input) => input.path === '-' || input.path === '/dev/null');
  const [language = isCxxDriver && !readsInput ? 'c++' : 'c'] = languages;
  const own: Argument[] = flagsOf(line, ...TRANSLATED);
  const { flags, passedOn, differences, lost } = await forClang(session, gcc, own, language);
  if (isInstalled(gcc) && differences.length > 0) {
    // The build may have flags that only clang knows. But one that neither compiler knows has to fail, as a probe expects.
    const dryRun = await askerFor(session).run([gcc, '-###', ...wordsOf(own), '-c', '-x', language, '/dev/null']);
    if (!dryRun.failed || lost.some((flag) => callsUnknown(dryRun, flag))) {
      session.log.info(`GCC keeps this command: ${differences.join('; ')}`);
      return undefined;
    }
  }
  for (const difference of isInstalled(gcc) ? differences : lost.map(lossOf))
    session.log.warning(`${difference}, and ${gcc} cannot run this command in its place.`);
  // One command can have only one standard.
  const words = [...flags, ...passedOn].flat().filter((word) => languages.size <= 1 || !word.startsWith('-std='));
  const errors = wordsOf(own).filter((word) => /^-W(no-)?error=/.test(word));
  const rest = line.arguments.filter((argument) => !own.includes(argument));
  return [...words, ...withFlags(rest, [...NO_WARNINGS, ...GCC_WARNINGS, ...errors])];
}
