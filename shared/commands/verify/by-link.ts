// The comparison by link. If our own link of the generated objects has the same layout as the binary, then all that a
// loader or a flash tool reads can simply be compared: the headers, each section that is loaded, and the bytes between
// those. Every difference counts, unless excuses.ts lists it. Ours is never stripped, so its symbols say whose bytes
// differ, and its map says whether they are native.
import type { ByteRange } from '../../base/formats/byte-range.js';
import type { ElfFile, ElfSection } from '../../base/formats/elf.js';
import { cached } from '../../base/system/collections.js';
import { ElfImage } from '../../program/image/image.js';
import type { Linked } from '../../program/replay/link/in-place.js';
import { dynamicFacts, isExcused } from './excuses.js';
import { type Span, fileHeader, headerSpans, loadedSegments, placeOfSection, programHeaders } from './headers.js';

/** A place where the two files differ. */
export interface Spot {
  /** A section's name, or words for another part of the file. */
  section: string;
  /** The function or variable there, if one is. */
  symbol?: string;
  /** For a local symbol, the source that the table gives. */
  file?: string;
  /** All the bytes that differ there came from native inputs. */
  isNative?: boolean;
}

type ImageComparison = { sameLayout: true; spots: Spot[] } | { sameLayout: false; section: string };

const CHUNK_BYTES = 1 << 20;

const loaded = (image: ElfImage): ElfSection[] => image.loadedSections().filter(({ size }) => size > 0);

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

function spotsIn(ours: ElfImage, section: ElfSection, offsets: Iterable<number>, { map }: Linked): Spot[] {
  const spots = new Map<SymbolSpot | undefined, Spot>();
  let named: SymbolSpot[] | undefined;
  let next = 0;
  for (const offset of offsets) {
    named ??= symbolSpots(ours, section);
    while ((named[next]?.end ?? Infinity) <= offset) next++;
    const symbol = (named[next]?.start ?? Infinity) <= offset ? named[next] : undefined;
    const spot = cached(spots, symbol, () => ({ section: section.name, ...symbol, isNative: true }));
    spot.isNative &&= map?.isNative(section.name, section.address + BigInt(offset));
  }
  return [...spots.values()];
}

/** What the segments load apart from sections and headers. It is padding, which GNU strip replaces with zeros. */
function hasSamePadding(ours: ElfImage, theirs: ElfFile): boolean {
  const sections = loaded(ours).map((section): Span => [section.off, section.off + ours.elf.content(section).size]);
  const spans = [...headerSpans(ours.elf), ...sections].sort(([a], [b]) => a - b);
  const twins = loadedSegments(theirs);
  return loadedSegments(ours.elf).every(({ off, fileSize }, index) => {
    const content = theirs.range.slice(twins[index]?.off ?? 0, fileSize);
    let at = off;
    for (const [start, end] of [...spans, [Infinity, Infinity] as const]) {
      const size = Math.min(start, off + fileSize) - at;
      const gap = size > 0 ? content.read(at - off, size) : undefined;
      if (gap?.some(Boolean) && !gap.equals(ours.elf.range.read(at, size))) return false;
      at = Math.max(at, end);
    }
    return true;
  });
}

export function compareByLink(original: string, relinked: Linked): ImageComparison {
  const [theirs, ours] = [ElfImage.open(original), ElfImage.open(relinked.file)];
  const [sections, twins] = [loaded(ours), loaded(theirs)];
  const shape = (section?: ElfSection): string =>
    `${section?.name} ${section?.address} ${section?.size} ${section?.type}`;
  const odd = sections.find((section, at) => shape(section) !== shape(twins[at])) ?? twins[sections.length];
  if (odd) return { sameLayout: false, section: odd.name };

  const spots = sections.flatMap((section, at) => {
    const twin = twins[at] ?? section;
    function* offsets(): Generator<number> {
      for (const offset of differingOffsets(ours.elf.content(section), theirs.elf.content(twin)))
        if (!isExcused(ours, theirs, section, offset)) yield offset;
    }
    return spotsIn(ours, section, offsets(), relinked);
  });
  const differs = (facts: (image: ElfImage) => string): boolean => facts(ours) !== facts(theirs);
  if (differs((image) => dynamicFacts(image, ours))) spots.push({ section: '.dynamic' });
  if (differs(({ elf }) => fileHeader(elf))) spots.push({ section: 'the ELF header' });
  if (differs(({ elf }) => programHeaders(elf))) spots.push({ section: 'the program headers' });
  else if (
    differs((image) =>
      loaded(image)
        .map((section) => placeOfSection(image.elf, section))
        .join(' '),
    )
  )
    spots.push({ section: 'the offsets of its sections and segments' });
  else if (!hasSamePadding(ours, theirs.elf)) spots.push({ section: 'the padding between sections' });
  return { sameLayout: true, spots };
}
