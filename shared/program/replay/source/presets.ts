// The changes that the user asks for in a unit's flags. Pure.
import picomatch from 'picomatch';
import type { FlagWords } from '../../../base/gcc/spellings.js';

export const PRESETS = ['analysis', 'klee', 'libfuzzer'] as const;
export type Preset = (typeof PRESETS)[number];

export interface FlagChanges {
  preset?: Preset;
  addFlag?: string[];
  dropFlag?: string[];
}

/** They add checks and counters that are not the program, or hold the bitcode back for the linker. */
const NOT_THE_PROGRAM =
  /^(-f(no-)?(sanitize|(cs-|auto-|memory-)?profile|coverage|xray|instrument-functions|lto|fat-lto|whole-program-vtables|virtual-function-elimination)|--?coverage$|-pg$|-[DU]__SANITIZE_|(-Wp,)?-[DU] ?_FORTIFY_SOURCE\b)/;

/** With these, clang marks functions `noinline`. */
const AGAINST_INLINING = /^-fno-inline(-functions)?$/;

/** A `config.h` may turn fortification on where the macro is unset, so it is set to 0. */
const FOR_EVERY_PRESET: FlagWords[] = [
  ['-g'],
  ['-fno-discard-value-names'],
  ['-U_FORTIFY_SOURCE'],
  ['-D_FORTIFY_SOURCE=0'],
  ['-Xclang', '-disable-llvm-passes'],
];

const FOR_ONE_PRESET: Record<Preset, FlagWords[]> = {
  analysis: [],
  // Before glibc 2.26, string.h had inline bodies of its own.
  klee: [['-D__NO_STRING_INLINES']],
  // With the passes off these only mark the functions. The checks are added when the fuzzer is built, and so once.
  libfuzzer: [['-fsanitize=address,fuzzer-no-link']],
};

const levelOf = (words: readonly string[]): string =>
  words.findLast((word, at) => /^-O(\d*|[szg]|fast)$/.test(word) && words[at - 1] !== '-Xclang') ?? '-O0';

/**
 * A preset keeps the build's level and only turns the passes off, so that `__OPTIMIZE__` and its like select the code
 * that they selected in the build. But at -O0 clang marks every function `optnone` and `noinline`. So such a unit is
 * compiled at -O1, with the macros of -O0.
 */
const AS_IF_UNOPTIMISED: FlagWords[] = [['-Xclang', '-O1'], ['-U__OPTIMIZE__'], ['-D__NO_INLINE__']];

function withPreset(flags: readonly FlagWords[], preset: Preset): FlagWords[] {
  const own = flags.filter((flag) => !NOT_THE_PROGRAM.test(flag.join(' ')));
  return [
    ...own.map((flag): FlagWords => (AGAINST_INLINING.test(flag.join(' ')) ? ['-D__NO_INLINE__'] : flag)),
    ...FOR_EVERY_PRESET,
    ...FOR_ONE_PRESET[preset],
  ];
}

/** `*` and `?` match any character here, also a slash. */
function flagMatcher(glob: string): (flag: FlagWords) => boolean {
  const plain = (text: string): string => text.replaceAll('/', '\u2215');
  const matches = picomatch(plain(glob) || '\0', {
    dot: true,
    nonegate: true,
    noextglob: true,
    nobrace: true,
    keepQuotes: true,
  });
  return (flag) => [flag.join(' '), flag.join(''), flag[0] ?? ''].some((spelling) => matches(plain(spelling)));
}

/** The preprocessor gets `-Wp,-DX` after every plain flag, where no added flag could override it. */
function withPlainMacros(flags: readonly FlagWords[]): FlagWords[] {
  const isForwarded = ([word = '']: FlagWords): boolean => /^-Wp(,-[DU][^,]+)+$/.test(word);
  const macros = flags.filter(isForwarded).flatMap(([word = '']) => word.split(',').slice(1));
  return [...flags.filter((flag) => !isForwarded(flag)), ...macros.map((macro) => [macro])];
}

export function changedFlags(
  flags: readonly FlagWords[],
  { preset, addFlag = [], dropFlag = [] }: FlagChanges,
): FlagWords[] {
  const matchers = dropFlag.map(flagMatcher);
  const kept = (preset ? withPreset(flags, preset) : flags).filter(
    (flag) => !matchers.some((matches) => matches(flag)),
  );
  const isUnoptimised = preset !== undefined && levelOf([...kept.flat(), ...addFlag]) === '-O0';
  const ours = isUnoptimised ? AS_IF_UNOPTIMISED : [];
  return addFlag.length > 0 ? [...withPlainMacros(kept), ...ours, addFlag] : [...kept, ...ours];
}

export function idleGlobs(all: readonly FlagWords[], { preset, dropFlag = [] }: FlagChanges): string[] {
  const flags = [...all, ...changedFlags([], { preset })];
  return dropFlag.filter((glob) => !flags.some(flagMatcher(glob)));
}

/** The value of each macro that a flag sets without naming it. */
function impliedMacros(flags: readonly FlagWords[]): Record<string, unknown> {
  const words = flags.flat();
  const level = levelOf(words);
  const sanitizes = (name: string): boolean =>
    words.some((word) => word.startsWith('-fsanitize=') && word.includes(name));
  return {
    __OPTIMIZE__: level !== '-O0' && !words.includes('-U__OPTIMIZE__'),
    __OPTIMIZE_SIZE__: level === '-Os' || level === '-Oz',
    __NO_INLINE__: level === '-O0' || words.some((word) => AGAINST_INLINING.test(word) || word === '-D__NO_INLINE__'),
    __FAST_MATH__: level === '-Ofast' || words.includes('-ffast-math'),
    _FORTIFY_SOURCE: /FORTIFY_SOURCE(=[1-9]|$)/.test(
      words.findLast((word) => word.includes('_FORTIFY_SOURCE'))?.replace(/-U.*/, '') ?? '',
    ),
    ...{ address_sanitizer: sanitizes('address'), __SANITIZE_ADDRESS__: sanitizes('address') },
    ...{
      thread_sanitizer: sanitizes('thread'),
      __SANITIZE_THREAD__: sanitizes('thread'),
      memory_sanitizer: sanitizes('memory'),
    },
  };
}

/** The macros that mean something else after the change. */
export function changedMacros(before: readonly FlagWords[], after: readonly FlagWords[]): string[] {
  const [was, is] = [impliedMacros(before), impliedMacros(after)];
  return Object.keys(was).filter((name) => was[name] !== is[name]);
}
