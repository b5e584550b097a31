// The functions that the loader calls before `main`.
// Specification: System V ABI, chapter 5, "Initialization and Termination Functions".
import { NO_BYTES } from './byte-range.js';
import { elfRelocations } from './elf-symbols.js';
import type { ElfFile } from './elf.js';

/** Their addresses. One that the loader has to look up by name is left out. */
export function constructorAddresses(elf: ElfFile): bigint[] {
  const { integers, word, sections } = elf;
  const entries = new Map<bigint, bigint>();
  for (const table of sections.filter(({ type, name }) => type === 'init_array' || name === '.ctors')) {
    for (const [index, entry] of [...elf.content(table).entries(word)].entries())
      entries.set(table.address + BigInt(index * word), integers.wide(entry, [0, word]));
  }
  // lld leaves a word empty if a relocation holds its value.
  const hasEmpty = [...entries.values()].includes(0n);
  for (const table of sections.filter(({ type, flags }) => hasEmpty && type === 'rela' && flags.alloc)) {
    for (const { offset, symbol, addend } of elfRelocations(elf, table))
      if (symbol === 0 && addend !== undefined && entries.has(offset)) entries.set(offset, addend);
  }
  return [...entries.values()].filter((address) => address !== 0n);
}

/** Up to `size` bytes. */
export function codeAt(elf: ElfFile, address: bigint, size: number): Buffer {
  const home = elf.sections.find(
    (one) =>
      one.flags.execinstr &&
      one.type !== 'nobits' &&
      one.address <= address &&
      address < one.address + BigInt(one.size),
  );
  return home ? elf.content(home).peek(Number(address - home.address), size) : NO_BYTES;
}
