// To avoid an erratum of the Cortex-A53 or A8, a linker may move an instruction away, and leave a branch to it.
import type { Layout } from './layout.js';
import type { SectionFinding, PlacedSection } from './placement.js';
import { thumbBranchTarget } from './processors/arm-stubs.js';
import { Window, unknown } from './site.js';

/** lld's `__CortexA53843419_211004`, and GNU ld's `e843419` and `__erratum_835769_veneer_0`. */
const ERRATUM_PATCH = /^(__CortexA53843419_|e843419|__erratum_835769_veneer)/;

const PAGE = 0x1000n;

function isA53Patch({ binary }: Layout, placement: PlacedSection, offset: number): boolean {
  const stub = binary.processor.stubAt(binary, placement.addressOf(offset) & ~3n);
  return stub !== undefined && 'to' in stub && binary.symbolsAt(stub.to).some(({ name }) => ERRATUM_PATCH.test(name));
}

/**
 * This erratum concerns a Thumb branch that spans two pages. Linkers do not all name their patch, so it is known by
 * such a branch that now leads outside all units.
 */
function isA8Patch({ binary, placements }: Layout, placement: PlacedSection, offset: number): boolean {
  const address = placement.addressOf(offset);
  const into = (address + 2n) % PAGE;
  const { bytes } = placement.section;
  if (binary.processor.architecture !== 'arm' || into >= 4n || !bytes) return false;
  const start = address - into;
  if (thumbBranchTarget(new Window(bytes, offset - Number(into)), start) === undefined) return false;
  const patch = thumbBranchTarget(binary.windowAt(start), start);
  return patch !== undefined && ![...placements.values()].some((one) => one.start <= patch && patch < one.end);
}

/** A branch to such a patch is no evidence of a difference, but we do not check the patch, so it is unknown. */
export function excuseErratumPatch(layout: Layout, finding: SectionFinding): SectionFinding {
  const placement = layout.placements.get(finding.section);
  if (!placement || ![isA53Patch, isA8Patch].some((isPatch) => isPatch(layout, placement, finding.offset)))
    return finding;
  return { ...finding, ...unknown("the linker moved an instruction to avoid a processor's erratum") };
}
