// The man pages, from the same source as each command's --help.
import { manPageOf } from '../shared/cli/help.js';
import { GCLANG, GET_BC, GPARSE, GRUSTC, SANITY_CHECK } from '../shared/cli/manuals.js';
import { COMMANDS, TLLVM } from '../shared/cli/tllvm-manuals.js';

/** The commands that share another's page. */
const OTHER_NAMES: Record<string, string[] | undefined> = {
  gclang: ['gclang++', 'gflang', 'wllvm', 'wllvm++', 'wfortran'],
  'get-bc': ['extract-bc'],
  'gsanity-check': ['wllvm-sanity-checker'],
};

export function manPages(version: string): [file: string, text: string][] {
  const manuals = [TLLVM, GCLANG, GRUSTC, GET_BC, ...COMMANDS, SANITY_CHECK, GPARSE];
  const titles = manuals.map(({ name }) => name.replace(' ', '-'));
  return manuals.flatMap((one) => {
    const title = one.name.replace(' ', '-');
    return [title, ...(OTHER_NAMES[title] ?? [])].map((name): [string, string] => [
      `${name}.1`,
      manPageOf(one, version, titles),
    ]);
  });
}
