// The macros that a command line defines, and one choice among those of several commands. Pure.
import { groupBy } from '../../../base/system/collections.js';

/** From the name of each macro to what follows `-D`, such as `LIMIT` to `LIMIT=42`. */
type Macros = Map<string, string>;

export const MACRO_FLAG = /^(-Wp,)?-[DU]|^--(un)?define-macro/;

/** Finds `-D` and `X=1` in `-DX=1`, `-D X=1` and `--define-macro=X=1`, once the words are parted by NUL. */
const DEFINITION = /(?<=^|\0)(-[DU]|--(?:un)?define-macro=?)\0?([^\0]+)/g;

export function macrosOf(words: readonly string[]): Macros {
  const direct = words.filter((word) => !word.startsWith('-Wp,'));
  // The preprocessor gets these after all the others.
  const forwarded = words.flatMap((word) => (word.startsWith('-Wp,') ? word.split(',').slice(1) : []));
  const macros: Macros = new Map();
  for (const [, flag = '', text = ''] of [...direct, ...forwarded].join('\0').matchAll(DEFINITION)) {
    const name = text.replace(/[=(].*/s, '');
    if (/^(-U|--un)/.test(flag)) macros.delete(name);
    else macros.set(name, text === `${name}=1` ? name : text);
  }
  return macros;
}

export interface MacroChoice {
  definition: string;
  /** How many of the commands have just this definition. */
  votes: number;
}

/** Every macro that any command defines, with its commonest value. The earliest wins a tie. */
export function chooseMacros(commands: readonly Macros[]): MacroChoice[] {
  const byName = groupBy(
    commands.flatMap((macros) => [...macros]),
    ([name]) => name,
  );
  return [...byName.values()].map((all) =>
    Array.from(
      groupBy(all, ([, definition]) => definition),
      ([definition, same]) => ({ definition, votes: same.length }),
    ).reduce((best, one) => (one.votes > best.votes ? one : best)),
  );
}
