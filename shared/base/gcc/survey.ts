// Asks a compiler what it would define and where it would look for headers, given the flags of a command.
import { parseCommandLine } from '../arguments/parse.js';
import { fingerprintOf, isFolder, resolvePath } from '../system/files.js';
import { packageFile } from '../system/package-files.js';
import type { Environment } from '../system/settings.js';
import { isGccItself } from '../toolchain/compiler.js';
import type { Asker, Said } from './ask.js';
import { isForGccAlone } from './known-flags.js';
import type { FlagWords } from './spellings.js';

export type Macros = Record<string, string>;

export interface Survey {
  target?: string;
  macros: Macros;
  /** The system's header folders, in the order of search. */
  folders: string[];
  /** Those that would be searched too, if they existed. */
  absent: string[];
  /** What the driver gave the compiler proper. It shows the flags that GCC's specs, or a script above it, have added. */
  innerFlags: FlagWords[];
  /** The sizes of some structures. */
  layouts?: Macros;
  /** For 32-bit ARM, where GCC works it out from the processor's name. */
  fpu?: string;
}

export interface Gcc {
  /** Undefined if the user has no such program. */
  program?: string;
  name: string;
  environment: Environment;
}

/** They tell GCC where its own parts are. */
export const GCC_VARIABLES = ['GCC_EXEC_PREFIX', 'COMPILER_PATH'];

/** Together they make the list of system folders. */
export const FOLDER_FLAG = /^-(i(system|dirafter|prefix|withprefix(before)?)|nostdinc)$/;

/** The other flags that can change an answer. Those that differ from file to file are left out, to keep the cache small. */
const SHAPES_ANSWER =
  /^-([mO]|f(?!random-seed|[a-z]+-prefix-map|preprocessed|plugin)|std=|ansi$|pthread$|undef$|E[BL]$|nostdinc\+\+$|isysroot$|-sysroot=|-target=)/;
const LOCATES_GCC = /^-(B|specs=|imultilib$|imultiarch$)/;

const shapesAnswer = (flag: FlagWords): boolean => SHAPES_ANSWER.test(flag[0] ?? '') && !isForGccAlone(flag);

/** Finds a relative path after its flag. `=` and `$SYSROOT` stand for the system root. */
const RELATIVE_FOLDER = /^(-i(?:system|dirafter|prefix|sysroot)\0|-B\0?|--sysroot=)([^/=$\0].*)$/s;

function macrosIn(text: string): Macros {
  const definitions = text.matchAll(/^#define (\w+) (.*)$/gm);
  return Object.fromEntries(Array.from(definitions, ([, name = '', value = '']) => [name, value]));
}

const layoutsSource = (): string => packageFile('beside-gcc/layouts.c');

/** Finds a name and a size in `.size sizeof_x, 8`, `.comm sizeof_x,8,8` and `@sizeof_x = global [8 x i8]`. */
const LAYOUT = /(?:\.(?:size|comm)\s+|@)(sizeof_\w+)(?:,\s*| = .*?\[)(\d+)/g;

const layoutsIn = (text: string): Macros =>
  Object.fromEntries(
    Array.from(text.matchAll(LAYOUT), ([, name = '', size = '']) => [name.replaceAll('_', ' '), size]),
  );

/** Finds the lines between `#include <...> search starts here:` and `End of search list.` */
const HEADER_FOLDERS = /^#include <\.\.\.> search starts here:\n([^]*?)^End of search list/m;

/** Reads what `gcc -E -dM -v` prints. Pure. */
export function surveyIn({ failed, stdout, stderr }: Said): Survey | null {
  const list = HEADER_FOLDERS.exec(stderr)?.[1];
  if (failed || list === undefined) return null;
  const inner = /^ .*\bcc1(?:plus)?"? (.*)$/m.exec(stderr)?.[1]?.split(' ') ?? [];
  return {
    target: /^Target: (\S+)/m.exec(stderr)?.[1],
    macros: macrosIn(stdout),
    folders: list.split('\n').flatMap((line) => line.slice(1) || []),
    absent: Array.from(stderr.matchAll(/^ignoring nonexistent directory "(.*)"$/gm), ([, folder = '']) => folder),
    innerFlags: parseCommandLine(inner.map((word) => word.replace(/^"(.*)"$/, '$1'))).arguments.map(
      ({ words }) => words,
    ),
  };
}

export const callsUnknown = ({ stderr }: Said, word: string): boolean =>
  stderr.replaceAll('command line', 'command-line').includes(`unrecognized command-line option '${word}'`);

/** Whether GCC's answer for these flags depends on the folder that it runs in. */
export const namesRelativeFolder = (flags: readonly FlagWords[]): boolean =>
  flags.some((flag) => RELATIVE_FOLDER.test(flag.join('\0')) || /^-specs=[^/]/.test(flag[0] ?? ''));

/** Null if GCC does not answer. Folders that the flags name from `folder` are relative in the answer too. */
export async function surveyGcc(
  asker: Asker,
  { program, environment }: Gcc,
  language: string,
  flags: readonly FlagWords[],
  folder: string,
): Promise<Survey | null> {
  if (program === undefined) return null;
  // The question may be asked elsewhere. GCC repeats the `/./`, which so shows what was relative.
  const start = `${folder}/./`;
  const words = flags
    .filter((flag) => shapesAnswer(flag) || FOLDER_FLAG.test(flag[0] ?? '') || LOCATES_GCC.test(flag[0] ?? ''))
    .flatMap((flag) =>
      flag
        .join('\0')
        .replace(RELATIVE_FOLDER, (_, option: string, name: string) => option + start + name)
        .split('\0'),
    );
  const ask = async (some = words): Promise<Survey | null> => {
    const command = [program, ...some, '-x', language];
    const said = await asker.run([...command, '/dev/null', '-E', '-dM', '-v']);
    const survey = surveyIn(said);
    // A build that has met clang in GCC's place also gives flags that only clang knows.
    const known = some.filter((word) => !callsUnknown(said, word));
    if (!survey) return known.length < some.length ? ask(known) : null;
    const { stdout } = await asker.run([...command, layoutsSource(), '-S', '-o', '-']);
    const fpu = survey.macros.__arm__ && /^\s*\.fpu\s+(\S+)/m.exec(stdout)?.[1];
    return { ...survey, fpu, layouts: layoutsIn(stdout) };
  };
  const searched = [
    folder,
    ...words.flatMap((word, at) => /^-B(.*)/s.exec(word)?.[1] || (word === '-B' && words[at + 1]) || []),
  ];
  const specs = words
    .filter((word) => word.startsWith('-specs='))
    .flatMap((word) => searched.map((one) => fingerprintOf(resolvePath(one, word.slice('-specs='.length)))));
  // GCC takes headers from a folder of -B too, and does not say so while there are none.
  const headers = searched.slice(1).map((one) => isFolder(resolvePath(one, 'include')));
  const question = [language, words, specs, headers, GCC_VARIABLES.map((name) => environment[name])];
  // What a script or a compiler cache runs may change without a trace.
  const stillHolds = (earlier: Survey | null): boolean =>
    earlier !== null && isGccItself(program) && earlier.folders.every(isFolder) && !earlier.absent.some(isFolder);
  const survey = await asker.once(program, question, ask, stillHolds);
  const asGiven = (name: string): string => (name.startsWith(start) ? name.slice(start.length) || '.' : name);
  return survey && { ...survey, folders: survey.folders.map(asGiven), absent: survey.absent.map(asGiven) };
}

const wordsForClang = (flags: readonly FlagWords[]): string[] =>
  flags.filter((flag) => (shapesAnswer(flag) || /^-[DU]/.test(flag[0] ?? '')) && !flag[0]?.includes('sysroot')).flat();

/** Null if clang refuses the flags. */
export function clangMacros(
  asker: Asker,
  clang: string,
  language: string,
  flags: readonly FlagWords[],
): Promise<Macros | null> {
  const words = wordsForClang(flags);
  return asker.once(clang, ['macros', language, words], async () => {
    const { failed, stdout } = await asker.run([clang, ...words, '-w', '-E', '-dM', '-x', language, '/dev/null']);
    return failed ? null : macrosIn(stdout);
  });
}

export function clangLayouts(
  asker: Asker,
  clang: string,
  language: string,
  flags: readonly FlagWords[],
): Promise<Macros> {
  const words = wordsForClang(flags);
  const rest = ['-w', '-O0', '-S', '-emit-llvm', '-o', '-', '-x', language, layoutsSource()];
  return asker.once(clang, ['layouts', language, words], async () =>
    layoutsIn((await asker.run([clang, ...words, ...rest])).stdout),
  );
}
