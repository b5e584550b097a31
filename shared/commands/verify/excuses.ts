// The short list of what may differ between a binary and our link of it, though a loader reads it:
//
// - The build ID, which is a hash that covers our tags.
// - The run path and the loader's name, which an install step may write over, or remove.
// - The number of the section that a dynamic symbol lies in, which `strip` changes and the loader does not use.
import { alignUp } from '../../base/formats/byte-range.js';
import { DT, type ElfSection } from '../../base/formats/elf.js';
import type { ElfImage } from '../../program/image/image.js';

const NT_GNU_BUILD_ID = 3;
const RUN_PATHS = [DT.RPATH, DT.RUNPATH];
const OTHER_STRINGS = [DT.NEEDED, DT.SONAME, DT.AUXILIARY, DT.FILTER, DT.AUDIT, DT.DEPAUDIT];

/** Offsets into the dynamic section's strings. */
const runPathsOf = ({ elf }: ElfImage): number[] =>
  [...elf.dynamicEntries()].flatMap(([tag, offset]) => (RUN_PATHS.includes(tag) ? offset : []));

/** A note is three words, which are two sizes and a type, and then its owner's name and its content. */
function isInBuildId({ elf }: ElfImage, notes: ElfSection, offset: number): boolean {
  const bytes = elf.content(notes).read();
  for (let at = 0; at + 16 <= bytes.length;) {
    const [nameSize = 0, size = 0, type] = [0, 4, 8].map((field) => elf.integers.get(bytes, [at + field, 4]));
    const start = at + 12 + alignUp(nameSize, 4);
    const isBuildId = type === NT_GNU_BUILD_ID && bytes.toString('latin1', at + 12, start) === 'GNU\0';
    if (offset < start + size) return isBuildId && offset >= start;
    at = start + alignUp(size, 4);
  }
  return false;
}

/** Zero and the reserved numbers do matter: they make a symbol undefined, or absolute. */
function isSectionNumber(images: ElfImage[], offset: number): boolean {
  return images.every((image) => {
    const size = 8 + 2 * image.elf.word;
    const field = (offset % size) - (image.elf.word === 4 ? 14 : 6);
    return (field === 0 || field === 1) && image.dynamicSymbols()[Math.floor(offset / size)]?.section !== undefined;
  });
}

/** Whether the byte at an offset into one of our sections may differ. `dynamicFacts` has to be equal too. */
export function isExcused(ours: ElfImage, theirs: ElfImage, section: ElfSection, offset: number): boolean {
  if (section.type === 'dynamic') return true;
  if (section.type === 'note') return isInBuildId(ours, section, offset);
  if (section.type === 'dynsym') return isSectionNumber([ours, theirs], offset);
  const isInText = (start: number): boolean =>
    start >= 0 && start <= offset && offset < (ours.bytes(section)?.indexOf(0, start) ?? 0);
  if (section.type === 'strtab') return runPathsOf(ours).some(isInText);
  return ours.elf.segments.some(({ type, off }) => type === 'interp' && isInText(off - section.off));
}

/**
 * The dynamic section up to its end mark, without the entries for our run path: to remove one, a tool moves the rest up.
 * The names are here since a linker may store one, such as `lib`, as the end of the run path.
 */
export function dynamicFacts(image: ElfImage, ours: ElfImage): string {
  const { elf } = image;
  const [dynamic, runPaths] = [elf.sectionOfType('dynamic'), runPathsOf(ours)];
  const entries: string[] = [];
  for (const entry of dynamic ? elf.content(dynamic).entries(2 * elf.word) : []) {
    const [tag = 0, value = 0] = [0, elf.word].map((at) => elf.integers.get(entry, [at, elf.word]));
    if (RUN_PATHS.includes(tag) && runPaths.includes(value)) continue;
    entries.push(tag === DT.NULL ? 'end' : entry.toString('hex'));
    if (tag === DT.NULL) break;
  }
  const names = image.dynamicSymbols().map(({ fullName, version }) => [fullName, version]);
  return JSON.stringify([entries, names, OTHER_STRINGS.map((tag) => image.dynamicStrings(tag))]);
}
