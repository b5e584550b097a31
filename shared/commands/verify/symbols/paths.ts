// Follows a reference through what the linker and the loader put between it and its target: a thunk, an entry of the
// procedure linkage table (PLT), a slot of the global offset table (GOT). A path ends at the first step that is not
// wholly understood, so it cannot arrive by way of one.
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { LoadedWord } from '../../../program/image/image.js';
import type { CheckedBinary } from './binary.js';
import type { PltEntry } from './processors/rules.js';
import type { Claim } from './site.js';

/** An address, the result of the resolver at an address, or whatever the loader finds under a name. */
export type Destination = { address: bigint } | { resolver: bigint } | { lookUp: ElfSymbol };

/** Such as `__Thumbv7ABSLongThunk_f`, `__CortexA8657417_20FFE`, `__f_veneer`, `__f_from_thumb` and `f$plt`. */
const LINKERS_NAME =
  /^__(\w+Thunk|CortexA8657417)_|^__.+_(veneer|from_arm|from_thumb)$|\$(plt|pltgot|got|gottp|tlsgd|thunk\d*)$|^_GLOBAL_OFFSET_TABLE_$/;
const LONGEST_CHAIN = 5;

/** Where a word points once it is loaded, less `addend`. */
export function destinationOf(
  binary: CheckedBinary,
  { action, symbol, value }: LoadedWord,
  addend = 0n,
): Destination | undefined {
  const base = binary.wrap(value - addend);
  if (action === 'none' || action === 'relative') return { address: base };
  if (action === 'resolver') return addend === 0n ? { resolver: value } : undefined;
  if (action !== 'symbol' && action !== 'got' && action !== 'plt') return undefined;
  // A program may give an import an address of its own, its entry in the PLT. The loader uses that for all but calls.
  const hasOwnAddress = action !== 'plt' && symbol && !symbol.defined && symbol.value !== 0n;
  if (!symbol || symbol.binding === 'local' || hasOwnAddress)
    return { address: binary.wrap(base + (symbol?.value ?? 0n)) };
  return base === 0n ? { lookUp: symbol } : undefined;
}

const isIn = (binary: CheckedBinary, address: bigint, sections: RegExp): boolean =>
  binary.sectionsAt(address).some(({ name }) => sections.test(name));

/** Whether the address is in a function or variable. One that starts with a tail call only looks like a stub. */
function isInProgram(binary: CheckedBinary, address: bigint): boolean {
  if (isIn(binary, address, /^\.i?plt/)) return false;
  if (binary.symbolsAt(address).some(({ name }) => LINKERS_NAME.test(name))) return false;
  const holds = ({ value, size, isThreadLocal }: ElfSymbol): boolean =>
    value <= address && address < value + BigInt(size) && !isThreadLocal;
  return binary.allNames().some((symbol) => holds(symbol) && !LINKERS_NAME.test(symbol.name));
}

/** Code that is in no function may be the linker's, and lead anywhere. */
export function mayBeStub(binary: CheckedBinary, address: bigint): boolean {
  return binary.sectionsAt(address).some(({ flags }) => flags.execinstr) && !isInProgram(binary, address);
}

export function isInGot(binary: CheckedBinary, address: bigint): boolean {
  if (address % BigInt(binary.word) !== 0n) return false;
  // A script may put the table into a section of any name.
  return isIn(binary, address, /^\.got/) || (!binary.sectionNamed('.got') && !isInProgram(binary, address));
}

/**
 * A lazy loader fills in the slot of a function at its first call. Until then, the slot has to lead to the head of the
 * PLT, which calls the loader, and the loader has to be told the number of this slot's relocation.
 */
function bindsItself(binary: CheckedBinary, entry: bigint, slot: bigint, { lazy }: PltEntry, stored: bigint): boolean {
  const head = binary.sectionNamed('.plt')?.address;
  const number = lazy?.number ?? (slot - binary.firstLazySlot) / BigInt(binary.word);
  // Linkers do not agree on whether the address of a head in Thumb code is odd.
  const isHead = head !== undefined && [head, head | (entry & 1n)].includes(lazy?.to ?? stored);
  return isHead && binary.lazySlots[Number(number)] === slot;
}

function throughSlot(binary: CheckedBinary, entry: bigint, stub: PltEntry, addend: bigint): Destination | undefined {
  const slot = binary.wrap(stub.through);
  const word = binary.wordAt(slot);
  // A variable that starts with the right address may get another.
  const isLinkers = ['plt', 'got', 'resolver'].includes(word.action) || isIn(binary, slot, /^\.got/);
  if (!isLinkers || (word.action === 'plt' && !bindsItself(binary, entry, slot, stub, word.stored))) return undefined;
  return destinationOf(binary, word, addend);
}

/** The destination, and those that the linker's stubs pass it on to. */
export function* route(
  binary: CheckedBinary,
  claim: Pick<Claim, 'of' | 'addend' | 'symbol'>,
  first: Destination,
): Generator<Destination> {
  const addend = claim.of === 'branch' ? claim.addend : 0n;
  let destination: Destination | undefined = first;
  for (let step = 0; destination && step < LONGEST_CHAIN; step++) {
    yield destination;
    if (!('address' in destination) || claim.symbol.isThreadLocal) return;
    const entry = binary.wrap(destination.address + addend);
    const stub = binary.processor.stubAt(binary, entry);
    if (!stub || !mayBeStub(binary, entry)) return;
    if ('through' in stub) destination = throughSlot(binary, entry, stub, addend);
    else destination = claim.of === 'branch' ? { address: binary.wrap(stub.to - addend) } : undefined;
  }
}
