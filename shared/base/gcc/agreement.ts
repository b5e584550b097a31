// Compares the macros that GCC and clang define for a command. Pure.
//
// Most macros only select text, as `__haswell__` or `_OPENMP` do, so a -D can give clang GCC's value. Some tell what the
// compiler itself will do: how large a `long` is, or which processor it writes code for. No -D can change that, so there
// a disagreement is a difference.
import { listSome } from '../system/wording.js';
import type { FlagWords } from './spellings.js';
import type { Macros } from './survey.js';

/** A compiler's macros with the command's flags, and with none but the language's standard. */
interface Reading {
  actual: Macros;
  plain: Macros;
  /** The sizes of some structures, with the command's flags. */
  layouts: Macros;
}

const anyOf = (names: string): RegExp => new RegExp(`^(${names.trim().split(/\s+/).join('|')})$`);

/** Each is turned on by `-mNAME`, and off by `-mno-NAME`. */
const X86_FEATURE = anyOf(String.raw`
  __(MMX|SSE[23]?|SSSE3|SSE4(_[12]|A)|AVX2?|AVX512(F|BW|CD|DQ|VL)|FMA4?|XOP|F16C|BMI2?|POPCNT|LZCNT|AES|PCLMUL|SHA)__`);

const ABOUT_THE_CODE = anyOf(String.raw`
  __SIZEOF_(SHORT|INT|LONG|LONG_LONG|POINTER|FLOAT|DOUBLE|LONG_DOUBLE|WCHAR_T|SIZE_T|PTRDIFF_T)__ __CHAR_(BIT|UNSIGNED)__
  __WCHAR_MAX__ __BYTE_ORDER__ __(FLT|DBL|LDBL)_MANT_DIG__ __USER_LABEL_PREFIX__ __(x86_64|i386|aarch64|arm|thumb2?)__
  __ARM_(ARCH|ARCH_PROFILE|FP|NEON|EABI__|SIZEOF_MINIMAL_ENUM) __ARM_FEATURE_(DSP|MVE|SVE|CRC32|ATOMICS) __SOFTFP__
  __riscv_([xf]len|float_abi_\w+|mul|atomic|compressed|vector) __(mips|mips_isa_rev|powerpc(64)?__|ALTIVEC__|VSX__) _CALL_ELF
  __AVR_ARCH__`);

/** They are compared even if no flag has changed them, since GCC may have been built with other defaults than clang. */
const ALWAYS_COMPARED = anyOf(String.raw`
  __U?INT(_LEAST|_FAST)?(\d+|PTR|MAX)_(TYPE|MAX)__ __(WINT|SIG_ATOMIC)_TYPE__ __ARM_\w+ __riscv\w* _FORTIFY_SOURCE
  __STDC_(VERSION|UTF_\d+)__ __cplusplus`);

/** They describe types that the compiler has built in, or come from a header of the C library. */
const NEVER_COMPARED = anyOf(String.raw`
  __(B?FLT|DBL|LDBL|DEC)\w* __(WCHAR|SIZE|PTRDIFF|CHAR\d+)_TYPE__ __SIZEOF_(INT128|FLOAT\d+)__ __STDC_(IEC|ISO)_\w+
  _STDC_PREDEF_H __GCC_HAVE_DWARF2_CFI_ASM __GXX_ABI_VERSION __SEG_[FG]S`);

/** Makes `0x7fL` equal to `127`, and `long unsigned int` to `unsigned long`. */
function meaningOf(value: string | undefined): string | undefined {
  const number = /^(0x[\da-f]+|\d+)[ul]*$/i.exec(value ?? '')?.[1] ?? /^'(.)'$/.exec(value ?? '')?.[1]?.charCodeAt(0);
  if (number !== undefined) return String(BigInt(number));
  return value
    ?.split(' ')
    .filter((word, _, all) => word !== 'int' || all.length === 1)
    .sort()
    .join(' ');
}

function disagreements(gcc: Reading, clang: Reading): string[] {
  const differs = (name: string, a: Macros, b: Macros): boolean => meaningOf(a[name]) !== meaningOf(b[name]);
  // A name that GCC never defines is one of clang's own, unless a list here has it.
  const isGccs = (name: string): boolean => name in gcc.actual || name in gcc.plain || name.startsWith('__STDC_UTF');
  const isCompared = (name: string): boolean =>
    ABOUT_THE_CODE.test(name) ||
    X86_FEATURE.test(name) ||
    (isGccs(name) &&
      !NEVER_COMPARED.test(name) &&
      (ALWAYS_COMPARED.test(name) || differs(name, gcc.actual, gcc.plain) || differs(name, clang.actual, clang.plain)));
  const names = Object.keys({ ...gcc.actual, ...clang.actual }).sort();
  return names.filter((name) => differs(name, gcc.actual, clang.actual) && isCompared(name));
}

/**
 * The flags that give clang the features of GCC's x86 processor. For clang, AVX-512 includes FMA, and turning FMA off ends
 * both. So the wanted features are named last.
 */
export function featureFlags(gcc: Macros, clang: Macros): FlagWords[] {
  const flagsFor = (start: string, names: string[]): FlagWords[] =>
    names.map((name) => [start + name.slice(2, -2).toLowerCase().replace('_', '.')]);
  const [wanted = [], present = []] = [gcc, clang].map((macros) =>
    Object.keys(macros).filter((name) => X86_FEATURE.test(name)),
  );
  const extra = present.filter((name) => !(name in gcc));
  return [
    ...flagsFor('-mno-', extra),
    ...flagsFor(
      '-m',
      wanted.filter((name) => extra.length > 0 || !(name in clang)),
    ),
  ];
}

/** In `__ARM_FP`, the bits for single and double precision. The compilers disagree on what the bit for half means. */
const ARM_PRECISIONS = 0b1100;

function isAboutTheCode(name: string, gcc: Macros, clang: Macros): boolean {
  if (name.startsWith('__cpp_')) return name in gcc !== name in clang;
  if (name === '__ARM_FP') return ((Number(gcc[name] ?? 0) ^ Number(clang[name] ?? 0)) & ARM_PRECISIONS) !== 0;
  // For AArch64, the compilers number the same architecture in different ways.
  if (name.startsWith('__ARM_ARCH') && '__aarch64__' in gcc) return false;
  // A feature that clang still has is part of a wanted one, so it is enough to hide its macro.
  return ABOUT_THE_CODE.test(name) || (X86_FEATURE.test(name) && name in gcc);
}

export function reconcile(gcc: Reading, clang: Reading): { mends: FlagWords[]; differences: string[] } {
  const names = disagreements(gcc, clang);
  const lasting = names.filter((name) => isAboutTheCode(name, gcc.actual, clang.actual));
  const resized = Object.keys(gcc.layouts).filter(
    (name) => (clang.layouts[name] ?? gcc.layouts[name]) !== gcc.layouts[name],
  );
  const [ofGcc, ofClang] = [
    { ...gcc.actual, ...gcc.layouts },
    { ...clang.actual, ...clang.layouts },
  ];
  const shown = [...lasting, ...resized].map(
    (name) => `${name} (${ofGcc[name] ?? 'unset'} for GCC, ${ofClang[name] ?? 'unset'} for clang)`,
  );
  return {
    mends: names
      .filter((name) => !lasting.includes(name) && !name.startsWith('__cpp_'))
      .map((name) => [name in gcc.actual ? `-D${name}=${gcc.actual[name]}` : `-U${name}`]),
    differences: shown.length > 0 ? [`the compilers disagree on ${listSome(shown)}`] : [],
  };
}
