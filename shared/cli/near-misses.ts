// What a user may have meant by a command line that was refused. Pure.
import { TllvmError } from '../system/errors.js';
import type { Manual } from './manual.js';

/** Levenshtein's: the fewest letters to add, drop or change. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (const [index, letter] of [...a].entries()) {
    const next = [index + 1];
    for (const [at, other] of [...b].entries())
      next.push(Math.min((row[at] ?? 0) + Number(letter !== other), (row[at + 1] ?? 0) + 1, (next[at] ?? 0) + 1));
    row = next;
  }
  return row.at(-1) ?? 0;
}

function nearest(word: string, known: readonly string[]): string | undefined {
  const isNear = (one: string): boolean =>
    distance(word, one) <= (word.length > 4 ? 2 : 1) || (word.length > 2 && one.startsWith(word));
  return known.filter(isNear).sort((a, b) => distance(word, a) - distance(word, b))[0];
}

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

/** yargs names a flag without its dashes and in two spellings, or misses the operand that it took for that flag's value. */
export function unknownFlag({ name, flags }: Manual, words: readonly string[]): TllvmError | undefined {
  const known = [...Object.entries(flags).flatMap(([flag, { alias }]) => [flag, alias ?? flag]), 'help', 'version'];
  const plain = (word: string): string =>
    word.replace(/^--(no-)?/, '').replace(/(?<=[a-z])[A-Z]/g, (upper) => `-${upper.toLowerCase()}`);
  const own = words
    .slice(0, words.includes('--') ? words.indexOf('--') : undefined)
    .map((word) => word.replace(/=.*/s, ''));
  const unknown = own.find((word) => word.startsWith('--') && !known.includes(plain(word)));
  if (unknown === undefined) return undefined;
  const near = nearest(
    plain(unknown),
    known.filter((flag) => flag.length > 1),
  );
  const forCargo =
    name === 'tllvm cargo' && `Flags for cargo go after --, as in: tllvm ${own.slice(0, 2).join(' ')} -- ${unknown}`;
  return new TllvmError(
    `there is no flag ${unknown}.`,
    near ? `Did you mean --${near}?` : forCargo || `See ${name} --help.`,
  );
}
