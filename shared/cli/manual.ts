// What a command takes and does. Its parser, its help and its man page are all made from this.
import type { Argv, InferredOptionTypes, Options } from 'yargs';

/** A flag of one of our own commands. `value` names what follows the flag, such as FILE. */
export type OwnFlag = Options & { value?: string; alias?: string };

export interface Manual<Flags extends Record<string, OwnFlag> = Record<string, OwnFlag>> {
  /** Such as `get-bc` or `tllvm info`. */
  name: string;
  /** What follows the name. */
  usage: string;
  summary: string;
  details?: string;
  /** Operands, commands or variables, each with its meaning. */
  lists?: Record<string, [term: string, meaning: string][]>;
  flags: Flags;
  examples: [command: string, meaning: string][];
  /** The page in docs/. */
  page: string;
}

/** Keeps the type of each flag. */
export const manual = <Flags extends Record<string, OwnFlag>>(whole: Manual<Flags>): Manual<Flags> => whole;

export function withFlags<Flags extends Record<string, OwnFlag>>(
  parser: Argv,
  { flags }: Manual<Flags>,
): Argv<InferredOptionTypes<Flags>> {
  return parser.options(flags);
}

/** The words before the first `--`, which are ours, and those after it, which are another program's. */
export function splitAtDashes(words: readonly string[]): { ours: string[]; theirs: string[] } {
  const at = words.includes('--') ? words.indexOf('--') : words.length;
  return { ours: words.slice(0, at), theirs: words.slice(at + 1) };
}

/** Such as `-o, --output FILE`, with what it means. */
export function flagRows({ flags }: Manual): [string, string][] {
  const dashed = (name: string): string => (name.length === 1 ? `-${name}` : `--${name}`);
  const rows = Object.entries(flags).flatMap(([name, flag]): [string, string][] => {
    const { alias, value, choices, describe, hidden } = flag;
    const names = [alias ?? [], flag.default === true ? `no-${name}` : name]
      .flat()
      .sort((a, b) => Number(a.length > 1) - Number(b.length > 1));
    const shown = alias && alias.length > 1 ? names.toReversed() : names;
    const meaning = [describe, choices?.join(', ')].filter(Boolean).join(': ');
    const usual = typeof flag.default === 'string' ? ` (default: ${flag.default})` : '';
    return hidden ? [] : [[shown.map(dashed).join(', ') + (value ? ` ${value}` : ''), meaning + usual]];
  });
  return rows.length > 0 ? [...rows, ['-h, --help', 'show this help'], ['--version', 'show the version']] : [];
}
