// A section that was not found is harmless only if the linker dropped it, and that needs evidence. The usual evidence is
// that its names are gone. But `ld -x` and `strip` remove the names of sections that are still there.
import { reachedFrom } from '../../../base/system/collections.js';
import { isLostComdat } from './by-name.js';
import type { Layout } from './layout.js';
import type { InputSection, UnitSymbol } from './unit.js';

/** The compiler's own sections, such as `.text`, `.sdata` and `.rodata.f`. They are there for what refers to them. */
export const ORDINARY = /^\.(text|[lst]?data|[lst]?bss|[ls]?rodata)(\.|$)/;

const kindOf = ({ binding, isHidden }: UnitSymbol): string =>
  binding === 'local' ? 'static' : isHidden ? 'hidden' : 'global';

/** Gives a test for whether a missing name means anything. The sections that were found show which kinds were kept. */
function tellingNames({ binary, names, placements }: Layout): (symbol: UnitSymbol) => boolean {
  const hasLocals = binary.allNames().some(({ size, file }) => size > 0 && file !== undefined);
  const [kept, lost] = [new Set(hasLocals ? ['global', 'hidden', 'static'] : ['global']), new Set<string>()];
  for (const placement of placements.values()) {
    for (const symbol of placement.findings.length === 0 ? placement.section.names : []) {
      if (names.counterparts(symbol).length > 0) kept.add(kindOf(symbol));
      // Code that was folded into its twin has the twin's name.
      else if (binary.symbolsAt(placement.addressOf(symbol.offset)).length === 0) lost.add(kindOf(symbol));
    }
  }
  return (symbol) => kept.has(kindOf(symbol)) && !lost.has(kindOf(symbol));
}

/** The sections that this one keeps in a link: those that it refers to, and the exception table of its code. */
export function neededBy({ names }: Layout, { relocations, exceptionTable }: InputSection): InputSection[] {
  const symbols = relocations.flatMap(({ symbol }) => (symbol.home ? symbol : names.definitions(symbol.name)));
  return [...symbols.map(({ home }) => home), exceptionTable].filter((section) => section !== undefined);
}

/** `missing` are the sections without a place. */
export function findDiscarded(layout: Layout, missing: readonly InputSection[]): Set<InputSection> {
  const { names, placements, explained } = layout;
  const tells = tellingNames(layout);
  const isGone = (symbol: UnitSymbol): boolean => {
    const counterparts = names.counterparts(symbol);
    // weak.ts has judged a copy that the binary names.
    const hasLost =
      symbol.isReplaceable &&
      (counterparts.length > 0 || names.definitions(symbol.name).some(({ home }) => home && placements.has(home)));
    return hasLost || (tells(symbol) && counterparts.every((each) => explained.has(each)));
  };
  const sure = new Set(missing.filter((section) => section.names.some(isGone) || isLostComdat(layout, section)));
  const describesDiscarded = ({ relocations }: InputSection): boolean =>
    relocations.length > 0 &&
    relocations.every(({ symbol: { home, binding } }) => home && binding === 'local' && sure.has(home));
  // A script may keep a section with a name of its own, although nothing that is left refers to it.
  const goesAlong = (section: InputSection): boolean =>
    !placements.has(section) && (ORDINARY.test(section.name) || section.name.startsWith('.gcc_except_table'));
  return reachedFrom([...sure, ...missing.filter(describesDiscarded)], (section) =>
    neededBy(layout, section).filter(goesAlong),
  );
}
