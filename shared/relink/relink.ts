// Repeats a binary's recorded link, with one object in place of everything that has bitcode.
import fs from 'node:fs';
import path from 'node:path';
import { parseCommandLine } from '../arguments/parse.js';
import type { Collection } from '../extract/collect.js';
import { originOf } from '../extract/origin.js';
import { TllvmError } from '../system/errors.js';
import { isFile, isFolder } from '../system/files.js';
import { UNCAPTURED } from '../toolchain/code-generator.js';
import { type Context, runTool } from '../toolchain/run.js';
import { checkLinkerOptions, partsToRunFirst, refuseOrder } from './hazards.js';
import { linkDriver } from './link-driver.js';
import { type FileItem, linkItems, relocate } from './link-items.js';
import { NativeParts, type Part } from './native-parts.js';

export interface Relinker {
  /** The native objects and archives of the link. */
  nativeFiles: string[];
  dropsUnusedSections: boolean;
  /** Gives the path of the linked file, in the scratch folder. */
  link(object: string, added?: readonly string[]): Promise<string>;
}

const fileWords = ({ file, language }: FileItem): string[] =>
  language ? ['-x', language, file, '-x', 'none'] : [file];

export async function prepareRelink(context: Context, collection: Collection, scratch: string): Promise<Relinker> {
  const { link, file: binary, kind } = collection.scan;
  if (!link) {
    const cause =
      kind === 'executable' || kind === 'shared library'
        ? 'has no record of its link'
        : 'is not a linked program or shared library';
    throw new TllvmError(
      `${binary} ${cause}.`,
      "Link it with tllvm's gclang, gclang++, gflang or grustc, not with ld or another compiler.",
    );
  }
  const line = parseCommandLine(link.command.slice(1));
  const recordedFolder = relocate(link.directory, collection.moves);
  const folder = isFolder(recordedFolder) ? recordedFolder : scratch;
  const items = linkItems(collection, link, line);
  const driver = await linkDriver(context, link, line, originOf(collection.modules));

  const natives = new NativeParts(context, collection, scratch);
  const files = items.filter((item): item is FileItem => 'file' in item && item.content !== 'other');
  const parts = new Map(files.map((item) => [item, natives.partsOf(item)]));
  const partsOf = (item: FileItem): Part[] => parts.get(item) ?? [];
  checkLinkerOptions(collection, line, folder, files.filter(({ content }) => content === 'archive').flatMap(partsOf));
  // An archive can be named twice, but each member is linked once.
  const distinct = files.filter(
    ({ file, content }, at) => content !== 'archive' || files.findIndex((other) => other.file === file) === at,
  );
  const runFirst = new Set(partsToRunFirst(collection, distinct.flatMap(partsOf)));

  const [before, after, nativeFiles]: [string[], string[], string[]] = [[], [], []];
  let words = before;
  for (const item of items) {
    if ('words' in item) {
      if (!driver.omits(item.words[0] ?? '')) words.push(...item.words);
      continue;
    }
    const isReplaced =
      item.content === 'captured' || !isFile(item.file) || partsOf(item).some(({ modules }) => modules.length > 0);
    if (isReplaced) words = after;
    const first = partsOf(item).find((part) => runFirst.has(part));
    if (first && item.content === 'archive' && words === after) refuseOrder(first);
    const file =
      item.content === 'archive'
        ? await natives.nativeArchive(item.file, partsOf(item))
        : isReplaced
          ? undefined
          : item.file;
    if (file === undefined) continue;
    (first ? before : words).push(...fileWords({ ...item, file }));
    nativeFiles.push(file);
  }
  if (words === before) after.push(...before.splice(0));

  let links = 0;
  return {
    nativeFiles,
    dropsUnusedSections: link.command.some((word) => /--gc-sections|-dead_strip/.test(word)),
    async link(object, added = []) {
      // Some linkers write the output's name into it.
      const output = path.join(scratch, `link-${links++}`, path.basename(link.output).replace(/^\.*$/, 'a.out'));
      fs.mkdirSync(path.dirname(output));
      const command = [...driver.words, ...before, object, ...after, ...added, '-o', output];
      const remedy = 'If the module needs a runtime or a library that the original did not, add it to the link.';
      const { stderr } = await runTool(context, command, { ...UNCAPTURED, folder, remedy });
      if (stderr) context.log.info(stderr);
      return output;
    },
  };
}
