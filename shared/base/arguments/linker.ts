// A link command as the linker will understand it: one list of options and files, whichever way each was spelt
// (`-lm`, `-Wl,-l,m`, `-Xlinker --library=m`, or in a response file of the linker's).
import type { CommandLine, Flag, Input } from './argument.js';
import { DARWIN_OPTIONS, GNU_OPTIONS, type LinkerRole, type LinkerTable } from './linker-options.js';

/** What options before a file or library have switched on. */
interface LinkerState {
  isStatic: boolean;
  isWhole: boolean;
}

export interface LinkerOption extends LinkerState {
  type: 'option';
  role: LinkerRole;
  value?: string;
  /** As the linker gets it. */
  words: string[];
  /** Words that make a compiler pass it on. */
  driverWords: string[];
}

interface LinkerFile extends LinkerState {
  type: 'file';
  path: string;
  /** Absent for a file that was handed to the linker directly, as in `-Wl,libx.a`. */
  input?: Input;
}

/** A flag that is the compiler's own business stays as it is. */
export type LinkItem = LinkerOption | LinkerFile | Flag;

export type LinkerFamily = 'gnu' | 'darwin';

interface Row {
  role: LinkerRole;
  values: number;
  joins: 'never' | 'optionally' | 'always';
}

/** A name, how it joins its value, and a count of further words: `l=`, `weak-l*`, `sectcreate=3`. */
const SPELLING = /([^\s=?*]+)([=?*])?(\d)?/g;

function rowsOf(table: LinkerTable): Map<string, Row> {
  const rows = new Map<string, Row>();
  for (const [role, spellings] of Object.entries(table) as [LinkerRole, string][]) {
    for (const [, name = '', mark, count] of spellings.matchAll(SPELLING)) {
      const joins = mark === '*' ? 'always' : mark ? 'optionally' : 'never';
      rows.set(name, { role, values: mark === '=' ? Number(count ?? 1) : 0, joins });
    }
  }
  return rows;
}

const ROWS = new Map<LinkerFamily, Map<string, Row>>();

/** The role of a word that starts with a dash, its joined value, and how many words of values follow. */
export function linkerMeaningOf(
  word: string,
  family: LinkerFamily,
): { role: LinkerRole; joined?: string; following: number } {
  const rows = ROWS.get(family) ?? rowsOf(family === 'gnu' ? GNU_OPTIONS : DARWIN_OPTIONS);
  ROWS.set(family, rows);
  const bare = word.replace(/^--?/, '');
  const equals = bare.indexOf('=');
  const name = equals < 0 ? bare : bare.slice(0, equals);
  const row = name.length > 1 || equals < 0 ? rows.get(name) : undefined;
  if (row && equals < 0) return { role: row.role, following: row.values };
  if (row && row.joins !== 'never') return { role: row.role, joined: bare.slice(equals + 1), following: 0 };

  const negated = bare.startsWith('no-') ? rows.get(bare.slice(3)) : undefined;
  if (negated?.values === 0) return { role: negated.role === 'reports' ? 'reports' : 'plain', following: 0 };
  for (const [prefix, { role, joins }] of rows) {
    if (joins === 'always' && bare.startsWith(prefix)) return { role, joined: bare.slice(prefix.length), following: 0 };
  }
  // What is left may be a letter with its value, as in `-lm`. But GNU ld also takes abbreviations, such as `-plug` for
  // `-plugin`. So a word that could be short for an option which runs code stays unknown.
  const letter =
    /^-[lLTOzuhmeGRFIY]/.test(word) && !/^-(error-h|load|mri|lto_)/.test(word) ? rows.get(bare.charAt(0)) : undefined;
  return letter ? { role: letter.role, joined: bare.slice(1), following: 0 } : { role: 'unknown', following: 0 };
}

/** Flags of the compiler that are the linker's option of the same spelling. */
const SAME_FOR_LINKER = /^-([lLT]|[zue]$|rpath$)/;

/** The words that a flag hands to the linker; undefined if it is not such a flag. */
function handedOver({ words: [word = '', next], role }: Flag): string[] | undefined {
  if (role !== 'linker' && role !== 'partial-link') return undefined;
  if (word.startsWith('-Wl,')) return word.split(',').slice(1).filter(Boolean);
  if (word.startsWith('--for-linker=')) return [word.slice(word.indexOf('=') + 1)];
  if (next === undefined) return undefined;
  return word === '-Xlinker' || word === '--for-linker' ? [next] : word === '-force_load' ? [word, next] : undefined;
}

/** `expand` replaces the linker's own response files by their words. */
export function linkItemsOf(
  line: CommandLine,
  family: LinkerFamily,
  expand: (words: string[]) => string[] = (words) => words,
): LinkItem[] {
  const stream = line.arguments.flatMap((argument): (string | Flag | Input)[] => {
    if (argument.type === 'separator') return [];
    const handed = argument.type === 'flag' ? handedOver(argument) : undefined;
    return handed ? expand(handed) : [argument];
  });
  const isAllStatic = line.arguments.some(
    ({ words: [word] }) => word === '-static' || word === '--static' || word === '-static-pie',
  );
  let state: LinkerState = { isStatic: isAllStatic, isWhole: false };
  const pushed: LinkerState[] = [];
  const items: LinkItem[] = [];

  // In `-Wl,-rpath folder` the compiler takes `folder` for an input, but the linker takes it for the option's value.
  const takeValue = (from: number): string[] => {
    const at = stream.findIndex((one, index) => index > from && (typeof one === 'string' || one.type === 'input'));
    return at < 0 ? [] : stream.splice(at, 1).flatMap((one) => (typeof one === 'string' ? one : one.words));
  };
  for (const [at, one] of stream.entries()) {
    const isOption =
      typeof one === 'string'
        ? /^[-@]/.test(one)
        : one.type === 'flag' && one.role === 'linker' && SAME_FOR_LINKER.test(one.words[0]);
    if (!isOption) {
      if (typeof one === 'string') items.push({ type: 'file', path: one, ...state });
      else items.push(one.type === 'input' ? { type: 'file', path: one.path, input: one, ...state } : one);
      continue;
    }
    const words: Flag['words'] = typeof one === 'string' ? [one] : [...one.words];
    const { role, joined, following } = linkerMeaningOf(words[0], family);
    for (let left = typeof one === 'string' ? following : 0; left > 0; left--) words.push(...takeValue(at));
    const value = joined ?? words[1];
    const driverWords = typeof one === 'string' ? words.flatMap((word) => ['-Xlinker', word]) : words;
    const meaning = role === 'keyword' && value === 'muldefs' ? 'multiple-definitions' : role;
    items.push({ type: 'option', role: meaning, value, words, driverWords, ...state });

    if (role === 'push-state') pushed.push(state);
    else if (role === 'pop-state') state = pushed.pop() ?? state;
    else if (role === 'static' || role === 'dynamic') state = { ...state, isStatic: role === 'static' };
    else if (role === 'whole-archive' || role === 'no-whole-archive')
      state = { ...state, isWhole: role === 'whole-archive' };
  }
  return items;
}

export function optionsOf(items: readonly LinkItem[], ...roles: LinkerRole[]): LinkerOption[] {
  return items.filter((item): item is LinkerOption => item.type === 'option' && roles.includes(item.role));
}

export function valuesOf(items: readonly LinkItem[], ...roles: LinkerRole[]): string[] {
  return optionsOf(items, ...roles).flatMap(({ value }) => value ?? []);
}

/** The file names that a library option may stand for, in the order in which the linker tries them in each folder. */
export function libraryFileNames({ value = '', isStatic }: LinkerOption, family: LinkerFamily): string[] {
  if (value.startsWith(':')) return [value.slice(1)];
  const shared = family === 'darwin' ? ['tbd', 'dylib'] : ['so'];
  return [...(isStatic ? [] : shared), 'a'].map((ending) => `lib${value}.${ending}`);
}
