// Turns the tables of compiler flags into the branches of the launcher's `case` (see cmd/launcher/classify.sh).
import type { Role } from '../shared/base/arguments/argument.js';
import { SPELLINGS, meaningOf } from '../shared/base/arguments/roles.js';
import {
  JOINED_AND_SEPARATE,
  ONE_VALUE_FLAGS,
  SEVERAL_VALUE_FLAGS,
  valueCount,
} from '../shared/base/arguments/value-flags.js';
import { ORDINARY_ROLES } from '../shared/capture/compiler/ordinary.js';
import { groupBy } from '../shared/base/system/collections.js';

const NOTES: Partial<Record<Role, string>> = {
  'compile-only': 'tllvm_compiles=1',
  'no-object': 'tllvm_query=1',
  linker: 'tllvm_links=1',
};

/** The commands for a flag. A spelling that ends in `*` stands for the longer words that nothing else matches. */
function commandsFor(spelling: string): string {
  const sample = spelling.replace(/\*$/, '\0');
  const { role } = meaningOf(sample);
  const values = valueCount(sample);
  if (values > 1) return 'return';
  if (role === 'output') {
    return values === 1
      ? 'tllvm_owner=-o'
      : `tllvm_output=\${tllvm_word#${spelling.slice(0, -1)}}; [ -n "$tllvm_output" ] || return 0`;
  }
  const note = NOTES[role] ?? (ORDINARY_ROLES.includes(role) ? '' : 'tllvm_unusual=1');
  // The owner is followed by a colon in a pattern, and only the first letters of these matter.
  const owner = spelling.endsWith('*') ? '-X' : '$tllvm_word';
  return [note, values === 1 ? `tllvm_owner=${owner}` : ''].filter(Boolean).join(' ');
}

/** Whole words first, and then the longest prefix, as in `meaningOf`. */
function branches(spellings: string[]): string[] {
  const quoted = (spelling: string): string => spelling.replace(/#+/, "'$&'");
  const whole = groupBy(
    spellings.filter((spelling) => !spelling.endsWith('*')),
    commandsFor,
  );
  const prefixes = spellings.filter((spelling) => spelling.endsWith('*')).sort((a, b) => b.length - a.length);
  return [
    ...Array.from(whole, ([commands, some]) => `${some.map(quoted).join(' | ')}) ${commands} ;;`),
    ...prefixes.map((prefix) => `${prefix}) ${commandsFor(prefix)} ;;`),
  ];
}

/** The second letters of the commonest flags. */
const TRIED_FIRST = 'WDIfOgm';

/** A shell tries patterns one by one, so they are grouped by their second character. */
export function flagCases(indent: string): string {
  const spellings = new Set([
    ...Object.values(SPELLINGS).flatMap((list) => list.split(/\s+/)),
    ...ONE_VALUE_FLAGS,
    ...SEVERAL_VALUE_FLAGS.keys(),
    ...JOINED_AND_SEPARATE.map((prefix) => `${prefix}*`),
  ]);
  const groups = groupBy(spellings, (spelling) => spelling.charAt(1));
  const letters = new Set([...TRIED_FIRST, ...groups.keys()]);
  return [...letters]
    .flatMap((letter) => [
      `-'${letter}'*) case $tllvm_word in`,
      ...branches(groups.get(letter) ?? []).map((branch) => `  ${branch}`),
      'esac ;;',
    ])
    .map((line) => indent + line)
    .join('\n');
}
