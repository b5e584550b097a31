// A compilation database lists the commands of a build: for each, a folder, a source, and the words as a list or as
// one shell string. Specification: "JSON Compilation Database Format Specification", in clang's documentation.
import path from 'node:path';
import * as z from 'zod';
import { inputKind } from '../../../base/arguments/languages.js';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import { expandResponseFiles } from '../../../base/arguments/response-files.js';
import { splitShellCommands } from '../../../base/arguments/shell-words.js';
import { type Move, relocate } from '../../collect/moves.js';
import { TllvmError } from '../../../base/system/errors.js';
import { absolute, isAmong, isFile, readFile, resolvePath } from '../../../base/system/files.js';
import { parseJsonFile, validated } from '../../../base/system/json-file.js';
import { fromSavedText } from '../../../base/system/raw-text.js';
import { isCompile, isLinkInputName, isObjectName, stepsOf, whyUnresolved } from './database-commands.js';

export interface DatabaseEntry {
  directory: string;
  /** Absolute. */
  file: string;
  output?: string;
  /** Starts with the compiler. Response files are expanded. */
  command: string[];
  /** The variables that the entry sets for it, each as `NAME=VALUE`. */
  assignments: string[];
  /** Why the command cannot be repeated. */
  problem?: string;
}

const text = (what: string): z.ZodString => z.string(what).refine((value) => !value.includes('\0'), what);

const schema = z.object({
  directory: text("the path of the compile's folder"),
  file: text("the source's path"),
  arguments: z.array(text('a string'), 'a list of strings').optional(),
  command: text('a string').optional(),
  output: text('a path').optional(),
});

/** The compiles in one entry: none for another kind of step, and several for `cc a.c b.c`, whose `file` is only one. */
function compilesIn(place: string, value: unknown, folder: string, moves: readonly Move[]): DatabaseEntry[] {
  const entry = validated(place, schema, value);
  if (entry.arguments === undefined && entry.command === undefined)
    throw new TllvmError(`${place} has no command.`, 'Give it "arguments" or "command".');
  const listed = entry.arguments?.map((word) => ({ text: word, expands: false }));
  // CMake leaves a dollar sign doubled, as its makefile has it.
  const commands = listed ? [listed] : splitShellCommands((entry.command ?? '').replaceAll('\\$$', '\\$'));
  if (!commands)
    throw new TllvmError(
      `${place}: a quote in "command" is not closed.`,
      'Close it, or give the words as "arguments".',
    );
  const start = resolvePath(folder, entry.directory);
  const file = resolvePath(start, entry.file);
  const output = entry.output ? resolvePath(start, entry.output) : undefined;

  const steps = stepsOf(commands, start).map(({ directory, words, assignments, expanding }) => {
    const read = (name: string): string | undefined => {
      const found = relocate(resolvePath(directory, name), moves);
      return isFile(found) ? fromSavedText(readFile(found)) : undefined;
    };
    const command = expandResponseFiles(words, read);
    const line = parseCommandLine(command.slice(1));
    return { line, entry: { directory, file, output, command, assignments, problem: whyUnresolved(line, expanding) } };
  });
  const compiles = steps.filter(({ line, entry: { command } }) => isCompile(command[0] ?? '', line, output));
  const named = compiles.flatMap(({ line, entry: step }) =>
    line.inputs
      .filter(({ kind, path: name }) => kind !== 'linker-input' && !/^[@$`]/.test(name))
      .map((input) => resolvePath(step.directory, input.path))
      .map((one) => ({ ...step, file: isAmong(one, [file]) ? file : one })),
  );
  if (named.some((one) => one.file === file) || isLinkInputName(file)) return named;
  // This entry is a part of the program that cannot be made, which has to be reported.
  const lost = inputKind(file) === 'source' ? compiles[0] : undefined;
  const maker = lost ?? (output !== undefined && isObjectName(output) ? steps.at(-1) : undefined);
  return maker ? [maker.entry, ...named] : named;
}

export function readDatabase(file: string, moves: readonly Move[] = []): DatabaseEntry[] {
  const list = parseJsonFile(file);
  if (!Array.isArray(list) || list.length === 0) {
    throw new TllvmError(
      `${file} ${Array.isArray(list) ? 'has no entries' : 'is not a compilation database, which is a list of entries'}.`,
      'Make one with cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, or with bear -- make after make clean.',
    );
  }
  const folder = path.dirname(absolute(file));
  const entries = list.flatMap((value: unknown, at) => compilesIn(`${file}, entry ${at + 1}`, value, folder, moves));
  if (entries.length === 0)
    throw new TllvmError(`no entry of ${file} compiles a source.`, 'Make it from a full build, after make clean.');
  // Bear lists `cc a.c b.c` once for each source, and appends the entries of a second build.
  const keyOf = ({ directory, file: source, command }: DatabaseEntry): string =>
    JSON.stringify([directory, source, command]);
  return [...new Map(entries.map((entry) => [keyOf(entry), entry])).values()];
}
