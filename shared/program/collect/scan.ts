// Lists the units that a file of any format names. Reads no bitcode file.
import { joinedModules } from '../../base/formats/bitcode.js';
import type { ByteRange } from '../../base/formats/byte-range.js';
import { compiledSources } from '../../base/formats/compiled-sources.js';
import type { Format } from '../../base/formats/identify.js';
import type { Dependencies, ObjectFile, ObjectKind } from '../../base/formats/object-file.js';
import { type Sections, readEntries, readLink, sectionsOfBitcode } from '../../base/records/contents.js';
import type { LinkRecord } from '../../base/records/record.js';
import { SECTION_NAMES } from '../../base/records/tag.js';
import { isCrateMetadata } from '../../base/rust/toolchain.js';
import { TllvmError } from '../../base/system/errors.js';
import { holdingObject } from './edited-objects.js';
import { type Leaf, walkLeaves } from './leaves.js';
import { type Extent, type Missing, type Unit, nativePiece } from './unit.js';

export interface Scan {
  file: string;
  format: Format;
  kind: ObjectKind | 'archive' | 'bitcode';
  architecture?: string;
  units: Unit[];
  /** Members that name no unit. */
  untagged: Missing[];
  link?: LinkRecord;
  dependencies?: Dependencies;
}

export function isLinked({ kind }: Scan): boolean {
  return kind === 'executable' || kind === 'shared library';
}

function extentOf(file: string, range: ByteRange, deflated = false): Extent {
  return { file, start: range.start, size: range.size, deflated, bytes: range.isOnDisk ? undefined : range.read() };
}

function taggedUnits(sections: Sections, { holder, member }: Leaf): Unit[] {
  return readEntries(sections).map(({ bitcode, record, embedded }) => ({
    holder,
    member,
    bitcode,
    record,
    inside: embedded && extentOf(holder, embedded, true),
  }));
}

function clangsUnits(object: ObjectFile, { holder, member }: Leaf): Unit[] {
  // `-fembed-bitcode=marker` leaves a single byte.
  const sections = object.sectionsNamed(SECTION_NAMES[object.format].clangs).filter(({ size }) => size > 1);
  return sections
    .flatMap((section) => [...joinedModules(section)])
    .map((module) => ({ holder, member, inside: extentOf(holder, module), isCopy: true }));
}

export function unitsOfLeaf(leaf: Leaf): Unit[] {
  const { object } = leaf;
  if (object) {
    const tagged = taggedUnits(object, leaf);
    return tagged.length > 0 && leaf.member !== undefined ? tagged : tagged.concat(clangsUnits(object, leaf));
  }
  if (leaf.format !== 'bitcode') return [];
  // An LTO object is bitcode itself, and stands in if the file that its tag names is gone.
  const itself = extentOf(leaf.holder, leaf.range);
  const [only, ...more] = taggedUnits(sectionsOfBitcode(leaf.range), leaf);
  if (only && more.length === 0) return [{ ...only, inside: only.inside ?? itself }];
  return [{ holder: leaf.holder, member: leaf.member, inside: itself }];
}

const COFF_REASON = 'it is a COFF (Windows) file, and tllvm cannot capture that format';

export function untaggedMember({ member, holder, format, range }: Leaf): Missing {
  const piece = { ...nativePiece(member ?? holder, compiledSources(range)[0]), member };
  return format === 'coff' ? { ...piece, reason: COFF_REASON } : piece;
}

function refuse({ format, range: { name } }: Leaf): never {
  if (format === 'coff')
    throw new TllvmError(
      `${name} has no bitcode: ${COFF_REASON}.`,
      'Compile with -flto or -emit-llvm to get bitcode directly.',
    );
  const what =
    format === 'empty'
      ? 'is empty'
      : format === 'script'
        ? 'is a script'
        : 'is not an ELF, Mach-O, WebAssembly, archive or bitcode file';
  throw new TllvmError(`${name} ${what}.`, 'Name an object, library or program that was built with gclang.');
}

/** `visit` is shown each object while it is open, with its units. */
export function scanFile(file: string, architecture?: string, visit?: (leaf: Leaf, units: Unit[]) => void): Scan {
  const scan: Scan = { file, format: 'archive', kind: 'archive', units: [], untagged: [] };
  // Thousands of units repeat the same flags, and one copy of each is enough.
  const words = new Map<string, string>();
  const shared = (word: string): string => words.get(word) ?? (words.set(word, word), word);
  walkLeaves(file, architecture, (leaf) => {
    const { format, member, object } = leaf;
    scan.architecture ??= object?.architecture;
    if (member === undefined) {
      if (!object && format !== 'bitcode') refuse(leaf);
      Object.assign(scan, {
        format,
        kind: object?.kind ?? 'bitcode',
        link: object && readLink(object),
        dependencies: object?.dependencies(),
      });
    }
    const units = unitsOfLeaf(leaf);
    const holding = object?.kind === 'object' && units.length > 0 ? holdingObject(leaf.range, units.length) : undefined;
    for (const unit of units) {
      unit.object = holding;
      if (unit.record) unit.record.command = unit.record.command.map(shared);
      scan.units.push(unit);
    }
    if (member !== undefined && units.length === 0 && !isCrateMetadata(member))
      scan.untagged.push(untaggedMember(leaf));
    visit?.(leaf, units);
  });
  if (architecture && scan.architecture && scan.architecture !== architecture) {
    throw new TllvmError(`${file} is for ${scan.architecture}, not ${architecture}.`, 'Leave --arch out.');
  }
  return scan;
}
