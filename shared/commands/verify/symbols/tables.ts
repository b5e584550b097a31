// Accounts for the sections that no symbol and no compared code led to, such as a unit's part of `.init_array`. Unless
// the linker dropped it, each is tried at every free place that it may have, until it fits. If none does, that is a finding.
import type { CheckedBinary } from './binary.js';
import { tryPlacing } from './claims.js';
import { NEW_NAMES, type AddressSpan, between, markedTable, priorityOf, tableKind } from './constructors.js';
import { ORDINARY, findDiscarded, neededBy } from './discarded.js';
import type { Layout } from './layout.js';
import { type PlacedSection, fitsAt } from './placement.js';
import { differs, unknown } from './site.js';
import type { InputSection } from './unit.js';

/** With fewer bytes that are not zero, and no reference, a section could fit somewhere by chance. */
const TELLING_BYTES = 8;

/** Where to search: the output section of that name, else between the table's marks, else everywhere, data first. */
function rangesFor(binary: CheckedBinary, { name, bytes, relocations }: InputSection): AddressSpan[] {
  const kind = tableKind(name);
  const spellings = [name, kind, kind && NEW_NAMES[kind], /^\.gcc_except_table/.exec(name)?.[0]];
  const named = binary.loadedSections().filter((output) => spellings.includes(output.name));
  if (named.length > 0 && !ORDINARY.test(name)) return named;
  const marked = kind ? markedTable(binary, kind) : between(binary, `__start_${name}`, `__stop_${name}`);
  if (marked.length > 0) return marked;
  if (relocations.length === 0 && (bytes?.filter(Boolean).length ?? 0) < TELLING_BYTES) return [];
  const stored = binary.loadedSections().filter(({ type }) => type !== 'nobits');
  return stored.sort((a, b) => Number(a.flags.execinstr) - Number(b.flags.execinstr));
}

function* freeStarts(
  taken: readonly PlacedSection[],
  { address: start, end }: AddressSpan,
  section: InputSection,
): Generator<bigint> {
  const used = new Uint8Array(Number(end > start ? end - start : 0n));
  for (const placement of taken) {
    if (placement.start < start || placement.start >= end) continue;
    used.fill(1, Number(placement.start - start), Number(placement.end - start));
  }
  const { alignment, size } = section;
  const first = (alignment - Number(start % BigInt(alignment))) % alignment;
  for (let at = first; at + size <= used.length; at += alignment) {
    if (!used[at] && !used[at + size - 1]) yield start + BigInt(at);
  }
}

function search(layout: Layout, section: InputSection): void {
  const taken = [...layout.placements.values()].filter((placement) => !placement.section.isThreadLocal);
  for (const range of rangesFor(layout.binary, section)) {
    for (const start of freeStarts(taken, range, section)) {
      if (fitsAt(layout.binary, section, start) && !tryPlacing(layout, section, start)) return;
    }
  }
}

function reportMissing(layout: Layout, section: InputSection): void {
  const { name, relocations } = section;
  const kind = tableKind(name);
  const functions = relocations.flatMap(({ symbol }) => symbol.home ?? []);
  const isSound = (home: InputSection): boolean => layout.placements.get(home)?.findings.length === 0;
  // A linker that moves entries from `.ctors` to `.init_array` reverses them, and our search would miss that.
  const mayBeReversed = kind !== undefined && kind in NEW_NAMES && relocations.length > 1;
  const isMissed = kind !== undefined && !mayBeReversed && functions.length > 0 && functions.every(isSound);
  const problem = isMissed
    ? differs(`the binary has its constructor or destructor, but not its entry in ${kind}`)
    : unknown(`its section ${name} was not found, and may have been dropped, sorted or edited`);
  layout.note(section, 0, problem);
}

export function placeTheRest(layout: Layout, sections: readonly InputSection[]): void {
  // Zeros and constants that nothing refers to cannot be told from any others.
  const isMissing = (section: InputSection): boolean =>
    !layout.placements.has(section) && section.size > 0 && section.bytes !== undefined && !section.merge;
  const unplaced = sections.filter((section) => !layout.placements.has(section) && !section.merge);
  const discarded = findDiscarded(layout, unplaced);
  const wanted = unplaced.filter((section) => isMissing(section) && !discarded.has(section));
  // A reference is surer than a search, so what others refer to comes last.
  const needed = new Set(wanted.flatMap((section) => neededBy(layout, section).filter((other) => other !== section)));
  // Equal entries cannot be told apart, so they are taken in the order that a linker gives them.
  wanted.sort((a, b) => Number(needed.has(a)) - Number(needed.has(b)) || priorityOf(a) - priorityOf(b));
  for (const section of wanted) if (isMissing(section)) search(layout, section);
  for (const section of wanted.filter(isMissing)) reportMissing(layout, section);
}
