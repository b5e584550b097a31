// Each dynamic symbol has a number, which stands for a version that the file defines or needs. Both kinds are kept in
// chains whose entries say how far it is to the next. Specification: Linux Standard Base, "Symbol Versioning" (elf.h).
import { type ByteRange, stringAt } from './byte-range.js';
import type { ElfFile } from './elf.js';

/** Offsets of fields, the same for both sizes of address. */
const VERDEF = { ndx: 4, aux: 12, next: 16 };
const VERDAUX = { name: 0 };
const VERNEED = { aux: 8, next: 12 };
const VERNAUX = { other: 6, name: 8, next: 12 };
const VER_NDX_GLOBAL = 1;
/** The top bit marks a version that is not the default. */
const NUMBER_BITS = 0x7fff;

function versionNames(elf: ElfFile): Map<number, string> {
  const names = new Map<number, string>();
  const field = (table: ByteRange, at: number, size: number): number =>
    elf.integers.get(table.read(at, size), [0, size]);
  function* chain(table: ByteRange, first: number, nextAt: number): Generator<number> {
    for (let at = first, step = -1; step !== 0; at += step) {
      yield at;
      step = field(table, at + nextAt, 4);
    }
  }
  for (const section of elf.sections) {
    if ((section.type !== 'gnu_verdef' && section.type !== 'gnu_verneed') || section.size === 0) continue;
    const [table, strings] = [elf.content(section), elf.content(elf.linked(section)).read()];
    const add = (numberAt: number, nameAt: number): unknown =>
      names.set(field(table, numberAt, 2) & NUMBER_BITS, stringAt(strings, field(table, nameAt, 4)));
    if (section.type === 'gnu_verdef') {
      for (const at of chain(table, 0, VERDEF.next))
        add(at + VERDEF.ndx, at + field(table, at + VERDEF.aux, 4) + VERDAUX.name);
    } else {
      for (const library of chain(table, 0, VERNEED.next))
        for (const at of chain(table, library + field(table, library + VERNEED.aux, 4), VERNAUX.next))
          add(at + VERNAUX.other, at + VERNAUX.name);
    }
  }
  // Number 1 stands for a symbol without a version, and its entry holds the file's own name.
  names.delete(VER_NDX_GLOBAL);
  return names;
}

/** In the order of the dynamic symbols. */
export function dynamicVersions(elf: ElfFile): (string | undefined)[] {
  const numbers = elf.sectionOfType('gnu_versym');
  if (!numbers) return [];
  const [names, bytes] = [versionNames(elf), elf.content(numbers).read()];
  const numberAt = (index: number): number => elf.integers.get(bytes, [2 * index, 2]) & NUMBER_BITS;
  return Array.from({ length: bytes.length >> 1 }, (_, index) => names.get(numberAt(index)));
}
