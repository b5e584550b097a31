// What GCC assumes where its command says nothing: target, processor, standard, ABI and headers. GCC itself is asked.
import path from 'node:path';
import { TllvmError } from '../system/errors.js';
import type { Asker, Said } from './ask.js';
import type { FlagWords } from './refused.js';

interface GccDefaults {
  /** Go before the command's own flags, which so override them. */
  before: FlagWords[];
  /** The header folders, which go after the command's own. */
  after: string[];
  target?: string;
}

/** The flags that change GCC's answer. */
const SHAPES_DEFAULTS = /^(-m|--?sysroot|--?specs|-nostdinc|-ffreestanding|-E[BL]$)/;

const C_STANDARDS = { 199901: '99', 201112: '11', 201710: '17' };
const CXX_STANDARDS = { 199711: '98', 201103: '11', 201402: '14', 201703: '17', 202002: '20' };

/** GCC for bare metal makes these `long`, where clang has `int`. C++ names and C prototypes depend on it. */
const EXACT_TYPES = ['__INT32_TYPE__', '__UINT32_TYPE__', '__INT_LEAST32_TYPE__', '__UINT_LEAST32_TYPE__'];

/** Finds `-march=x86-64` in `COLLECT_GCC_OPTIONS='-E' '-march=x86-64'`. */
const QUOTED_MACHINE_FLAG = /(?<=')-m(arch|cpu|fpu|float-abi|abi|thumb|arm|little-endian|big-endian)(=[^']*)?(?=')/g;

function languageFlags(macros: Map<string, string>, isCxx: boolean): FlagWords[] {
  const year = parseInt(macros.get(isCxx ? '__cplusplus' : '__STDC_VERSION__') ?? '0');
  const standards: Record<number, string | undefined> = isCxx ? CXX_STANDARDS : C_STANDARDS;
  const standard = standards[year] ?? (year === 0 ? '89' : '23');
  const level = (name: string): string | undefined =>
    ({ 1: name.toLowerCase(), 2: name })[macros.get(`__${name}__`) ?? ''];
  return [
    [`-std=gnu${isCxx ? '++' : ''}${standard}`],
    [`-f${level('PIE') ?? level('PIC') ?? 'no-pic'}`],
    [macros.has('__CHAR_UNSIGNED__') ? '-funsigned-char' : '-fsigned-char'],
    ...(Number(macros.get('__GNUC__')) < 10 && !isCxx ? [['-fcommon']] : []),
    ...(macros.get('__ARM_SIZEOF_MINIMAL_ENUM') === '1' ? [['-fshort-enums']] : []),
    ...EXACT_TYPES.flatMap((name) =>
      macros.get(name)?.includes('long') ? [[`-U${name}`], [`-D${name}=${macros.get(name)}`]] : [],
    ),
  ];
}

/** Finds the lines between `#include <...> search starts here:` and `End of search list.` */
const HEADER_FOLDERS = /^#include <\.\.\.> search starts here:\n([^]*?)^End of search list/m;

/** `/usr/lib/gcc/x86_64-linux-gnu/12/include`. */
const GCC_HEADER_FOLDER = /\/gcc(-cross)?\/[^/]+\/[^/]+\/include(-fixed)?$/;

function headerFlags(stderr: string): string[] {
  const list = HEADER_FOLDERS.exec(stderr)?.[1];
  if (list === undefined)
    throw new TllvmError('GCC did not list its header folders.', 'Check what "gcc -E -v -x c /dev/null" prints.');
  const folders = list.split('\n').flatMap((line) => line.trim() || []);
  // GCC's own stddef.h and intrinsics use built-ins that clang lacks, so clang's come first. C++ headers come before both.
  const isGccs = (folder: string): boolean => GCC_HEADER_FOLDER.test(path.normalize(folder));
  const isCxx = (folder: string): boolean => folder.includes('/c++/');
  return [
    '-nostdlibinc',
    ...folders.filter(isCxx).flatMap((folder) => ['-isystem', folder]),
    ...[...folders.filter((one) => !isCxx(one) && !isGccs(one)), ...folders.filter(isGccs)].flatMap((folder) => [
      '-idirafter',
      folder,
    ]),
  ];
}

/** Reads what `gcc -E -dM -v` prints. Pure. */
export function defaultsFrom({ stdout, stderr }: Said, isCxx: boolean, given: readonly FlagWords[]): GccDefaults {
  const macros = new Map(
    Array.from(stdout.matchAll(/^#define (\w+) (.*)$/gm), ([, name = '', value = '']) => [name, value]),
  );
  const has = (pattern: RegExp): boolean => given.some(([word = '']) => pattern.test(word));
  const machine = /^COLLECT_GCC_OPTIONS=.*/m.exec(stderr)?.[0].match(QUOTED_MACHINE_FLAG) ?? [];
  // GCC spells out an architecture for the command's processor, in words that clang may read otherwise.
  const isChosen = (flag: string): boolean => /^-m(arch|cpu)=/.test(flag) && has(/^-m(arch|cpu)=/);
  return {
    target: /^Target: (\S+)/m.exec(stderr)?.[1],
    before: [...machine.filter((flag) => !isChosen(flag)).map((flag) => [flag]), ...languageFlags(macros, isCxx)],
    after: headerFlags(stderr),
  };
}

/** Null if GCC does not answer. */
export function gccDefaults(
  asker: Asker,
  gcc: string,
  isCxx: boolean,
  flags: readonly FlagWords[],
): Promise<GccDefaults | null> {
  const shaping = flags.filter(([word = '']) => SHAPES_DEFAULTS.test(word));
  return asker.once(gcc, [isCxx, shaping], async () => {
    const said = await asker.run([gcc, ...shaping.flat(), '-E', '-dM', '-v', '-x', isCxx ? 'c++' : 'c', '/dev/null']);
    return said.failed ? null : defaultsFrom(said, isCxx, shaping);
  });
}
