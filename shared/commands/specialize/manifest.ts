// OCCAM's and Trimmer's manifests.
import path from 'node:path';
import * as z from 'zod';
import { formatOf } from '../../base/formats/identify.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, isFile } from '../../base/system/files.js';
import { parseJsonFile, validated } from '../../base/system/json-file.js';

/** A baked word, or the number (from 1) of the run-time argument that takes its place. */
export type ArgvWord = string | number;

export interface Manifest {
  /** The folder that the manifest's relative paths start from. */
  folder: string;
  main: string;
  modules: string[];
  /** Libraries to cut down to what `main` and the programs of `mainSpec` use. */
  librarySpec: string[];
  mainSpec: string[];
  binary: string;
  /** Native libraries and flags for the link. */
  linkWords: string[];
  configFiles: { name: string; file: string }[];
  argv: ArgvWord[];
  /** Only `args` without placeholders lets a wrong number of run-time arguments pass. */
  ignoresArguments: boolean;
}

const MAX_RUN_TIME_ARGUMENTS = 10_000;
const COUNT = `a whole number from 0 to ${MAX_RUN_TIME_ARGUMENTS}, or a string of one`;

const word = z.string('a string').refine((text) => !text.includes('\0'), 'a string without NUL');
const file = z.string('the name of a file').min(1, 'the name of a file');
const words = z.array(word, 'a list of strings');
const files = z.array(file, 'a list of file names').default([]);
const digits = z.string().regex(/^\s*\d+\s*$/, COUNT);
const inRange = z.int(COUNT).min(0, COUNT).max(MAX_RUN_TIME_ARGUMENTS, COUNT);
const amount = z.union([z.number(), digits.transform(Number)], COUNT).pipe(inRange);

const schema = z.strictObject({
  main: file,
  binary: file,
  name: word.optional(),
  modules: files,
  lib_spec: files,
  main_spec: files,
  native_libs: words.default([]),
  nativelibs: words.default([]),
  ldflags: words.default([]),
  config_files: files,
  args: words.optional(),
  constraints: z.tuple([amount, word], word, 'a list [N, argv0, ...]').optional(),
  static_args: words.optional(),
  dynamic_args: amount.optional(),
});

function planArgv(
  manifest: string,
  keys: z.output<typeof schema>,
  isLibrary: boolean,
): Pick<Manifest, 'argv' | 'ignoresArguments'> {
  const { args, constraints, static_args: fixed, dynamic_args: dynamic } = keys;
  const forms = Object.entries({ args, constraints, static_args: fixed ?? dynamic }).flatMap(([key, value]) =>
    value === undefined ? [] : `"${key}"`,
  );
  if (forms.length > 1 || (forms.length === 0 && !isLibrary)) {
    const cause = forms.length > 0 ? `it has both ${forms.join(' and ')}` : 'it gives no arguments';
    throw new TllvmError(
      `${manifest}: ${cause}.`,
      'Give exactly one of "args", "constraints", or "static_args" with "dynamic_args".',
    );
  }
  const name = keys.name ?? path.basename(keys.binary);
  if (args) {
    let taken = 0;
    return { argv: [name, ...args.map((one) => (one === '_' ? ++taken : one))], ignoresArguments: taken === 0 };
  }
  const [total, ...baked] = constraints ?? [dynamic ?? 0, name, ...(fixed ?? [])];
  return { argv: [...baked, ...Array.from({ length: total }, (_, at) => at + 1)], ignoresArguments: false };
}

/** `libm.a` or `libm.so.6`, without a folder. */
const BARE_LIBRARY_NAME = /^lib[^/]*\.(a|so[.\d]*)$/;

export function readManifest(manifest: string, isLibrary: boolean): Manifest {
  if (isFile(manifest) && !['unknown', 'empty', 'script'].includes(formatOf(manifest))) {
    const example = JSON.stringify({ main: manifest, binary: 'small', args: ['-v', '_'] });
    throw new TllvmError(
      `${manifest} is a binary, and a manifest is wanted.`,
      `Write one in JSON, such as: ${example}`,
    );
  }
  const keys = validated(manifest, schema, parseJsonFile(manifest));
  const argv = planArgv(manifest, keys, isLibrary || keys.main_spec.length > 0);
  // Both tools take paths from the working folder; people expect the manifest's. Whichever has `main` is used.
  const folders = [path.dirname(absolute(manifest)), absolute('.')];
  const folder = folders.find((one) => isFile(path.resolve(one, keys.main))) ?? path.dirname(absolute(manifest));
  const existing = (key: string, name: string): string => {
    if (isFile(path.resolve(folder, name))) return path.resolve(folder, name);
    throw new TllvmError(
      `${manifest}: "${key}" names ${name}, but there is no such file in ${folder}.`,
      'Correct the path.',
    );
  };
  const library = (name: string): string => {
    if (name.startsWith('-')) return name;
    // The linker knows where a system library is.
    const isSystems = BARE_LIBRARY_NAME.test(name) && !isFile(path.resolve(folder, name));
    return isSystems ? `-l:${name}` : existing('native_libs', name);
  };
  return {
    folder,
    main: existing('main', keys.main),
    modules: keys.modules.map((name) => existing('modules', name)),
    librarySpec: keys.lib_spec.map((name) => existing('lib_spec', name)),
    mainSpec: keys.main_spec.map((name) => existing('main_spec', name)),
    binary: path.resolve(folder, keys.binary),
    linkWords: [
      ...[...keys.native_libs, ...keys.nativelibs].map(library),
      ...keys.ldflags.flatMap((flag) => (/^-\S+ +-/.test(flag) ? flag.trim().split(/ +/) : flag)),
    ],
    configFiles: keys.config_files.map((name) => ({ name, file: existing('config_files', name) })),
    ...argv,
  };
}
