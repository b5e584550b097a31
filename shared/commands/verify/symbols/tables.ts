// Finds sections that no symbol names and no code refers to, such as a unit's part of `.init_array`. The linker joins
// them with those of other objects into a table. So each is tried at every free place in that table, until it fits.
import type { CheckedBinary } from './binary.js';
import { isLostComdat } from './by-name.js';
import { tryPlacing } from './claims.js';
import { NEW_NAMES, type AddressSpan, between, markedTable, priorityOf, tableKind } from './constructors.js';
import type { Layout } from './layout.js';
import { type PlacedSection, fitsAt } from './placement.js';
import { differs, unknown } from './site.js';
import type { InputSection } from './unit.js';

/** Sections that matter only to code that refers to them: `.text`, `.sdata`, `.data.rel.ro`. */
const ORDINARY = /^\.(text|[lst]?data|[lst]?bss|[ls]?rodata|data\.rel\.ro)$/;

/** Where to search: the output section of that name, else between the table's marks, else everywhere, data first. */
function rangesFor(binary: CheckedBinary, { name }: InputSection): AddressSpan[] {
  const kind = tableKind(name);
  const named = binary.loadedSections().filter((output) => [name, kind, kind && NEW_NAMES[kind]].includes(output.name));
  if (named.length > 0) return named;
  if (!kind) return between(binary, `__start_${name}`, `__stop_${name}`);
  const marked = markedTable(binary, kind);
  if (marked.length > 0) return marked;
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

function search(layout: Layout, section: InputSection, ranges: readonly AddressSpan[]): boolean {
  const taken = [...layout.placements.values()].filter((placement) => !placement.section.isThreadLocal);
  for (const range of ranges) {
    for (const start of freeStarts(taken, range, section)) {
      if (fitsAt(layout.binary, section, start) && !tryPlacing(layout, section, start)) return true;
    }
  }
  return false;
}

/** Whether the linker dropped the section: if it had not, the binary would have a symbol for something in it. */
function isDiscarded(layout: Layout, section: InputSection): boolean {
  const { names, placements, explained } = layout;
  if (placements.has(section) || section.merge) return false;
  const telling = section.names.filter(
    ({ binding, isHidden }) => names.hasStatics || (binding !== 'local' && !isHidden),
  );
  const isGone = telling.every((symbol) => names.counterparts(symbol).every((each) => explained.has(each)));
  return (telling.length > 0 && isGone) || isLostComdat(layout, section);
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
    : unknown(`its part of the table ${name} was not found, and may have been sorted or edited`);
  layout.note(section, 0, problem);
}

export function placeTables(layout: Layout, sections: readonly InputSection[]): void {
  // Equal entries cannot be told apart, so they are taken in the order that a linker gives them.
  for (const section of sections.toSorted((a, b) => priorityOf(a) - priorityOf(b))) {
    const { name, size, bytes, merge, relocations } = section;
    if (layout.placements.has(section) || size === 0 || !bytes || merge || ORDINARY.test(name)) continue;
    const ranges = rangesFor(layout.binary, section);
    if (ranges.length === 0 || isDiscarded(layout, section) || search(layout, section, ranges)) continue;
    const isOfDiscarded = relocations.every(
      ({ symbol: { home, binding } }) => home && binding === 'local' && isDiscarded(layout, home),
    );
    if (relocations.length === 0 || !isOfDiscarded) reportMissing(layout, section);
  }
}
