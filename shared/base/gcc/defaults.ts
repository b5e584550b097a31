// What GCC assumes where its command says nothing, as flags for clang: processor, standard and ABI. Pure.
import type { FlagWords } from './spellings.js';
import type { Macros, Survey } from './survey.js';

const C_STANDARDS = { 199901: '99', 201112: '11', 201710: '17' };
const CXX_STANDARDS = { 199711: '98', 201103: '11', 201402: '14', 201703: '17', 202002: '20' };

function languageFlags(macros: Macros): FlagWords[] {
  const isCxx = '__cplusplus' in macros;
  const year = parseInt(macros.__cplusplus ?? macros.__STDC_VERSION__ ?? '0');
  const standards: Record<number, string | undefined> = isCxx ? CXX_STANDARDS : C_STANDARDS;
  const standard = standards[year] ?? (year === 0 ? '89' : '23');
  const level = (name: string): string | undefined => ({ 1: name.toLowerCase(), 2: name })[macros[`__${name}__`] ?? ''];
  return [
    [`-std=gnu${isCxx ? '++' : ''}${standard}`],
    [`-f${level('PIE') ?? level('PIC') ?? 'no-pic'}`],
    ['__CHAR_UNSIGNED__' in macros ? '-funsigned-char' : '-fsigned-char'],
    ...(Number(macros.__GNUC__) < 10 && !isCxx ? [['-fcommon']] : []),
    ...('__cpp_sized_deallocation' in macros ? [['-fsized-deallocation']] : []),
    ...(macros.__ARM_SIZEOF_MINIMAL_ENUM === '1' ? [['-fshort-enums']] : []),
  ];
}

/** clang computes `a * b + c` with one rounding wherever it can. GCC does so only from -O2 on, and not in strict ISO C. */
function contractionFlags(macros: Macros, own: readonly FlagWords[]): FlagWords[] {
  const level = own.flat().findLast((word) => word.startsWith('-O')) ?? '-O0';
  const isIsoC = '__STRICT_ANSI__' in macros && !('__cplusplus' in macros);
  const mayFuse = '__FP_FAST_FMAF' in macros && !/^-O[01g]?$/.test(level) && !isIsoC;
  return mayFuse || '__FAST_MATH__' in macros ? [] : [['-ffp-contract=off']];
}

/** GCC's other machine flags are too many, and too much its own. What they change is found by comparing macros. */
const ADDED_FLAG = /^-([fODU]|include$|m(arch|cpu|fpu|float-abi|abi|thumb|arm|little-endian|big-endian)(=|$))/;

export const isStandard = ([word = '']: FlagWords): boolean => /^-(std=|ansi$)/.test(word);
const isProcessor = ([word = '']: FlagWords): boolean => /^-m(arch|cpu)=/.test(word);

/** In a name such as `armv7e-m+fp.dp`, these choose the floating-point unit, and clang has other names for most. */
const FPU_EXTENSION = /\+(no)?(fp(\.[sd]p|v\d)?|simd|(vfp|neon)[\w-]*)(?=\+|$)/g;

function withFpu(flags: readonly FlagWords[], fpu: string): FlagWords[] {
  const rest = flags.filter(([word = '']) => !word.startsWith('-mfpu='));
  return [
    ...rest.map((flag) => (isProcessor(flag) ? flag.map((word) => word.replace(FPU_EXTENSION, '')) : flag)),
    [`-mfpu=${fpu === 'softvfp' ? 'none' : fpu}`],
  ];
}

/** The defaults come first, so that the command's own flags override them. */
export function withDefaults({ macros, innerFlags, fpu }: Survey, own: readonly FlagWords[]): FlagWords[] {
  const given = new Set(own.map((flag) => flag.join('')));
  // GCC spells out an architecture for the command's processor, in words that clang may read otherwise.
  const added = innerFlags.filter(
    (flag) =>
      ADDED_FLAG.test(flag[0] ?? '') && !given.has(flag.join('')) && !(isProcessor(flag) && own.some(isProcessor)),
  );
  const assumed = languageFlags(macros).filter((flag) => !(isStandard(flag) && own.some(isStandard)));
  const flags = [...assumed, ...contractionFlags(macros, own), ...added, ...own];
  return fpu === undefined ? flags : withFpu(flags, fpu);
}
