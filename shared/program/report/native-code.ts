// Compares the bitcode's names with the binary's own symbols.
import type { NativeSymbol } from '../../base/formats/object-file.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Collection } from '../collect/collect.js';
import { walkLeaves } from '../collect/leaves.js';
import { mergePlanOf } from '../merge/decide.js';
import { isLinked } from '../collect/scan.js';

export interface NativeCode {
  /** Names that the bitcode uses and that the binary defines only in native code. */
  nativeOnlySymbols: string[];
  /** Bytes of code, in all and with bitcode, without the C runtime's. Null where the file does not give them. */
  coverage: { codeBytes: number; withBitcodeBytes: number } | null;
}

/** The linker and the C runtime put these in every program that asks. */
const LINKERS_NAME =
  /^(_*(end|etext|edata)|__(dso_handle|bss_start|ehdr_start|executable_start|(start|stop)_.*|.*_array_(start|end))|_DYNAMIC|_GLOBAL_OFFSET_TABLE_)$/;

/** The code of the compiler's start-up files, of libc_nonshared.a, and of the linker's own stubs. */
const RUNTIME_CODE = new RegExp(
  '^(_start|_start_c|_init|_fini|_dl_relocate_static_pie|call_weak_fn|load_gp|__libc_csu_(init|fini)|(de)?register_tm_clones|' +
    '__do_global_[cd]tors_aux|__do_(init|fini)|frame_dummy|__gmon_start__|atexit|at_quick_exit|(__)?pthread_atfork|' +
    '__cpu_(model|features2|indicator_init)|__stack_chk_fail_local|__x86\\.get_pc_thunk\\..*|_PROCEDURE_LINKAGE_TABLE_|.*\\$plt(got)?)$',
);

export const isRuntimeName = (name: string): boolean => LINKERS_NAME.test(name) || RUNTIME_CODE.test(name);

function compare(collection: Collection): NativeCode {
  const { scan, symbols } = collection;
  const { settled, yieldedToNative } = mergePlanOf(collection);
  const wanted = new Set([
    ...symbols.undefinedNames().filter((name) => !settled.has(name) && !isRuntimeName(name)),
    ...yieldedToNative,
  ]);
  const nativeOnly = new Set<string>();
  const coverage = { codeBytes: 0, withBitcodeBytes: 0 };
  const take = (all: NativeSymbol[], isStripped: boolean): void => {
    const hasBitcode = (name: string): boolean =>
      symbols.hasCodeFor(name.replace(/\.(cold|llvm\.\d+)$/, '')) && !yieldedToNative.has(name);
    const places = new Set(
      all.flatMap(({ name, functionAt }) => (functionAt !== undefined && hasBitcode(name) ? functionAt : [])),
    );
    const imported = new Set<string>();
    // A sanitizer's runtime defines functions of the C and C++ libraries in their place, only to watch their calls.
    const watched = new Set(all.flatMap(({ name }) => /^__interceptor_(.*)/.exec(name)?.[1] ?? []));
    const isWatched = (name: string): boolean => watched.has(/^_Z(n[wa]|d[la])/.test(name) ? 'malloc' : name);
    for (const { name, defined, codeBytes, functionAt = '' } of all) {
      if (wanted.has(name)) (defined && !isWatched(name) ? nativeOnly : imported).add(name);
      const isOurs = codeBytes > 0 && (hasBitcode(name) || places.has(functionAt));
      if (isStripped || codeBytes === 0 || (!isOurs && isRuntimeName(name))) continue;
      coverage.codeBytes += codeBytes;
      if (isOurs) coverage.withBitcodeBytes += codeBytes;
    }
    // Without symbols: what a linked file needs and does not import, it must define.
    if (isStripped && isLinked(scan)) {
      for (const name of wanted) if (!imported.has(name) && symbols.used.get(name)) nativeOnly.add(name);
    }
  };
  if (isLinked(scan)) take(binaryNames(scan).symbols, binaryNames(scan).isStripped);
  else
    walkLeaves(
      scan.file,
      scan.architecture,
      ({ object }) => object && take([...object.symbols()], object.isStripped()),
    );
  return { nativeOnlySymbols: [...nativeOnly].sort(), coverage: coverage.codeBytes > 0 ? coverage : null };
}

const compared = new WeakMap<Collection, NativeCode>();

/** Both the warning and the report need this, and it reads every symbol of the binary. */
export function compareWithNative(collection: Collection): NativeCode {
  const result = compared.get(collection) ?? compare(collection);
  compared.set(collection, result);
  return result;
}
