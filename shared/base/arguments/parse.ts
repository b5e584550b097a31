// To capture a compile, tllvm has to know which words of the command are sources and where the output goes. A word
// cannot be judged alone: in `clang -MF a.c -c b.c -oc.o`, `a.c` is the value of `-MF`, `b.c` is the only source, and the
// output is `c.o`. This file groups the words into flags and inputs, and keeps their order and their spelling.
//
// Two tables guide it: value-flags.ts says which flags take the next word, and roles.ts what a flag means for capture.
// A flag in neither is simply passed on, so most new flags of clang need no entry. response-files.ts expands `@file`
// beforehand. linker.ts reads the same words as the linker will, and replay.ts says which flags of a recorded command
// are safe to use again. Specification: clang/include/clang/Driver/Options.td.
import type { Argument, CommandLine, Flag, Input, Mode, Role } from './argument.js';
import { inputKind } from './languages.js';
import { FORWARDED_SIDE_FILES, meaningOf } from './roles.js';
import { valueCount } from './value-flags.js';

function flagAt(words: readonly string[], at: number): { flag: Flag; size: number } {
  const [word = '', next = '', third] = words.slice(at, at + 3);
  const isSideFile = (word === '-Xclang' || word === '-Xpreprocessor') && FORWARDED_SIDE_FILES.has(next);
  const size = isSideFile && third === word ? 4 : 1 + valueCount(word);
  const { role, joinedValue } = meaningOf(word);
  const own: Flag['words'] = [word, ...words.slice(at + 1, at + size)];
  const value = size > 1 ? own.at(-1) : joinedValue;
  return { flag: { type: 'flag', words: own, at, role: isSideFile ? 'side-file' : role, value }, size };
}

/** Classifies a compiler's arguments, after response files have been expanded. Unknown flags are `other`. */
export function parseCommandLine(words: readonly string[]): CommandLine {
  const parsed: Argument[] = [];
  let language: string | undefined;
  let onlyInputs = false;
  let at = 0;
  while (at < words.length) {
    const word = words[at] ?? '';
    if (onlyInputs || word === '-' || /^[^-]/.test(word)) {
      parsed.push({ type: 'input', words: [word], at: at++, path: word, kind: inputKind(word, language), language });
    } else if (word === '--') {
      onlyInputs = true;
      parsed.push({ type: 'separator', words: [word], at: at++ });
    } else {
      const { flag, size } = flagAt(words, at);
      if (flag.role === 'language') language = flag.value === 'none' ? undefined : flag.value;
      parsed.push(flag);
      at += size;
    }
  }

  const line = { arguments: parsed, inputs: parsed.filter((argument): argument is Input => argument.type === 'input') };
  let mode: Mode = lastFlag(line, 'compile-only') ? 'compile' : 'link';
  if (at > words.length) mode = 'malformed';
  else if (lastFlag(line, 'no-object')) mode = 'no-object';
  return { ...line, mode, output: lastFlag(line, 'output')?.value };
}

export function flagsOf(line: Pick<CommandLine, 'arguments'>, ...roles: Role[]): Flag[] {
  return line.arguments.filter(
    (argument): argument is Flag => argument.type === 'flag' && roles.includes(argument.role),
  );
}

export function lastFlag(line: Pick<CommandLine, 'arguments'>, role: Role): Flag | undefined {
  return flagsOf(line, role).at(-1);
}

/** For a pair such as `-flto` and `-fno-lto`, where the last one counts. */
export function isTurnedOn(line: CommandLine, role: Role): boolean {
  const word = lastFlag(line, role)?.words[0];
  return word !== undefined && !/^-[fg]no-/.test(word);
}

export function wordsOf(some: readonly Argument[]): string[] {
  return some.flatMap(({ words }) => words);
}

/** The words of all flags but those with these roles. */
export function flagWordsWithout(line: CommandLine, ...roles: Role[]): string[] {
  return wordsOf(line.arguments.filter((argument) => argument.type === 'flag' && !roles.includes(argument.role)));
}

/** The arguments with more flags after the last one, which is before any `--`. */
export function withFlags(some: readonly Argument[], flags: readonly string[]): string[] {
  const separator = some.findIndex(({ type }) => type === 'separator');
  const end = separator < 0 ? some.length : separator;
  return [...wordsOf(some.slice(0, end)), ...flags, ...wordsOf(some.slice(end))];
}

/** The words that name one input, at the end of a command. */
export function inputWords({ path, language }: Input): string[] {
  return [...(language ? ['-x', language] : []), ...(/^-./.test(path) ? ['--'] : []), path];
}
