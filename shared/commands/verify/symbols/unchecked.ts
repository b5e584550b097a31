// What a comparison by symbol leaves unchecked. We take all that the file loads, strike out each byte that was compared,
// and report the sections in which something is left. A section of an unforeseen kind is therefore reported too.
import type { ElfSection } from '../../../base/formats/elf.js';
import { ascending, groupBy } from '../../../base/system/collections.js';
import type { Unchecked } from '../verdicts.js';
import type { Layout } from './layout.js';

interface Compared {
  start: bigint;
  end: bigint;
  alignment: number;
}

const LOADER_TABLE = /^(dynamic|dynsym|strtab|(gnu_)?hash|gnu_ver\w+|rel[ar]?)$/;

/** This only chooses the words for a section that has something left. */
function describeRest({ name, type }: ElfSection): string {
  if (/^\.(eh_frame|sframe|ARM\.ex)/.test(name)) return 'unwind tables';
  if (LOADER_TABLE.test(String(type)) || name === '.interp') return "the loader's tables, but for the units' entries";
  if (/^\.i?(plt|got)/.test(name)) return "the linker's stubs and slots, but for the units' own";
  return type === 'note' ? 'notes' : 'code and data that no unit accounts for';
}

function comparedSpans({ placements, pieces }: Layout): Compared[] {
  const sections = [...placements.values()].map((placement) => {
    const { section, start, mappedUpTo } = placement;
    // The addresses of thread-local zeros are also those of the next section.
    const size = section.isThreadLocal && !section.bytes ? 0 : Math.min(section.size, mappedUpTo);
    return { start, end: placement.addressOf(size), alignment: section.alignment };
  });
  const constants = [...pieces].flatMap(([{ alignment }, found]) =>
    [...found.values()].map(({ start, size }) => ({ start, end: start + BigInt(size), alignment })),
  );
  return [...sections, ...constants].sort((a, b) => ascending(a.start, b.start));
}

/** A gap is padding if the alignment of what follows explains it. */
function restOf(section: ElfSection, compared: readonly Compared[]): string | undefined {
  let [reached, isPadded] = [section.address, false];
  for (const { start, end, alignment } of compared) {
    if (start < section.address || start >= section.end) continue;
    if (start - reached >= alignment) return describeRest(section);
    isPadded ||= start > reached;
    if (end > reached) reached = end;
  }
  if (reached < section.end) return describeRest(section);
  return isPadded ? 'padding' : undefined;
}

export function findUnchecked(layout: Layout): Unchecked[] {
  const compared = comparedSpans(layout);
  const stored = layout.binary.loadedSections().filter(({ type }) => type !== 'nobits');
  const rests = [...groupBy(stored, (section) => restOf(section, compared))].flatMap(([what, sections]) =>
    what === undefined ? [] : { what, sections: [...new Set(sections.map(({ name }) => name))] },
  );
  // The comparison finds bytes through the table of sections. A loader goes by the program headers instead.
  return [{ what: "the file's headers, and the gaps between sections", sections: ['headers'] }, ...rests];
}
