// The binary's copy of a weak definition may agree with no unit's. That is harmless if native code had its own copy,
// and the linker took that one. It is a difference if the copy is a unit's, and has changed. Nothing records which is
// the case. Where the copy lies can show that it is native, since linkers keep each object's sections together. But it
// cannot show the opposite, since the sections around it may be native copies too. So the other answer is unknown.
import type { Misfit } from './by-name.js';
import { groupBy } from '../../../base/system/collections.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { Layout } from './layout.js';
import type { PlacedSection } from './placement.js';
import { unknown } from './site.js';
import type { InputSection } from './unit.js';

/** Linkers gather such sections ahead of the rest: `.text.unlikely.f`, `.data.rel.ro.local`. */
const SET_APART = /\.(unlikely|exit|startup|hot|sorted|local)(\.|$)/;

/** The unit's nearest sections below and above the binary's copy, in the same output section. */
function neighbours({ binary, placements }: Layout, { section, counterpart }: Misfit): (PlacedSection | undefined)[] {
  const [output] = binary.sectionsAt(counterpart.value, section.isThreadLocal);
  let below: PlacedSection | undefined, above: PlacedSection | undefined;
  for (const placement of section.unit.sections.flatMap((each) => placements.get(each) ?? [])) {
    const { start, end } = placement;
    if (!output || start < output.address || start >= output.end || start === end) continue;
    if (start < counterpart.value && (!below || start > below.start)) below = placement;
    if (start > counterpart.value && (!above || start < above.start)) above = placement;
  }
  return [below, above];
}

/** A stranger is a global that no unit defines, so it shows that native code lies there. */
function hasStrangerBetween({ binary, explained, names }: Layout, start: bigint, end: bigint): boolean {
  const isStranger = (symbol: ElfSymbol): boolean =>
    symbol.size > 0 && symbol.binding === 'global' && !explained.has(symbol) && !names.isOurs(symbol.name);
  return binary.allNames().some((symbol) => start <= symbol.value && symbol.value < end && isStranger(symbol));
}

/** Some linkers list a global that they made local under the file that defined it. */
function isListedElsewhere({ names }: Layout, { section: { unit }, counterpart }: Misfit): boolean {
  if (!counterpart.file || !unit.file || counterpart.file === unit.file) return false;
  return unit.symbols.some(
    (symbol) => symbol.home && symbol.binding !== 'local' && names.counterparts(symbol)[0]?.file === unit.file,
  );
}

/** Whether a linker puts a section after another of its object, even if it sorts them by name. */
function wouldFollow(section: InputSection, other: InputSection): boolean {
  const { unit, name } = section;
  return unit.sections.indexOf(other) < unit.sections.indexOf(section) && other.name <= name && !SET_APART.test(name);
}

/** Whether there is evidence that the linker took another object's copy. */
function hasLost(layout: Layout, misfit: Misfit): boolean {
  const { symbol, counterpart } = misfit;
  if ((symbol.binding === 'weak' && counterpart.binding === 'global') || isListedElsewhere(layout, misfit)) return true;
  // The first weak copy wins, so native code that beat this unit lies before it.
  const [below, above] = neighbours(layout, misfit);
  if (below || !above || symbol.size === counterpart.size || layout.binary.processor.shrinks) return false;
  return hasStrangerBetween(layout, counterpart.value, above.start) || wouldFollow(misfit.section, above.section);
}

export function judgeWeakMisfits(layout: Layout, misfits: readonly Misfit[]): void {
  for (const [counterpart, all] of groupBy(misfits, (misfit) => misfit.counterpart)) {
    if (layout.explained.has(counterpart)) continue;
    const open = all.filter((misfit) => !layout.placements.has(misfit.section) && !hasLost(layout, misfit));
    for (const { section, symbol, finding } of open) {
      const doubt = unknown("the binary's copy of a weak definition is no unit's: it changed, or is from native code");
      layout.note(section, symbol.offset, finding.verdict === 'unknown' ? finding : doubt);
    }
  }
}
