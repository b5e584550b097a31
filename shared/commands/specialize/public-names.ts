// Names that code outside the bitcode may use, and that therefore cannot be made internal.
import type { Collection } from '../../program/collect/collect.js';
import { ElfImage } from '../../program/image/image.js';
import { type Leaf, walkLeaves } from '../../program/collect/leaves.js';
import { unitsOfLeaf } from '../../program/collect/scan.js';
import { formatOf } from '../../base/formats/identify.js';
import { isFile, readFile } from '../../base/system/files.js';
import { fromSavedText } from '../../base/system/raw-text.js';

/** A static C library, or the code generator, calls the program's own version of these. */
const CALLED_UNSEEN =
  /^(_|mem(cpy|move|set|cmp)$|bcmp$|(m|c|re|v|pv|aligned_)alloc$|free$|(posix_)?memalign$|argp_|error_print_progname$)/;

/** A program exports its copies of these only because libstdc++ has them too. */
const METHOD_OF_STRING = /^_ZNK?St7__cxx1112basic_stringIc/;

const isNative = (leaf: Leaf): boolean => leaf.member === undefined || unitsOfLeaf(leaf).length === 0;

function usedBy(file: string): string[] {
  const symbols = walkLeaves(file, undefined, (leaf) => (isNative(leaf) ? [...(leaf.object?.symbols() ?? [])] : []));
  return symbols.flat().map(({ name }) => name);
}

/** False for an archive of which the link only left some members out. */
export function hasNativeCode(file: string): boolean {
  return !isFile(file) || walkLeaves(file, undefined, isNative).includes(true);
}

/** The linker exports whatever a shared library refers to, and with -rdynamic everything. */
function exportedBy(binary: string): string[] {
  const symbols = formatOf(binary) === 'elf' ? ElfImage.open(binary).dynamicSymbols() : [];
  return symbols.map(({ name }) => name);
}

export function readNames(file: string): string[] {
  return fromSavedText(readFile(file)).replace(/#.*/g, '').match(/\S+/g) ?? [];
}

export function namesInAssembly({ symbols }: Collection): string[] {
  return [...symbols.assembly.values()].flatMap(({ mentions }) => [...mentions]);
}

export function publicNames(collection: Collection, original: string, nativeFiles: readonly string[]): string[] {
  // An assembly source on the link line has no symbols yet, so any word of it may be a name.
  const sources = nativeFiles.filter((file) => /\.[sS]$/.test(file)).map((file) => readFile(file).toString());
  const named = new Set([
    'main',
    ...exportedBy(original).filter((name) => !METHOD_OF_STRING.test(name)),
    ...nativeFiles.filter(isFile).flatMap(usedBy),
    ...namesInAssembly(collection),
    ...sources.flatMap((text) => text.match(/[\w.]+/g) ?? []),
  ]);
  const isUnseen = (name: string): boolean =>
    CALLED_UNSEEN.test(name) && (!/^_[ZQ]/.test(name) || /^_Z(n[wa]|d[la])|^_QQ/.test(name));
  return [...collection.symbols.definers.keys()].filter((name) => named.has(name) || isUnseen(name));
}
