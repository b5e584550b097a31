// Looks at the finished layout as a whole: what lies on top of something else, and what no unit accounts for.
import { ascending, countLeading } from '../../../base/system/collections.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import { ERRATUM_PATCH } from './errata.js';
import type { Layout } from './layout.js';
import type { PlacedSection } from './placement.js';
import { differs } from './site.js';
import { STUB_NAME } from './targets.js';

const LINKER_TABLES = new Set(['_DYNAMIC', '_GLOBAL_OFFSET_TABLE_', '_PROCEDURE_LINKAGE_TABLE_', '_TLS_MODULE_BASE_']);

function inOrder({ placements }: Layout, isThreadLocal: boolean): PlacedSection[] {
  return [...placements.values()]
    .filter(({ section }) => section.size > 0 && section.isThreadLocal === isThreadLocal)
    .sort((a, b) => ascending(a.start, b.start));
}

function isConstant({ section }: PlacedSection): boolean {
  return !section.isWritable || section.name.startsWith('.data.rel.ro');
}

/** Identical code and constants may be folded. Two variables in one place are not the program that was written. */
export function checkOverlaps(layout: Layout): void {
  for (const isThreadLocal of [false, true]) {
    let last: PlacedSection | undefined;
    for (const next of inOrder(layout, isThreadLocal).filter(({ findings }) => findings.length === 0)) {
      const isFolded = last?.start === next.start && last.end === next.end && isConstant(last) && isConstant(next);
      if (last && next.start < last.end && !isFolded) {
        for (const { section } of [last, next])
          layout.note(section, 0, differs('it shares its place with something else'));
      }
      if (!last || next.end > last.end) last = next;
    }
  }
}

export function nativeSymbols(layout: Layout): string[] {
  const { binary, names, explained, pieces } = layout;
  const [shared, perThread] = [inOrder(layout, false), inOrder(layout, true)];
  const pieceStarts = new Set([...pieces.values()].flatMap((found) => [...found.values()].map(({ start }) => start)));
  const isCompared = ({ value, isThreadLocal }: ElfSymbol): boolean => {
    const placed = isThreadLocal ? perThread : shared;
    const nearest = placed[countLeading(placed, ({ start }) => start <= value) - 1];
    return (nearest !== undefined && value < nearest.end) || pieceStarts.has(value);
  };
  const isFunctionOrVariable = ({ type, isThreadLocal, section }: ElfSymbol): boolean =>
    section !== undefined && (isThreadLocal || ['function', 'resolver', 'object'].includes(type));
  const isLinkers = ({ name, value }: ElfSymbol): boolean =>
    LINKER_TABLES.has(name) ||
    STUB_NAME.test(name) ||
    ERRATUM_PATCH.test(name) ||
    binary.copies().has(value) ||
    names.definitions(name).some(({ type }) => type === 'resolver');
  const native = binary
    .allNames()
    .filter(
      (symbol) => isFunctionOrVariable(symbol) && !explained.has(symbol) && !isCompared(symbol) && !isLinkers(symbol),
    );
  return [...new Set(native.map(({ name }) => name))].sort();
}
