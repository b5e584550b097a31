// A tag is what capture adds to an object: a line in gllvm's section, and our record beside it.
import type { ObjectFormat } from '../formats/identify.js';
import type { NewSection } from '../formats/object-file.js';
import { toBytes } from '../system/raw-text.js';
import { type LinkRecord, type UnitRecord, encodeRecord } from './record.js';

export interface Tag {
  record: UnitRecord;
  /** Deflated bitcode. */
  embedded?: Buffer;
}

const DOTTED_NAMES = { paths: '.llvm_bc', units: '.tllvm', link: '.tllvm_link', clangs: '.llvmbc' };

export const SECTION_NAMES: Record<ObjectFormat, typeof DOTTED_NAMES> = {
  elf: DOTTED_NAMES,
  wasm: DOTTED_NAMES,
  'mach-o': {
    paths: '__WLLVM,__llvm_bc',
    units: '__WLLVM,__tllvm',
    link: '__WLLVM,__tllvm_link',
    clangs: '__LLVM,__bitcode',
  },
};

export const COMMENT_SECTION = '.comment';

/**
 * `comment` is for ELF links that report sections their script does not name, as the Linux kernel's do: the record
 * rides in `.comment`, which every script names, and gllvm's section stays in the objects only.
 */
export const PLACEMENTS = ['own', 'comment'] as const;
export type Placement = (typeof PLACEMENTS)[number];

export type SectionKind = Omit<NewSection, 'content'>;

/** gllvm's format cannot hold a path with a newline; the record can. */
export function encodePaths(paths: readonly (string | undefined)[]): Buffer {
  return toBytes(
    paths.map((bitcode) => (bitcode === undefined || bitcode.includes('\n') ? '' : `${bitcode}\n`)).join(''),
  );
}

export function encodeTags(tags: readonly Tag[]): Buffer {
  return Buffer.concat(
    tags.flatMap(({ record, embedded }) =>
      embedded
        ? [encodeRecord({ ...record, embedded: embedded.length }), embedded, Buffer.from('\n')]
        : [encodeRecord(record)],
    ),
  );
}

export function unitSectionKinds(format: ObjectFormat, placement: Placement): Record<'paths' | 'units', SectionKind> {
  const inComment = format === 'elf' && placement === 'comment';
  const names = SECTION_NAMES[format];
  return {
    paths: { name: names.paths, excluded: inComment },
    units: { name: inComment ? COMMENT_SECTION : names.units },
  };
}

export function tagSections(tags: readonly Tag[], format: ObjectFormat, placement: Placement = 'own'): NewSection[] {
  const { paths, units } = unitSectionKinds(format, placement);
  return [
    { ...paths, content: encodePaths(tags.map(({ record }) => record.bitcode)) },
    { ...units, content: encodeTags(tags) },
  ].filter(({ content }) => content.length > 0);
}

export function linkSection(record: LinkRecord, format: ObjectFormat): NewSection {
  return { name: SECTION_NAMES[format].link, content: encodeRecord(record), replaces: true };
}
