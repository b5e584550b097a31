// Links whose meaning depends on the objects being separate. Merging would change them silently, so they are refused.
import path from 'node:path';
import type { CommandLine } from '../arguments/argument.js';
import { flagsOf } from '../arguments/parse.js';
import type { Collection } from '../extract/collect.js';
import { TllvmError } from '../system/errors.js';
import { readTextIfPresent } from '../system/files.js';
import type { Part } from './native-parts.js';
import { linkerWords } from './recorded-flags.js';

function refuse(cause: string, remedy: string): never {
  throw new TllvmError(`merging the modules would change this link: ${cause}.`, remedy);
}

/** The values of a linker option, whether joined with `=` or in the next word. */
function valuesOf(words: string[], option: RegExp): string[] {
  return words.flatMap((word, at) => {
    const [name = '', ...value] = word.split('=');
    return option.test(name) ? [value.length > 0 ? value.join('=') : (words[at + 1] ?? '')] : [];
  });
}

export function checkLinkerOptions(collection: Collection, line: CommandLine, folder: string, archived: Part[]): void {
  const { symbols, modules } = collection;
  const flags = flagsOf(line, 'linker');
  const words = flags.flatMap(linkerWords);

  for (const name of valuesOf(words, /^--?wrap$/)) {
    if (!symbols.definers.has(name)) continue;
    refuse(
      `--wrap=${name} redirects calls between objects, and ${name} would be in one object with its callers`,
      `Compile ${symbols.definers.get(name)?.source} with plain clang, so that it stays native.`,
    );
  }

  const excluded = valuesOf(words, /^--?exclude-libs$/).flatMap((list) => list.split(/[,:]/));
  const hidden = archived.find(
    ({ name, modules: own }) =>
      own.length > 0 && excluded.some((library) => library === 'ALL' || name.includes(library)),
  );
  if (hidden)
    refuse(
      `--exclude-libs hides the names of ${hidden.name}, which would no longer come from an archive`,
      'Use a version script instead.',
    );

  const scripts = [
    ...flags.flatMap(({ words: [word = ''], value = '' }) => (word.startsWith('-T') ? [value] : [])),
    ...valuesOf(words, /^(-T|--script)$/),
    ...words.flatMap((word) => (/^-T./.test(word) ? [word.slice(2)] : [])),
  ];
  const objects = [
    ...modules.map(({ record }) => record?.output ?? ''),
    ...archived.flatMap((part) => (part.modules.length ? [part.name.replace(/\(.*/, '')] : [])),
  ];
  const names = [...new Set(objects.filter(Boolean).map((object) => path.basename(object)))];
  for (const script of scripts) {
    const text = readTextIfPresent(path.resolve(folder, script))?.replace(/\/\*.*?\*\//gs, '') ?? '';
    const patterns = [...text.matchAll(/([\w*?.+-]*\w[\w*?.+-]*\.(?:o|obj|a))\b/g)].map(([, glob = '']) => glob);
    const matchers = patterns.map(
      (glob) => new RegExp(`^${glob.replace(/[.+]/g, '\\$&').replace(/\?/g, '.').replace(/\*+/g, '.*')}$`),
    );
    const named = names.find((name) => matchers.some((matcher) => matcher.test(name)));
    if (named)
      refuse(
        `the linker script ${script} places ${named} by its file name`,
        'Select its sections by section name, or compile that file with plain clang.',
      );
  }
}

/**
 * Constructors run in link order, and the merged object has one place in it.
 * Gives the native parts that have to come before that place.
 */
export function partsToRunFirst({ symbols }: Collection, parts: Part[]): Part[] {
  const capturedAt = parts.flatMap(({ modules }, at) =>
    modules.some((module) => symbols.initialised.has(module)) ? [at] : [],
  );
  const between = parts.slice(capturedAt[0] ?? 0, capturedAt.at(-1) ?? 0).find(({ initialises }) => initialises);
  if (between) refuseOrder(between);
  return parts.slice(0, capturedAt[0] ?? 0).filter(({ initialises }) => initialises);
}

export function refuseOrder({ name }: Part): never {
  return refuse(
    `the constructors of ${name}, which has no bitcode, run among those of modules that have`,
    'Build it with gclang too, or link it first or last.',
  );
}
