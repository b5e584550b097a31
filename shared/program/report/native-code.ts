// Compares the bitcode's names with the binary's own symbols.
import type { NativeSymbol } from '../../base/formats/object-file.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Collection } from '../collect/collect.js';
import { walkLeaves } from '../collect/leaves.js';
import { mergePlanOf } from '../merge/decide.js';
import { isLinked } from '../collect/scan.js';
import { isRuntimeName, originsOf } from './origins.js';

export interface NativeCode {
  /** Names that the bitcode uses and that the binary defines only in native code. */
  nativeOnlySymbols: string[];
  /** Bytes of code, in all and with bitcode, without the C runtime's. Null where the file does not give them. */
  coverage: { codeBytes: number; withBitcodeBytes: number } | null;
}

/** The names that the bitcode uses, and leaves to others. */
function wantedNames(collection: Collection): Set<string> {
  const { settled, yieldedToNative } = mergePlanOf(collection);
  const open = collection.symbols.undefinedNames().filter((name) => !settled.has(name) && !isRuntimeName(name));
  return new Set([...open, ...yieldedToNative]);
}

/** The names of a linked file's code of which there is no bitcode. */
export function nativeFunctions(collection: Collection): string[] {
  const { nativeCode } = originsOf(collection, binaryNames(collection.scan).symbols, wantedNames(collection));
  return [...new Set(nativeCode.map(({ name }) => name))].sort();
}

const bytesOf = (symbols: readonly NativeSymbol[]): number =>
  symbols.reduce((sum, { codeBytes }) => sum + codeBytes, 0);

/** Most programs import all that their bitcode lacks, and then their symbols need no sorting by origin. */
export function nativeOnlyNames(collection: Collection): string[] {
  const { scan } = collection;
  const isOnlyImported = (name: string): boolean => binaryNames(scan).byName.get(name)?.defined === false;
  if (isLinked(scan) && [...wantedNames(collection)].every(isOnlyImported)) return [];
  return compareWithNative(collection).nativeOnlySymbols;
}

function compare(collection: Collection): NativeCode {
  const { scan, symbols } = collection;
  const wanted = wantedNames(collection);
  const nativeOnly = new Set<string>();
  const coverage = { codeBytes: 0, withBitcodeBytes: 0 };
  const take = (all: NativeSymbol[], isStripped: boolean): void => {
    const { ours, ofScripts, nativeCode } = originsOf(collection, all, wanted);
    const elsewhere = new Set<string>();
    // A sanitizer's runtime defines functions of the C and C++ libraries in their place, only to watch their calls.
    const watched = new Set(all.flatMap(({ name }) => /^__interceptor_(.*)/.exec(name)?.[1] ?? []));
    const isWatched = (name: string): boolean => watched.has(/^_Z(n[wa]|d[la])/.test(name) ? 'malloc' : name);
    for (const symbol of all.filter(({ name }) => wanted.has(name))) {
      const isNative = symbol.defined && !ours.has(symbol) && !ofScripts.has(symbol) && !isWatched(symbol.name);
      (isNative ? nativeOnly : elsewhere).add(symbol.name);
    }
    if (!isStripped) {
      coverage.withBitcodeBytes += bytesOf([...ours]);
      coverage.codeBytes += bytesOf([...ours, ...nativeCode]);
    }
    // Without symbols: what a linked file needs and does not import, it must define.
    if (isStripped && isLinked(scan)) {
      for (const name of wanted) if (!elsewhere.has(name) && symbols.used.get(name)) nativeOnly.add(name);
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
