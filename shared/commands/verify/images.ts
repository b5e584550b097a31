// Compares what two linked ELF files load. The second is our own link of the first, and has its symbols.
import { ByteRange } from '../../base/formats/byte-range.js';
import { ElfFile, type ElfSection } from '../../base/formats/elf.js';
import { elfDependencies } from '../../base/formats/elf-linkage.js';
import { elfSymbols } from '../../base/formats/elf-symbols.js';

export interface Spot {
  section: string;
  /** The function or variable there, if one is. */
  symbol?: string;
  /** For a local symbol, the source that the table gives. */
  file?: string;
}

export type ImageComparison = { sameLayout: true; spots: Spot[] } | { sameLayout: false; section: string };

/** The build ID covers the tags too, and an install step may rewrite the run path. The rest of these is compared apart. */
const NOT_BY_BYTES = /^\.(note\.gnu\.build-id|dynstr|dynamic|interp)$/;
const [DT_NULL, DT_RPATH, DT_RUNPATH] = [0, 15, 29];
const CHUNK_BYTES = 1 << 20;

const loaded = (elf: ElfFile): ElfSection[] => elf.sections.filter(({ flags, size }) => flags.alloc && size > 0);

function dynamicFacts(elf: ElfFile): string {
  const entries = [...elf.dynamicEntries()].filter(([tag]) => ![DT_NULL, DT_RPATH, DT_RUNPATH].includes(tag));
  const names = Array.from(elfSymbols(elf, elf.sectionOfType('dynsym')), ({ name }) => name);
  return JSON.stringify([entries, names, elfDependencies(elf).needed]);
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

function spotsIn(ours: ElfFile, theirs: ElfFile, section: ElfSection, twin: ElfSection): Spot[] {
  let file: string | undefined;
  const named: (Spot & { start: number; end: number })[] = [];
  for (const { name, type, binding, value, size, section: home } of elfSymbols(ours, ours.sectionOfType('symtab'))) {
    if (type === 'file') file = name;
    // The lowest bit of a Thumb function's address is no part of it.
    const start = Number(value - section.address) & (type === 'function' && ours.architecture === 'arm' ? ~1 : ~0);
    if (home === section.index && size > 0)
      named.push({
        section: section.name,
        symbol: name,
        file: binding === 'local' ? file : undefined,
        start,
        end: start + size,
      });
  }
  named.sort((a, b) => a.start - b.start);

  const [spots, nameless] = [new Set<Spot>(), { section: section.name }];
  let next = 0;
  for (const offset of differingOffsets(ours.content(section), theirs.content(twin))) {
    if (isSectionNumber(section, offset, ours.word)) continue;
    while ((named[next]?.end ?? Infinity) <= offset) next++;
    const symbol = named[next];
    spots.add(symbol && symbol.start <= offset ? symbol : nameless);
  }
  return [...spots];
}

function compare(theirs: ElfFile, ours: ElfFile): ImageComparison {
  const [sections, twins] = [loaded(ours), loaded(theirs)];
  const shape = (section?: ElfSection): string =>
    `${section?.name} ${section?.address} ${section?.size} ${section?.type}`;
  const odd = sections.find((section, at) => shape(section) !== shape(twins[at])) ?? twins[sections.length];
  if (odd) return { sameLayout: false, section: odd.name };

  const spots = sections.flatMap((section, at) => {
    const twin = twins[at];
    const isSame =
      !twin ||
      NOT_BY_BYTES.test(section.name) ||
      differingOffsets(ours.content(section), theirs.content(twin)).next().done;
    return isSame ? [] : spotsIn(ours, theirs, section, twin);
  });
  if (dynamicFacts(ours) !== dynamicFacts(theirs)) spots.push({ section: '.dynamic' });
  if (ours.entryPoint !== theirs.entryPoint) spots.push({ section: 'the entry point' });
  return { sameLayout: true, spots };
}

export function compareImages(original: string, relinked: string): ImageComparison {
  return ByteRange.withFile(original, (theirs) =>
    ByteRange.withFile(relinked, (ours) => compare(new ElfFile(theirs), new ElfFile(ours))),
  );
}
