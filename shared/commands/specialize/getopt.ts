// What getopt returns for a baked argv. Pure. It answers only where glibc and musl agree, whatever the run-time
// arguments and POSIXLY_CORRECT are; everything else, errors included, is left to the real function.
import { type LongOption, Undecided } from './analysis/getopt-scan.js';
import { toBytes } from '../../base/system/raw-text.js';
import { including } from './c-source.js';
import type { ArgvWord } from './manifest.js';

interface GetoptResult {
  /** A short option's character, or the place of a long one in its table. */
  option: { character: number } | { index: number };
  optind: number;
  optarg?: { word: number; offset: number };
}

interface Replay {
  results: GetoptResult[];
  /** `optind` once getopt has returned -1. */
  end: number;
}

const RUN_TIME = 'a run-time argument could be an option (bake "--" before it if it never is)';

function longOption(word: string, at: number, table: readonly LongOption[], words: number): GetoptResult {
  const [name = ''] = word.slice(2).split('=');
  const alike = table.filter((option) => option.name.startsWith(name));
  const option = table.find((one) => one.name === name) ?? (alike.length === 1 ? alike[0] : undefined);
  const hasValue = word.includes('=');
  const takesNext = option?.argument === 'required' && !hasValue;
  if (!option || name === '' || (hasValue && option.argument === 'none') || (takesNext && at + 1 >= words)) {
    throw new Undecided(`getopt would refuse ${word}, or find it ambiguous`);
  }
  const optarg = takesNext ? { word: at + 1, offset: 0 } : hasValue ? { word: at, offset: name.length + 3 } : undefined;
  return { option: { index: table.indexOf(option) }, optind: at + (takesNext ? 2 : 1), optarg };
}

function shortOptions(word: string, at: number, letters: string, words: number): GetoptResult[] {
  const results: GetoptResult[] = [];
  for (let offset = 1; offset < word.length; offset++) {
    const letter = word.charAt(offset);
    const place = /^[!-9<-~]$/.test(letter) ? letters.indexOf(letter) : -1;
    const colons = /^:{0,2}/.exec(letters.slice(place + 1))?.[0].length ?? 0;
    const isLast = offset === word.length - 1;
    const takesNext = colons === 1 && isLast;
    if (place < 0 || letters[place + 1] === ';' || (takesNext && at + 1 >= words))
      throw new Undecided(`getopt would refuse -${letter}`);
    const attached = colons > 0 && !isLast ? { word: at, offset: offset + 1 } : undefined;
    const optarg = takesNext ? { word: at + 1, offset: 0 } : attached;
    const optind = at + (takesNext ? 2 : isLast || attached ? 1 : 0);
    results.push({ option: { character: letter.charCodeAt(0) }, optind, optarg });
    if (optarg) break;
  }
  return results;
}

/** `letters` and the names in `table` hold one character for each byte. */
export function replayGetopt(argv: readonly ArgvWord[], letters: string, table?: readonly LongOption[]): Replay {
  if (letters.startsWith('-')) throw new Undecided('the option string starts with "-"');
  const words = argv.map((word) => (typeof word === 'string' ? toBytes(word).toString('latin1') : undefined));
  const isOption = (word: string | undefined): boolean => word === undefined || /^-./s.test(word);
  const results: GetoptResult[] = [];
  for (let at = 1; at < words.length; at = results.at(-1)?.optind ?? Infinity) {
    const word = words[at];
    if (word === undefined) throw new Undecided(RUN_TIME);
    if (word === '--') return { results, end: at + 1 };
    if (!isOption(word)) {
      const later = letters.startsWith('+') ? [] : words.slice(at).filter(isOption);
      if (later.length === 0) return { results, end: at };
      throw new Undecided(
        later.includes(undefined) ? RUN_TIME : 'an option follows an operand, so the result depends on POSIXLY_CORRECT',
      );
    }
    if (table && word.startsWith('--')) results.push(longOption(word, at, table, words.length));
    else results.push(...shortOptions(word, at, letters.replace(/^\+/, ''), words.length));
  }
  return { results, end: words.length };
}

export const REPLAY_FUNCTION = 'tllvm_getopt';

export function replaySource({ results, end }: Replay, ownsVariables: boolean, setsOptopt: boolean): string {
  const steps = results.map(({ option, optind, optarg }, step) => {
    const result = 'character' in option ? option.character : `LONG_OPTION(${option.index})`;
    return `STEP(${step}, ${optind}, ${optarg ? `WORD(${optarg.word}, ${optarg.offset})` : 0}, ${result})`;
  });
  const macros = { STEPS: steps.join(' '), END: end, OWNS_VARIABLES: ownsVariables, SETS_OPTOPT: setsOptopt };
  return including('getopt.c', macros);
}
