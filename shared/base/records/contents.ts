// Everything that one object or linked file says about its bitcode.
import { type BitcodeModule, readBitcode } from '../formats/bitcode.js';
import { ByteRange } from '../formats/byte-range.js';
import { type ObjectFormat, formatOfTriple } from '../formats/identify.js';
import { groupBy } from '../system/collections.js';
import { sectionsInAssembly } from './assembly.js';
import { decodePaths, decodeRecords } from './decode.js';
import type { LinkRecord, UnitRecord } from './record.js';
import { COMMENT_SECTION, SECTION_NAMES } from './tag.js';

export interface Entry {
  bitcode?: string;
  /** Absent when gllvm or wllvm tagged the object. */
  record?: UnitRecord;
  embedded?: ByteRange;
}

export interface Sections {
  format: ObjectFormat;
  sectionsNamed(name: string): ByteRange[];
}

/** The sections that an LTO object will have once it is compiled. */
export function sectionsOfBitcode(range: ByteRange): Sections {
  return sectionsOfModule(readBitcode(range), range.name);
}

export function sectionsOfModule({ triple, assembly, sourceName }: BitcodeModule, file = sourceName): Sections {
  const sections = sectionsInAssembly(assembly);
  return {
    format: formatOfTriple(triple) === 'mach-o' ? 'mach-o' : 'elf',
    sectionsNamed: (wanted) =>
      sections.filter(({ name }) => name === wanted).map(({ content }) => ByteRange.ofBuffer(file, content)),
  };
}

function listedPaths(file: Sections): string[] {
  return file.sectionsNamed(SECTION_NAMES[file.format].paths).flatMap(decodePaths);
}

/** The units of a file, in link order. */
export function readEntries(file: Sections): Entry[] {
  const names = SECTION_NAMES[file.format];
  const recorded: Entry[] = [];
  for (const name of [names.units, COMMENT_SECTION]) {
    for (const section of file.sectionsNamed(name)) {
      for (const { record, embedded } of decodeRecords(section, name === COMMENT_SECTION)) {
        if (record.kind === 'unit') recorded.push({ bitcode: record.bitcode, record, embedded });
      }
    }
  }

  // An object that gllvm tagged has a path but no record. gllvm's section lists all paths in link order, so such a path
  // goes after the recorded unit that precedes it there.
  const waiting = groupBy(recorded.toReversed(), ({ bitcode }) => bitcode);
  const leading: Entry[] = [];
  const followers = new Map<Entry, Entry[]>();
  let run = leading;
  for (const bitcode of listedPaths(file)) {
    const entry = waiting.get(bitcode)?.pop();
    if (entry) followers.set(entry, (run = []));
    else run.push({ bitcode });
  }
  return leading.concat(recorded.flatMap((entry) => [entry, ...(followers.get(entry) ?? [])]));
}

export function readLink(file: Sections): LinkRecord | undefined {
  return file
    .sectionsNamed(SECTION_NAMES[file.format].link)
    .flatMap((section) => [...decodeRecords(section)].map(({ record }) => record))
    .findLast((record) => record.kind === 'link');
}
