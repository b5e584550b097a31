// The comparison by link. If our own link of the generated objects has the same layout as the binary, every loaded byte
// can simply be compared. Ours is never stripped, so its symbols say whose bytes differ.
import type { ByteRange } from '../../base/formats/byte-range.js';
import { DT, type ElfSection } from '../../base/formats/elf.js';
import { ElfImage } from '../../program/image/image.js';

/** A place where the two files differ. */
export interface Spot {
  section: string;
  /** The function or variable there, if one is. */
  symbol?: string;
  /** For a local symbol, the source that the table gives. */
  file?: string;
}

type ImageComparison = { sameLayout: true; spots: Spot[] } | { sameLayout: false; section: string };

/**
 * These differ for harmless reasons: the build ID is a hash that covers our tags, and an install step may rewrite the
 * run path or the loader's name. What else matters in them is compared through `dynamicFacts`.
 */
const NOT_BY_BYTES = /^\.(note\.gnu\.build-id|dynstr|dynamic|interp)$/;
const CHUNK_BYTES = 1 << 20;

const loaded = (image: ElfImage): ElfSection[] => image.loadedSections().filter(({ size }) => size > 0);

function dynamicFacts(image: ElfImage): string {
  const entries = [...image.elf.dynamicEntries()].filter(([tag]) => ![DT.NULL, DT.RPATH, DT.RUNPATH].includes(tag));
  const names = image.dynamicSymbols().map(({ fullName }) => fullName);
  return JSON.stringify([entries, names, image.dynamicStrings(DT.NEEDED)]);
}

/** strip renumbers the sections, and with them one field of each dynamic symbol. */
function isSectionNumber({ type }: ElfSection, offset: number, word: number): boolean {
  const field = (offset % (8 + 2 * word)) - (word === 4 ? 14 : 6);
  return type === 'dynsym' && (field === 0 || field === 1);
}

function* differingOffsets(ours: ByteRange, theirs: ByteRange): Generator<number> {
  for (let start = 0; start < ours.size; start += CHUNK_BYTES) {
    const [a, b] = [ours.peek(start, CHUNK_BYTES), theirs.peek(start, CHUNK_BYTES)];
    if (a.equals(b)) continue;
    for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) yield start + at;
  }
}

type SymbolSpot = Spot & { start: number; end: number };

function symbolSpots(image: ElfImage, section: ElfSection): SymbolSpot[] {
  const spots = image.symbols().flatMap(({ fullName, type, file, value, size, section: home, isThreadLocal }) => {
    if (home !== section.index || size === 0 || isThreadLocal) return [];
    // The lowest bit of a Thumb function's address is no part of it.
    const start = Number(value - section.address) & (type === 'function' && image.elf.architecture === 'arm' ? ~1 : ~0);
    return { section: section.name, symbol: fullName, file, start, end: start + size };
  });
  return spots.sort((a, b) => a.start - b.start);
}

function spotsIn(ours: ElfImage, section: ElfSection, theirs: ByteRange): Spot[] {
  const [spots, nameless] = [new Set<Spot>(), { section: section.name }];
  let named: SymbolSpot[] | undefined;
  let next = 0;
  for (const offset of differingOffsets(ours.elf.content(section), theirs)) {
    if (isSectionNumber(section, offset, ours.elf.word)) continue;
    named ??= symbolSpots(ours, section);
    while ((named[next]?.end ?? Infinity) <= offset) next++;
    const symbol = named[next];
    spots.add(symbol && symbol.start <= offset ? symbol : nameless);
  }
  return [...spots];
}

export function compareByLink(original: string, relinked: string): ImageComparison {
  const [theirs, ours] = [ElfImage.open(original), ElfImage.open(relinked)];
  const [sections, twins] = [loaded(ours), loaded(theirs)];
  const shape = (section?: ElfSection): string =>
    `${section?.name} ${section?.address} ${section?.size} ${section?.type}`;
  const odd = sections.find((section, at) => shape(section) !== shape(twins[at])) ?? twins[sections.length];
  if (odd) return { sameLayout: false, section: odd.name };

  const spots = sections.flatMap((section, at) => {
    const twin = twins[at];
    return !twin || NOT_BY_BYTES.test(section.name) ? [] : spotsIn(ours, section, theirs.elf.content(twin));
  });
  if (dynamicFacts(ours) !== dynamicFacts(theirs)) spots.push({ section: '.dynamic' });
  if (ours.elf.entryPoint !== theirs.elf.entryPoint) spots.push({ section: 'the entry point' });
  return { sameLayout: true, spots };
}
