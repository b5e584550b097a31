// What every command but the wrappers shares: flags through yargs, errors without a stack trace, and clean-up.
import yargs, { type Argv } from 'yargs';
import { rememberRuntime } from '../system/cache-folder.js';
import { TllvmError, messageOf } from '../system/errors.js';
import { readInvocation } from '../system/invocation.js';
import { createLog, writeTo } from '../system/log.js';
import { readSettings } from '../system/settings.js';
import { discardAll } from '../system/temporary.js';
import type { Context } from '../toolchain/run.js';

/** Set by the build, from package.json. */
declare const PACKAGE_VERSION: string;

export interface Cli extends Context {
  name: string;
  words: string[];
  /** The exit status of an error, where 1 has another meaning. */
  failureStatus?: number;
}

export function print(text: string): void {
  writeTo(1, text);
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

/** yargs would take the `-lm` of `--link-arg -lm` for flags of ours, and the `b` of `--path a b` for a file. */
function joinFlagValues(words: string[]): string[] {
  const at = words.findIndex((word) => /^--(|path|(link|opt)-arg|(add|drop)-flag)$/.test(word));
  const [word, value, ...rest] = at < 0 ? [] : words.slice(at);
  if (value === undefined || word === '--') return words;
  const values = word === '--path' && rest[0]?.startsWith('-') === false ? [value, rest.shift()] : [value];
  return [...words.slice(0, at), ...values.map((one) => `${word}=${one}`), ...joinFlagValues(rest)];
}

/** yargs takes `--no-such` for `such` turned off, and names a flag without its dashes and in two spellings. */
function withFlagsAsTyped(message: string, words: readonly string[]): string {
  const names = /^Unknown arguments?: (.*)/.exec(message)?.[1]?.split(', ') ?? [];
  const typed = words.filter((word) => word.startsWith('--') && names.includes(word.replace(/^--(no-)?|=.*/gs, '')));
  return typed.length > 0 ? `there is no flag ${typed.map((word) => word.replace(/=.*/s, '')).join(', ')}.` : message;
}

export function parser({ name, words }: Cli): Argv {
  return yargs(joinFlagValues(words))
    .scriptName(name)
    .locale('en')
    .parserConfiguration(PARSING)
    .middleware(keepLastOfRepeats, true)
    .version(PACKAGE_VERSION)
    .alias('h', 'help')
    .wrap(Math.min(HELP_COLUMNS, process.stdout.columns || HELP_COLUMNS))
    .strictOptions()
    .fail((message: string | null, error: Error | undefined) => {
      throw error && error.name !== 'YError'
        ? error
        : new TllvmError(withFlagsAsTyped(message ?? messageOf(error), words), `See ${name} --help.`);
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
export async function main(command: (cli: Cli) => Promise<number | undefined>): Promise<void> {
  const {
    words: [name = '', ...words],
    environment,
  } = readInvocation();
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
  // Everything is written by now, and this skips the teardown of the heap.
  process.exit();
}
