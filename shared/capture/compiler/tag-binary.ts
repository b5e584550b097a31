// Gives a linked file the record of its link, and the tags of sources that the same command compiled.
import fs from 'node:fs';
import { lastFlag } from '../../base/arguments/parse.js';
import { addSections } from '../../base/formats/add-sections.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import type { ObjectFormat } from '../../base/formats/identify.js';
import type { NewSection } from '../../base/formats/object-file.js';
import { openObject } from '../../base/formats/open-object.js';
import { type Entry, readEntries } from '../../base/records/contents.js';
import { bitcodePathsIn } from '../../base/records/entries.js';
import { SECTION_NAMES, type Tag, encodePaths, encodeTags, linkSection, tagSections } from '../../base/records/tag.js';
import { groupBy } from '../../base/system/collections.js';
import { resolvePath } from '../../base/system/files.js';
import { native, toBytes } from '../../base/system/raw-text.js';
import { tagsLostToGcc } from './gcc-lto.js';
import { type InputTag, describeLink } from './link-record.js';
import type { CapturePlan } from './plan.js';
import type { Session } from './session.js';
import { sectcreateFlags } from './tag-object.js';

/** A linked Mach-O file is signed and cannot be edited, so the linker is asked to add the sections. */
export function machOLinkFlags(session: Session, plan: CapturePlan, compiled: InputTag[]): string[] {
  const { record, modules } = describeLink(session, plan);
  const sections = tagSections(
    [...compiled, ...modules].map(({ tag }) => tag),
    'mach-o',
  );
  if (record) sections.push(linkSection(record, 'mach-o'));
  return sectcreateFlags(sections).flatMap((word) => ['-Xlinker', word]);
}

/** Each new unit goes after those of the inputs before it: the order decides which definition wins. */
function inLinkOrder(plan: CapturePlan, linked: Entry[], added: InputTag[]): (Tag | Entry)[] {
  const merged: (Tag | Entry)[] = [...linked];
  const positions = new Map(linked.map(({ bitcode }, index) => [bitcode, index]));
  const tags = groupBy(added, ({ input }) => input);
  let [reached, inserted] = [0, 0];
  for (const input of plan.line.inputs) {
    if (inserted === added.length) break;
    for (const { tag } of tags.get(input) ?? []) merged.splice(reached + inserted++, 0, tag);
    if (tags.has(input)) continue;
    const own = plan.units.find((unit) => unit.input === input)?.record.bitcode;
    for (const bitcode of own ? [own] : bitcodePathsIn(resolvePath(plan.directory, input.path))) {
      reached = Math.max(reached, (positions.get(bitcode) ?? -1) + 1);
    }
  }
  return merged;
}

function mergedSections(plan: CapturePlan, linked: Entry[], added: InputTag[], format: ObjectFormat): NewSection[] {
  if (added.length === 0) return [];
  // Sections of one name are read as one in WebAssembly, so new tags simply follow.
  if (format === 'wasm')
    return tagSections(
      added.map(({ tag }) => tag),
      format,
    );
  const ordered = inLinkOrder(plan, linked, added);
  const paths = ordered.map((unit) => unit.record?.bitcode ?? (unit as Entry).bitcode);
  const tags = ordered.flatMap(({ record, embedded }) =>
    record ? [{ record, embedded: embedded instanceof ByteRange ? embedded.read() : embedded }] : [],
  );
  const names = SECTION_NAMES[format];
  return [
    { name: names.paths, content: encodePaths(paths), replaces: true },
    { name: names.units, content: encodeTags(tags), replaces: true },
  ];
}

/** For the list that `tllvm exec` prints. */
function noteLinked({ settings: { journal } }: Session, plan: CapturePlan, file: string): void {
  if (journal !== undefined && !lastFlag(plan.line, 'partial-link'))
    fs.appendFileSync(native(journal), toBytes(`${file}\0`));
}

export function tagBinary(session: Session, plan: CapturePlan, file: string, compiled: InputTag[]): void {
  const sections = ByteRange.withFile(file, (range): NewSection[] => {
    const binary = openObject(range);
    if (!binary || binary.format === 'mach-o') return [];
    const { format } = binary;
    const { record, modules } = describeLink(session, plan);
    const added = [...compiled, ...modules, ...(session.compiler.isGcc ? tagsLostToGcc(plan, record) : [])];
    const hasUnits = binary.sectionsNamed(SECTION_NAMES[format].paths).length > 0;
    const linked = added.length > 0 || !hasUnits ? readEntries(binary) : [];
    const isOurs = hasUnits || added.length > 0 || linked.length > 0;
    return [...mergedSections(plan, linked, added, format), ...(record && isOurs ? [linkSection(record, format)] : [])];
  });
  if (sections.length === 0) return;
  addSections(file, () => sections);
  noteLinked(session, plan, file);
}
