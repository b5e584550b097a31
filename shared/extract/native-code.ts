// Compares the bitcode's names with the binary's own symbols.
import type { Collection } from './collect.js';
import { walkLeaves } from './leaves.js';

export interface NativeCode {
  /** Names that the bitcode uses and that the binary defines only in native code. */
  nativeOnlySymbols: string[];
  /** Bytes of functions, in all and with bitcode. Null where the file does not give their sizes. */
  coverage: { codeBytes: number; withBitcodeBytes: number } | null;
}

/** The linker and the C runtime's start-up files put these in every program that asks. */
export const ALWAYS_NATIVE =
  /^(_*(end|etext|edata)|__(dso_handle|bss_start|ehdr_start|executable_start|(start|stop)_.*|.*_array_(start|end))|_DYNAMIC|atexit|at_quick_exit|pthread_atfork)$/;

function compare({ scan, symbols }: Collection): NativeCode {
  const wanted = new Set(symbols.undefinedNames());
  const nativeOnly = new Set<string>();
  const coverage = { codeBytes: 0, withBitcodeBytes: 0 };
  walkLeaves(scan.file, scan.architecture, ({ object }) => {
    if (!object) return;
    const isStripped = object.isStripped();
    const imported = new Set<string>();
    for (const { name, defined, codeBytes } of object.symbols()) {
      if (wanted.has(name)) (defined ? nativeOnly : imported).add(name);
      if (isStripped) continue;
      coverage.codeBytes += codeBytes;
      if (symbols.definers.has(name) || symbols.localFunctions.has(name)) coverage.withBitcodeBytes += codeBytes;
    }
    // Without symbols: what a linked file needs and does not import, it must define.
    if (isStripped && object.kind !== 'object') {
      for (const name of wanted) if (!imported.has(name) && symbols.used.get(name)) nativeOnly.add(name);
    }
  });
  return { nativeOnlySymbols: [...nativeOnly].sort(), coverage: coverage.codeBytes > 0 ? coverage : null };
}

const compared = new WeakMap<Collection, NativeCode>();

/** Both the warning and the report need this, and it reads every symbol of the binary. */
export function compareWithNative(collection: Collection): NativeCode {
  const result = compared.get(collection) ?? compare(collection);
  compared.set(collection, result);
  return result;
}
