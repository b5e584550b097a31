// Looks at the finished layout as a whole, for what lies on top of something else.
import { ascending } from '../../../base/system/collections.js';
import type { Layout } from './layout.js';
import type { PlacedSection } from './placement.js';
import { differs } from './site.js';

function isConstant({ section }: PlacedSection): boolean {
  return !section.isWritable || section.name.startsWith('.data.rel.ro');
}

/** Identical code and constants may be folded. Two variables in one place are not the program that was written. */
export function checkOverlaps(layout: Layout): void {
  for (const isThreadLocal of [false, true]) {
    const placed = [...layout.placements.values()].filter(
      ({ section, findings }) => section.size > 0 && section.isThreadLocal === isThreadLocal && findings.length === 0,
    );
    let last: PlacedSection | undefined;
    for (const next of placed.sort((a, b) => ascending(a.start, b.start))) {
      const isFolded = last?.start === next.start && last.end === next.end && isConstant(last) && isConstant(next);
      if (last && next.start < last.end && !isFolded) {
        for (const { section } of [last, next])
          layout.note(section, 0, differs('it shares its place with something else'));
      }
      if (!last || next.end > last.end) last = next;
    }
  }
}
