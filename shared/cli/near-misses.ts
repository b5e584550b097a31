// What a user may have meant by a command line that was refused. Pure.
import { TllvmError } from '../base/system/errors.js';
import { nearest } from '../base/system/spelling.js';
import { type Manual, splitAtDashes } from './manual.js';

/** Jobs that are done by a command of another name. */
const ELSEWHERE: [RegExp, string][] = [
  [/^(extract(-bc)?|get(-?bc)?|bc|bitcode)$/, 'Bitcode is extracted by a command of its own: get-bc FILE'],
  [/^(build|make|compile|cc|g?clang(\+\+)?|run)$/, 'Build with: CC=gclang make, or with: tllvm exec -- make'],
  [/^(check|doctor|sanity(-check)?)$/, 'gsanity-check checks the tools, and tllvm verify FILE checks a binary.'],
];

export function unknownCommand(word: string, commands: readonly string[]): TllvmError {
  const near = nearest(word, commands);
  const remedy = ELSEWHERE.find(([pattern]) => pattern.test(word))?.[1] ?? (near && `Did you mean: tllvm ${near}`);
  return new TllvmError(`there is no command "${word}".`, remedy ?? `The commands are: ${commands.join(', ')}.`);
}

/**
 * Looks for an unknown flag by itself, because yargs's message misleads: for `info --bogus p` it takes `p` for the
 * flag's value, and complains that the file is missing.
 */
function unknownFlag({ name, flags }: Manual, words: readonly string[]): TllvmError | undefined {
  const known = [...Object.entries(flags).flatMap(([flag, { alias }]) => [flag, alias ?? flag]), 'help', 'version'];
  const plain = (word: string): string =>
    word.replace(/^--(no-)?/, '').replace(/(?<=[a-z])[A-Z]/g, (upper) => `-${upper.toLowerCase()}`);
  const own = splitAtDashes(words).ours.map((word) => word.replace(/=.*/s, ''));
  const unknown = own.find((word) => word.startsWith('--') && !known.includes(plain(word)));
  if (unknown === undefined) return undefined;
  const longNames = known.filter((flag) => flag.length > 1);
  const near = nearest(plain(unknown), longNames);
  const forCargo =
    name === 'tllvm cargo' && `Flags for cargo go after --, as in: tllvm ${own.slice(0, 2).join(' ')} -- ${unknown}`;
  return new TllvmError(
    `there is no flag ${unknown}.`,
    near ? `Did you mean --${near}?` : forCargo || `See ${name} --help.`,
  );
}

/** yargs's own messages, each with how we say it. */
const REWORDED: [RegExp, (groups: string[], manual: Manual) => string][] = [
  [/^Not enough non-option/, () => 'an argument is missing.'],
  [/^Not enough arguments following: (\S+)/, ([flag = ''], manual) => `${spelt(flag, manual)} needs its value.`],
  [/^Missing required argument: (\S+)/, ([flag = ''], manual) => `${spelt(flag, manual)} has to be given.`],
  [
    /^Invalid values:\s+Argument: \S+, Given: (.*), Choices: (.*)/,
    ([given, choices]) => `${given} is not one of ${choices}.`,
  ],
  [/^Unknown arguments?: (.*)/, ([words]) => `this is not expected here: ${words}.`],
];

/** Such as `--output FILE`, for `o` or `output`. */
function spelt(given: string, { flags }: Manual): string {
  const [name = given, flag] = Object.entries(flags).find(([one, { alias }]) => [one, alias].includes(given)) ?? [];
  return `${name.length === 1 ? '-' : '--'}${name}${flag?.value ? ` ${flag.value}` : ''}`;
}

/** The error for a command line that yargs has refused with this message. */
export function refusal(manual: Manual, words: readonly string[], message: string): TllvmError {
  const unknown = unknownFlag(manual, words);
  if (unknown) return unknown;
  const level = words.find((word) => /^-O[0-3sz]$/.test(word));
  if (level && 'passes' in manual.flags)
    return new TllvmError(`there is no flag ${level}.`, `Did you mean: --passes 'default<${level.slice(1)}>'`);
  const causes = REWORDED.flatMap(([pattern, reword]) => {
    const groups = pattern.exec(message)?.slice(1);
    return groups ? reword(groups, manual) : [];
  });
  const example = manual.examples.map(([command]) => `\n  For example: ${command}`).slice(0, 1);
  return new TllvmError(causes[0] ?? message, `Usage: ${manual.name} ${manual.usage}${example.join('')}`);
}
