// This folder turns a command line into a call of a function in commands/, and prints the result. The compiler wrappers
// do not come through here, because their words belong to the compiler.
//
// Each command is described once, as a `Manual` (manual.ts; the manuals are in manuals.ts and tllvm-manuals.ts). The one
// line `json: toggle('print the report as JSON')` gives the parser a flag, `argv.json` its type, and both `--help` and
// the man page a row (help.ts). Each command then has a short file, such as verify.ts. near-misses.ts words a refusal.
//
// This file has what they all share: the parser, which is yargs; errors without a stack trace; and the clean-up.
import path from 'node:path';
import yargs, { type Argv } from 'yargs';
import { stopLlvmChildren } from '../base/llvm/child.js';
import { rememberRuntime } from '../base/system/cache-folder.js';
import { TllvmError, messageOf } from '../base/system/errors.js';
import { readInvocation } from '../base/system/invocation.js';
import { createLog, writeTo } from '../base/system/log.js';
import { packageFile } from '../base/system/package-files.js';
import { readSettings } from '../base/system/settings.js';
import { discardAll } from '../base/system/temporary.js';
import type { Context } from '../base/toolchain/run.js';
import { helpOf } from './help.js';
import { type Manual, splitAtDashes } from './manual.js';
import { refusal } from './near-misses.js';

/** Set by the build, from package.json. */
declare const PACKAGE_VERSION: string;

export interface Cli extends Context {
  name: string;
  words: string[];
  /** The exit status of an error, for a command such as `verify` whose 1 is an answer. */
  failureStatus?: number;
}

export function print(text: string): void {
  writeTo(1, text);
}

const PIECE_LENGTH = 1 << 16;

/** For a report that may be longer than any string. */
export function printPieces(pieces: Iterable<string>, onWritten?: () => void): void {
  let text = '';
  for (const piece of pieces) {
    if ((text += piece).length < PIECE_LENGTH) continue;
    print(text);
    text = '';
    onWritten?.();
  }
  print(text);
}

export function printJson(value: unknown): void {
  print(`${JSON.stringify(value, null, 2)}\n`);
}

const HELP_COLUMNS = 110;

export const PARSING = {
  'parse-positional-numbers': false,
  'greedy-arrays': false,
  'dot-notation': false,
  'populate--': true,
};

/**
 * Turns `--link-arg -lm` into `--link-arg=-lm`, and `--path a b` into `--path=a --path=b`. Otherwise yargs would take
 * `-lm` for flags of ours, and `b` for a file.
 */
function joinFlagValues(words: string[]): string[] {
  const at = words.findIndex((word) => /^--(|path|passes|(link|opt)-arg|(add|drop)-flag)$/.test(word));
  const [word, value, ...rest] = at < 0 ? [] : words.slice(at);
  if (value === undefined || word === '--') return words;
  const values = word === '--path' && rest[0]?.startsWith('-') === false ? [value, rest.shift()] : [value];
  return [...words.slice(0, at), ...values.map((one) => `${word}=${one}`), ...joinFlagValues(rest)];
}

export function asksForHelp({ words }: Cli): boolean {
  return splitAtDashes(joinFlagValues(words)).ours.some((word) => /^--?(h|help)$/.test(word));
}

/** Gives the exit status. */
export function printHelp(manual: Manual): number {
  const columns = Math.min(HELP_COLUMNS, process.stdout.columns || HELP_COLUMNS);
  print(helpOf(manual, columns, path.resolve(packageFile('../docs'))));
  return 0;
}

export function parser({ name, words }: Cli, manual: Manual): Argv {
  return yargs(joinFlagValues(words))
    .scriptName(name)
    .locale('en')
    .parserConfiguration(PARSING)
    .middleware(keepLastOfRepeats, true)
    .version(PACKAGE_VERSION)
    .help(false)
    .strictOptions()
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error;
      throw refusal(manual, joinFlagValues(words), message ?? messageOf(error));
    });
}

/** yargs makes a list of a repeated flag; gllvm takes the last. */
function keepLastOfRepeats(argv: Record<string, unknown>, instance?: unknown): void {
  const { array } = (instance as { getOptions(): { array: string[] } }).getOptions();
  const isList = (key: string): boolean =>
    ['_', '--', ...array].includes(key.replace(/[A-Z]/g, (upper) => `-${upper.toLowerCase()}`));
  for (const [key, value] of Object.entries(argv)) if (Array.isArray(value) && !isList(key)) argv[key] = value.at(-1);
}

/** The launcher passes the command's name first. `command` may return an exit status. */
export async function main(command: (cli: Cli) => Promise<number | undefined> | number): Promise<void> {
  const {
    words: [name = '', ...words],
    environment,
  } = readInvocation();
  process.on('exit', () => void stopLlvmChildren());
  process.on('exit', discardAll);
  for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 }))
    process.on(signal, () => process.exit(128 + number));

  let cli: Cli | undefined;
  try {
    const settings = readSettings(environment);
    rememberRuntime(settings.cacheFolder);
    cli = { name, words, settings, log: createLog(name, settings) };
    process.exitCode = (await command(cli)) ?? 0;
    await cli.log.flush();
  } catch (error) {
    await cli?.log.flush();
    writeTo(2, `${name}: error: ${messageOf(error)}\n`);
    if (error instanceof Error && !(error instanceof TllvmError)) cli?.log.debug(error.stack ?? '');
    if (cli?.settings.logFile) cli.log.error(messageOf(error));
    process.exitCode = cli?.failureStatus ?? 1;
  }
  await stopLlvmChildren();
  // Everything is written by now, and this skips the teardown of the heap.
  process.exit();
}
