// Dynamic relocations tell the loader which words to fill in. A RELR table packs the commonest kind: an even entry is
// an address, and an odd one is a bitmap of the words that follow it.
// Specification: System V ABI, chapter 4, "Relocation".
import { elfRelocations, isRelocationSection } from '../../../base/formats/elf-symbols.js';
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';
import type { DetailedSymbol } from './elf-details.js';
import type { LoaderAction, Machine } from './machine.js';

export interface LoaderStep {
  /** Absent for a type that is not understood. */
  action?: LoaderAction;
  symbol?: DetailedSymbol;
  /** Absent if it is in the word itself. */
  addend?: bigint;
  /** Whether the word belongs to an entry of the PLT. */
  isForPlt?: boolean;
}

/** Android has a number of its own for SHT_RELR. */
const RELR_TYPES: readonly (string | number)[] = ['relr', 0x6fffff00];
/** Such a word may hold the way to the lazy binder, but never an addend. */
const IGNORES_WORD = /_(JUMP_SLOT|GLOB_DAT)$/;

function* packedAddresses(elf: ElfFile, table: ElfSection): Generator<bigint> {
  const word = BigInt(elf.word);
  let next = 0n;
  for (const bytes of elf.content(table).entries(elf.word)) {
    const entry = elf.integers.wide(bytes, [0, elf.word]);
    if (entry % 2n === 0n) {
      yield entry;
      next = entry + word;
      continue;
    }
    for (let bit = 1n; bit < word * 8n; bit++, next += word) if ((entry >> bit) & 1n) yield next;
  }
}

export function loaderSteps(
  elf: ElfFile,
  { loaderActions, typeNames }: Machine,
  symbols: readonly DetailedSymbol[],
): Map<bigint, LoaderStep> {
  const steps = new Map<bigint, LoaderStep>();
  const add = (address: bigint, step: LoaderStep): unknown => steps.set(address, steps.has(address) ? {} : step);
  for (const table of elf.sections.filter(({ flags }) => flags.alloc)) {
    if (RELR_TYPES.includes(table.type)) {
      for (const address of packedAddresses(elf, table)) add(address, { action: 'relative' });
    }
    if (!isRelocationSection(table)) continue;
    for (const { offset, type, symbol, addend } of elfRelocations(elf, table)) {
      if (type === 0) continue;
      const name = typeNames.get(type) ?? String(type);
      add(offset, {
        action: loaderActions[name],
        isForPlt: name.endsWith('_JUMP_SLOT'),
        symbol: symbol === 0 ? undefined : symbols[symbol],
        addend: addend ?? (IGNORES_WORD.test(name) ? 0n : undefined),
      });
    }
  }
  return steps;
}

export function hasAndroidRelocations({ sections }: ElfFile): boolean {
  const [SHT_ANDROID_REL, SHT_ANDROID_RELA] = [0x60000001, 0x60000002];
  return sections.some(({ type }) => type === SHT_ANDROID_REL || type === SHT_ANDROID_RELA);
}
