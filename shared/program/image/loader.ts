// Dynamic relocations tell the loader which words to fill in. All processors have much the same few kinds, under
// numbers of their own. Specification: the System V ABI, chapter 4, "Relocation", and each processor's supplement.
import { elfRelocations, isRelocationSection } from '../../base/formats/elf-symbols.js';
import type { ElfFile, ElfSection } from '../../base/formats/elf.js';

/** What the loader writes. The second group is for thread-local variables, of which each file has one block. */
export type LoaderAction =
  | 'relative' // An address in this file, which is the addend.
  | 'symbol' // The address of a name, plus the addend.
  | 'got' // The address of a name, for code that loads it from the global offset table.
  | 'plt' // The address of a function, for the stub through which it is called.
  | 'resolver' // What the function at the addend returns. This is how an ifunc picks its version.
  | 'copy' // Not an address, but the first value of a library's variable.
  | 'module' // The number of the file that holds the variable.
  | 'block' // The variable's offset in that file's block.
  | 'thread' // Its offset from the thread pointer.
  | 'negated' // The same offset with the other sign.
  | 'descriptor' // A function that computes that offset, and its argument.
  | 'unknown';

export interface LoaderStep {
  address: bigint;
  action: LoaderAction;
  /** An index into the dynamic symbols, or 0 for none. */
  symbol: number;
  /** Absent if the word itself holds it. */
  addend?: bigint;
}

/** By architecture, with the size of an address where that matters. A test checks the numbers against LLVM's. */
// prettier-ignore
export const LOADER_TYPES: Partial<Record<string, Partial<Record<LoaderAction, number>>>> = {
  x86_64: { symbol: 1, copy: 5, got: 6, plt: 7, relative: 8, module: 16, block: 17, thread: 18, resolver: 37 },
  i386: { symbol: 1, copy: 5, got: 6, plt: 7, relative: 8, resolver: 42,
    thread: 14, module: 35, block: 36, negated: 37 },
  arm: { symbol: 2, module: 17, block: 18, thread: 19, copy: 20, got: 21, plt: 22, relative: 23, resolver: 160 },
  aarch64: { symbol: 257, copy: 1024, got: 1025, plt: 1026, relative: 1027, resolver: 1032,
    thread: 1030, descriptor: 1031 },
  riscv32: { symbol: 1, relative: 3, copy: 4, plt: 5, module: 6, block: 8, thread: 10, resolver: 58 },
  riscv64: { symbol: 2, relative: 3, copy: 4, plt: 5, module: 7, block: 9, thread: 11, resolver: 58 },
  loongarch: { copy: 4 },
  powerpc: { copy: 19 },
  powerpc64: { copy: 19 },
  mips: { copy: 126 },
  s390: { copy: 9 },
};

/** A RELR table packs `relative` steps: an even entry is an address, and an odd one a bitmap of the words after it. */
function* packedSteps(elf: ElfFile, table: ElfSection): Generator<LoaderStep> {
  const word = BigInt(elf.word);
  let address = 0n;
  for (const bytes of elf.content(table).entries(elf.word)) {
    const entry = elf.integers.wide(bytes, [0, elf.word]);
    const isBitmap = entry % 2n === 1n;
    const [bitmap, length] = isBitmap ? [entry >> 1n, word * 8n - 1n] : [1n, 1n];
    if (!isBitmap) address = entry;
    for (let bit = 0n; bit < length; bit++, address += word)
      if ((bitmap >> bit) & 1n) yield { address, action: 'relative', symbol: 0 };
  }
}

export function* loaderSteps(elf: ElfFile): Generator<LoaderStep> {
  const types = LOADER_TYPES[elf.architecture] ?? LOADER_TYPES[`${elf.architecture}${8 * elf.word}`] ?? {};
  const actions = new Map(Object.entries(types).map(([action, type]) => [type, action as LoaderAction]));
  for (const table of elf.sections.filter(({ flags }) => flags.alloc)) {
    if (table.type === 'relr') yield* packedSteps(elf, table);
    for (const { offset, type, symbol, addend } of isRelocationSection(table) ? elfRelocations(elf, table) : []) {
      const action = actions.get(type) ?? 'unknown';
      // These words may hold the way to the lazy binder, which is no addend.
      const ignoresWord = action === 'got' || action === 'plt';
      if (type !== 0) yield { address: offset, action, symbol, addend: addend ?? (ignoresWord ? 0n : undefined) };
    }
  }
}
