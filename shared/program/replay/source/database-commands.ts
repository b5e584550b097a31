// Finds the compile in an entry of a database. `ninja -t compdb` lists every step of a build, so an entry may be a link,
// a copy or a generator, and its command may be a whole line for the shell: `cd d && ccache cc -c a.c && touch done`.
import path from 'node:path';
import type { CommandLine } from '../../../base/arguments/argument.js';
import { inputKind } from '../../../base/arguments/languages.js';
import { flagsOf, wordsOf } from '../../../base/arguments/parse.js';
import { type ShellWord, splitShellCommands } from '../../../base/arguments/shell-words.js';
import { resolvePath } from '../../../base/system/files.js';

interface Step {
  directory: string;
  /** Starts with the program. */
  words: string[];
  /** Those such as `CPATH=x` before the program. */
  assignments: string[];
  /** The words that only a shell could resolve. */
  expanding: string[];
}

/** What build systems put in front of the compiler. */
const LAUNCHER = /^(env|exec|nice|time|s?ccache|buildcache|distcc|pump|icecc|icerun|gomacc|rewrapper|libtool)(\.exe)?$/;
const SHELL = /^(ba|da)?sh$/;
const ASSIGNMENT = /^\w+=/;

/** Such as `arm-none-eabi-gcc-12`, `clang++`, `mpicxx`, `gfortran` and `cl.exe`. */
const COMPILER = /(cc|cxx|\+\+|[cf]lang(-new|-cl)?|wllvm|fortran|^(cl|icp?x|xlc))(-[\d.]+)?(-posix|-win32)?(\.exe)?$/i;
const isCompiler = (word: string): boolean => COMPILER.test(path.win32.basename(word));

/** Where the program's name stands. */
function startOf(words: readonly string[], at = 0): number {
  const [first = '', second = ''] = words.slice(at, at + 2);
  // CMake writes `cmake -E env A=1 cc`.
  if (path.basename(first) === 'cmake' && second === '-E' && words[at + 2] === 'env') return startOf(words, at + 2);
  if (SHELL.test(path.basename(first)) && LAUNCHER.test(path.basename(second))) return startOf(words, at + 1);
  if (!LAUNCHER.test(path.basename(first)) && !ASSIGNMENT.test(first)) return at;
  if (!second.startsWith('-')) return startOf(words, at + 1);
  // Either the launcher has flags of its own, or it stands in for the compiler, as distcc may.
  const isProgram = (word: string): boolean => !/^-|=/.test(word) && inputKind(word) !== 'source' && isCompiler(word);
  const named = words.findIndex((word, index) => index > at && isProgram(word));
  return named < 0 || path.basename(first) === 'distcc' ? at : named;
}

/** The programs that the commands run, each with its folder. */
export function stepsOf(commands: readonly ShellWord[][], start: string): Step[] {
  let directory = start;
  const [unresolved, exported]: [string[], string[]] = [[], []];
  return commands.flatMap((command): Step[] => {
    const all = command.map(({ text }) => text);
    const at = startOf(all);
    const [program = '', ...words] = all.slice(at);
    const expanding = command.flatMap(({ text, expands }) => (expands ? text : []));
    if (program === 'cd' || program === 'export') {
      if (program === 'cd') directory = resolvePath(directory, words.at(-1) ?? '.');
      else exported.push(...words);
      unresolved.push(...expanding);
      return [];
    }
    const assignments = [...exported, ...all.slice(0, at)].filter((word) => ASSIGNMENT.test(word));
    const inner = SHELL.test(path.basename(program)) && words[0] === '-c' && splitShellCommands(words[1] ?? '');
    if (inner)
      return stepsOf(inner, directory).map((step) => ({ ...step, assignments: [...assignments, ...step.assignments] }));
    const name = LAUNCHER.test(path.basename(program)) ? 'cc' : program;
    return [{ directory, words: [name, ...words], assignments, expanding: [...unresolved, ...expanding] }];
  });
}

export const isObjectName = (file: string): boolean => /\.(o|obj|lo)$/.test(file);

/** What a link takes, and a compile ignores. */
export const isLinkInputName = (file: string): boolean =>
  isObjectName(file) || /\.(a|la|lib|so[\d.]*|dylib|tbd|lds?)$/.test(file);

/** Whether a command that names a source compiles it. `output` is what the entry says that it makes. */
export function isCompile(program: string, line: CommandLine, output = line.output): boolean {
  const onlyReads = flagsOf(line, 'no-object').some(({ words: [word] }) => /^-(E|MM?|cc1.*|-preprocess)$/.test(word));
  if (onlyReads || path.basename(program).includes('scan-deps')) return false;
  if (isCompiler(program)) return true;
  // Any other program has to behave like a compiler: `install -c a.c d` and `gzip -c a.c` do not.
  if (output === undefined) return line.mode === 'compile';
  return (
    isObjectName(output) ||
    (line.mode === 'compile' && line.output !== undefined && inputKind(output) === 'linker-input')
  );
}

/** Says why, if a word that may shape the bitcode stands for something that is not known. */
export function whyUnresolved(line: CommandLine, expanding: readonly string[]): string | undefined {
  const file = wordsOf(line.arguments).find((word) => /^@(?!rpath|loader_path|executable_path)/.test(word));
  if (file !== undefined)
    return `its response file ${file.slice(1)} is not there. Run the build first; for Ninja, make the database with ninja -t compdb -x`;
  const harmless = wordsOf(flagsOf(line, 'linker', 'output', 'depfile'));
  // A list of words is not read by a shell, but some tools copy such words into it from a makefile.
  const copied = line.inputs.map((input) => input.path).filter((word) => /^[`$]/.test(word));
  const word = [...expanding, ...copied].find((one) => !harmless.includes(one));
  return (
    word && `only a shell could resolve ${word} in its command. Put its value there, or make the database with bear`
  );
}

/** Words that the compiler was given and that mean nothing to us, such as the value of a flag that only it knows. */
export function strayWords(line: CommandLine): string[] {
  const strays = line.inputs.filter(({ kind, path: name }) => kind === 'linker-input' && !isLinkInputName(name));
  return [...strays, ...flagsOf(line, 'configuration', 'working-folder')].map(({ words }) => words.join(' '));
}
