// A compilation database lists the commands of a build: for each, a folder, a source, and the words as a list or as
// one shell string. Specification: "JSON Compilation Database Format Specification", in clang's documentation.
import path from 'node:path';
import * as z from 'zod';
import { expandResponseFiles } from '../../../base/arguments/response-files.js';
import { splitShellWords } from '../../../base/arguments/shell-words.js';
import { TllvmError } from '../../../base/system/errors.js';
import { absolute, isFile, readFile, resolvePath } from '../../../base/system/files.js';
import { parseJsonFile, validated } from '../../../base/system/json-file.js';
import { fromSavedText } from '../../../base/system/raw-text.js';

export interface DatabaseEntry {
  directory: string;
  /** Absolute. */
  file: string;
  output?: string;
  /** Starts with the compiler. Response files are expanded. */
  command: string[];
}

const text = (what: string): z.ZodString => z.string(what).refine((value) => !value.includes('\0'), what);

const schema = z.object({
  directory: text("the path of the compile's folder"),
  file: text("the source's path"),
  arguments: z.array(text('a string'), 'a list of strings').optional(),
  command: text('a string').optional(),
  output: text('a path').optional(),
});

/** What build systems put in front of the compiler. */
const LAUNCHER = /^(env|nice|time|s?ccache|buildcache|distcc|pump|icecc|icerun|gomacc|rewrapper)(\.exe)?$/;
const ASSIGNMENT = /^\w+=/;

function withoutLaunchers(words: string[]): string[] {
  // CMake writes `cmake -E env A=1 cc`.
  if (path.basename(words[0] ?? '') === 'cmake' && words[1] === '-E') return withoutLaunchers(words.slice(2));
  const [first = '', second = ''] = words;
  if (!LAUNCHER.test(path.basename(first)) && !ASSIGNMENT.test(first)) return words;
  // distcc may stand in for the compiler itself.
  return second.startsWith('-') ? ['cc', ...words.slice(1)] : withoutLaunchers(words.slice(1));
}

export function readDatabase(file: string): DatabaseEntry[] {
  const list = parseJsonFile(file);
  if (!Array.isArray(list) || list.length === 0) {
    throw new TllvmError(
      `${file} ${Array.isArray(list) ? 'has no entries' : 'is not a compilation database, which is a list of entries'}.`,
      'Make one with cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, or with bear -- make after make clean.',
    );
  }
  const entries = list.map((value: unknown, at): DatabaseEntry => {
    const place = `${file}, entry ${at + 1}`;
    const entry = validated(place, schema, value);
    const words = entry.arguments ?? (entry.command === undefined ? [] : splitShellWords(entry.command));
    if (!words)
      throw new TllvmError(
        `${place}: a quote in "command" is not closed.`,
        'Close it, or give the words as "arguments".',
      );
    if (words.length === 0) throw new TllvmError(`${place} has no command.`, 'Give it "arguments" or "command".');
    const directory = resolvePath(path.dirname(absolute(file)), entry.directory);
    const read = (name: string): string | undefined =>
      isFile(resolvePath(directory, name)) ? fromSavedText(readFile(resolvePath(directory, name))) : undefined;
    const output = entry.output === undefined ? undefined : resolvePath(directory, entry.output);
    return {
      directory,
      file: resolvePath(directory, entry.file),
      output,
      command: expandResponseFiles(withoutLaunchers(words), read),
    };
  });
  // Bear lists the compiler's own inner command too, and appends the entries of a second build.
  return [
    ...new Map(
      entries.filter(({ command }) => command[1] !== '-cc1').map((entry) => [JSON.stringify(entry), entry]),
    ).values(),
  ];
}
