// Places a section by finding one of its symbols in the binary. The surest names go first. A strong global has one
// definition in the whole program, so its section must be there, whether the bytes agree or not. A weak definition may
// have lost to another, and a static may share its name with others, so those places are only tried.
import { settle, tryPlacing } from './claims.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { Layout } from './layout.js';
import { holdsPiece } from './pieces.js';
import { type SectionFinding, startFor } from './placement.js';
import { type Problem, differs, unknown } from './site.js';
import type { InputSection, UnitObject, UnitSymbol } from './unit.js';

/** A possible place for a section: the binary's symbol `counterpart` may be the section's `symbol`. */
interface Candidate {
  section: InputSection;
  symbol: UnitSymbol;
  counterpart: ElfSymbol;
}

/** A candidate that did not agree with the binary. */
export interface Misfit extends Candidate {
  finding: SectionFinding;
}

const isReplaceable = (symbol: UnitSymbol): boolean => symbol.isReplaceable ?? false;

function* candidates(
  layout: Layout,
  section: InputSection,
  wanted: (symbol: UnitSymbol) => boolean,
): Generator<Candidate> {
  if (section.merge || layout.placements.has(section)) return;
  for (const symbol of section.names.filter(wanted)) {
    for (const counterpart of layout.names.counterparts(symbol)) yield { section, symbol, counterpart };
  }
}

function startOf({ binary }: Layout, { section, symbol, counterpart }: Candidate): bigint {
  return startFor(binary, section, symbol.offset, counterpart.value);
}

function placeAnyway(layout: Layout, candidate: Candidate): void {
  layout.place(candidate.section, startOf(layout, candidate));
}

/** Tries the candidates that no unit accounts for yet. Gives those that failed, unless one fits. */
function tryEach(layout: Layout, all: Iterable<Candidate>): Misfit[] {
  const misfits: Misfit[] = [];
  const tried = new Map<bigint, SectionFinding>();
  for (const candidate of all) {
    if (layout.explained.has(candidate.counterpart)) continue;
    const start = startOf(layout, candidate);
    const finding = tried.get(start) ?? tryPlacing(layout, candidate.section, start);
    if (!finding) return [];
    tried.set(start, finding);
    misfits.push({ ...candidate, finding });
  }
  return misfits;
}

export function placeByStrongNames(layout: Layout, sections: readonly InputSection[]): void {
  const { names } = layout;
  // A name that the binary defines in several versions does not tell which of the places is meant.
  const isTelling = (symbol: UnitSymbol): boolean =>
    symbol.binding === 'global' &&
    !isReplaceable(symbol) &&
    new Set(names.counterparts(symbol).map(({ value }) => value)).size === 1;
  for (const section of sections) {
    for (const candidate of candidates(layout, section, isTelling)) {
      if (!names.isSurelyGlobal(candidate.counterpart)) continue;
      placeAnyway(layout, candidate);
      break;
    }
  }
  settle(layout);
}

export function placeByWeakNames(layout: Layout, sections: readonly InputSection[]): Misfit[] {
  return sections.flatMap((section) => tryEach(layout, candidates(layout, section, isReplaceable)));
}

/** Whether the linker took another object's copy of the section's group. */
export function isLostComdat({ names, placements }: Layout, { comdat }: InputSection): boolean {
  if (!comdat || comdat.some((member) => placements.has(member))) return false;
  return comdat.some((member) => member.names.some((each) => isReplaceable(each) && names.global(each.name).length));
}

/** For sections that no compared code leads to, such as interrupt handlers, and tables for exceptions. */
export function placeByOtherNames(layout: Layout, sections: readonly InputSection[]): void {
  const misfits = sections
    .filter((section) => !isLostComdat(layout, section))
    .flatMap((section) =>
      tryEach(
        layout,
        candidates(layout, section, (symbol) => !isReplaceable(symbol)),
      ),
    );
  for (const misfit of misfits) {
    const { section, symbol, counterpart } = misfit;
    if (layout.explained.has(counterpart) || layout.placements.has(section)) continue;
    if (counterpart.binding !== 'local' || isFromUnit(layout, counterpart, section.unit)) {
      placeAnyway(layout, misfit);
      settle(layout);
    } else {
      const reason = `the binary's ${symbol.name} is not the same, but may be from another file`;
      layout.note(section, symbol.offset, unknown(reason));
    }
  }
}

/** Whether a static of the binary can only be this unit's: it is listed under a file name that no other input has. */
function isFromUnit({ binary, placements }: Layout, { file }: ElfSymbol, unit: UnitObject): boolean {
  const isLinked = unit.sections.some((section) => placements.has(section));
  if (!isLinked || file === undefined || file !== unit.file) return false;
  return binary.symbols().filter(({ type, name }) => type === 'file' && name === file).length === 1;
}

/** Globals that have no section of their own to compare: constants that can be merged, common and absolute symbols. */
export function checkLooseNames(layout: Layout, unit: UnitObject): [UnitSymbol, Problem][] {
  const { names, binary } = layout;
  return unit.symbols.flatMap((symbol) => {
    const { home, offset, binding, defined, section, isCommon } = symbol;
    const isLoose = defined && (home ? home.merge !== undefined : section === undefined);
    const [counterpart] = isLoose && binding !== 'local' ? names.counterparts(symbol) : [];
    if (!counterpart || layout.explained.has(counterpart)) return [];
    const { value, size } = counterpart;
    // A definition with a value replaces a common one.
    if (isCommon && binary.bytesAt(value, size).some(Boolean)) {
      return [[symbol, unknown('it starts with a value that no unit gives it')]];
    }
    const isSame = home
      ? holdsPiece(layout, home, offset, value)
      : isCommon
        ? size >= symbol.size
        : value === symbol.value;
    if (!isSame)
      return [[symbol, (binding === 'weak' ? unknown : differs)('it has another value or size in the binary')]];
    layout.explain(counterpart);
    return [];
  });
}
