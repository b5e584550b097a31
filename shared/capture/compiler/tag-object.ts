// Tags a finished object: in process, or with the tool that GLLVM_OBJCOPY or GLLVM_LD names.
import path from 'node:path';
import { addSections } from '../../base/formats/add-sections.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { identify } from '../../base/formats/identify.js';
import type { NewSection } from '../../base/formats/object-file.js';
import { type Placement, type Tag, tagSections } from '../../base/records/tag.js';
import { isFile, rename, writeFile } from '../../base/system/files.js';
import { makeScratchFolder, temporaryBeside } from '../../base/system/temporary.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import type { Session } from './session.js';

interface SliceTag {
  tag: Tag;
  architecture?: string;
}

function sectionFiles(sections: readonly NewSection[]): { name: string; file: string }[] {
  const folder = makeScratchFolder();
  return sections.map(({ name, content }, index) => {
    const file = path.join(folder, `section-${index}`);
    writeFile(file, content);
    return { name, file };
  });
}

/** The flags that make a Mach-O linker add these sections. */
export function sectcreateFlags(sections: readonly NewSection[]): string[] {
  return sectionFiles(sections).flatMap(({ name, file }) => ['-sectcreate', ...name.split(','), file]);
}

async function tagExternally(session: Session, object: string, tags: Tag[]): Promise<boolean> {
  const { objcopy, machOLinker } = session.settings;
  if (!objcopy && !machOLinker) return false;
  const format = ByteRange.withFile(object, identify);
  const tool = format === 'elf' ? objcopy : format === 'mach-o' ? machOLinker : undefined;
  if (!tool) return false;

  const program = findProgram(tool.value, pathFolders(session.settings));
  const tagged = temporaryBeside(object, '.o');
  const words =
    format === 'elf'
      ? [
          ...sectionFiles(tagSections(tags, format)).flatMap(({ name, file }) => ['--add-section', `${name}=${file}`]),
          object,
        ]
      : ['-r', '-keep_private_externs', object, ...sectcreateFlags(tagSections(tags, 'mach-o')), '-o', tagged];
  if (program && (await session.children.run([program, ...words], { quiet: true })).status === 0) {
    if (isFile(tagged)) rename(tagged, object);
    return true;
  }
  session.log.warning(
    `${tool.value} (${tool.from}) ${program ? 'failed' : 'was not found'}; the object was tagged without it.`,
  );
  return false;
}

export async function tagObject(
  session: Session,
  object: string,
  tags: SliceTag[],
  placement: Placement,
): Promise<void> {
  const tagsOf = (slice?: string): Tag[] =>
    tags.filter(({ architecture = slice }) => architecture === slice).map(({ tag }) => tag);
  if (placement === 'own' && (await tagExternally(session, object, tagsOf()))) return;
  addSections(object, (format, slice) => tagSections(tagsOf(slice), format, placement));
}
