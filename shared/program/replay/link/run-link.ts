// Runs a recorded link with some of its files replaced.
import fs from 'node:fs';
import path from 'node:path';
import { type LinkItem, valuesOf } from '../../../base/arguments/linker.js';
import { lastFlag } from '../../../base/arguments/parse.js';
import { isCrateMetadata } from '../../../base/rust/toolchain.js';
import { walkLeaves } from '../../collect/leaves.js';
import { type Move, relocate } from '../../collect/moves.js';
import { addSections } from '../../../base/formats/add-sections.js';
import { ByteRange } from '../../../base/formats/byte-range.js';
import { openObject } from '../../../base/formats/open-object.js';
import { recordedLine } from '../../../base/records/link-reading.js';
import { SECTION_NAMES } from '../../../base/records/tag.js';
import { makeFolders, realPath, safeFileName, writeFile } from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';
import { writeArchive } from '../../../base/toolchain/link-tools.js';
import { type Context, runTool } from '../../../base/toolchain/run.js';
import { LinkMap } from './link-map.js';
import { Mirror } from './mirror.js';
import { type Part, type Place, modulesAt } from './places.js';
import type { RecordedLink } from './recorded-link.js';

export interface LinkOptions {
  /** More words at the end. */
  added?: readonly string[];
  /** For a comparison: keep the recorded run path, and the symbols. */
  asRecorded?: boolean;
}

/** Finds the absolute paths in `-L/a`, `--script=/a` and `/a:/b`. */
const PATH_IN_WORD = /(?<=^|^-[LTBI]|[=,:])\/[^,:]*/g;

const STRIPS = /^--?(s|x|strip-all|discard-all)$/;

const moved = (word: string, moves: readonly Move[]): string =>
  moves.length === 0 ? word : word.replace(PATH_IN_WORD, (file) => relocate(file, moves));

const toLinker = (...words: string[]): string[] => words.flatMap((word) => ['-Xlinker', word]);

/** What is rebuilt has no bitcode of its own, whatever tags its native parts bring. */
export function removeTags(file: string): void {
  const { paths, units } = SECTION_NAMES.elf;
  const present = ByteRange.withFile(file, (range) => {
    const binary = openObject(range);
    return binary?.format === 'elf' ? [paths, units].filter((name) => binary.sectionsNamed(name).length > 0) : [];
  });
  if (present.length > 0)
    addSections(file, () => present.map((name) => ({ name, content: Buffer.alloc(0), replaces: true })));
}

/** Whether an install step has changed the binary's run path, so that the link has to be told the new one. */
export function hasOtherRunPath({ items, environment, collection: { scan } }: RecordedLink): boolean {
  const recorded = valuesOf(items, 'run-path');
  const folders = (recorded.length > 0 ? recorded : [environment.LD_RUN_PATH ?? '']).flatMap((list) => list.split(':'));
  const { earlyPaths = [], latePaths = [] } = scan.dependencies ?? {};
  const distinct = (some: string[]): string => [...new Set(some.filter(Boolean))].join(':');
  return scan.format === 'elf' && distinct(folders) !== distinct([...earlyPaths, ...latePaths]);
}

export class LinkRun {
  private readonly mirror: Mirror;
  private readonly folder: string;
  private readonly replaced = new Map<string, string>();
  private readonly replacedMembers = new Set<string>();
  private readonly shadow: string;
  private hasShadow = false;
  private files = 0;

  constructor(
    private readonly context: Context,
    readonly link: RecordedLink,
    private readonly scratch: string,
  ) {
    this.folder = fs.mkdtempSync(path.join(scratch, 'link-'));
    this.mirror = new Mirror(path.join(this.folder, 'root'), link.folder);
    this.shadow = path.join(this.folder, 'found-first');
  }

  /** A fresh path, in a folder of its own so that the name can be any. */
  newFile(name: string): string {
    const file = path.join(this.folder, String(this.files++), safeFileName(name));
    makeFolders(path.dirname(file));
    return file;
  }

  /** Has `write` put a file where the place's was. Gives the words that name it. */
  async replace(place: Place, write: (file: string) => Promise<void> | void): Promise<string[]> {
    if (!place.item) {
      makeFolders(this.shadow);
      this.hasShadow = true;
      await write(path.join(this.shadow, path.basename(place.file)));
      return [];
    }
    let word = this.replaced.get(place.word);
    if (word === undefined) {
      const reserved = this.mirror.reserve(moved(place.word, this.link.collection.moves));
      await write(reserved.file);
      this.replaced.set(place.word, (word = reserved.word));
    }
    return toLinker(word);
  }

  /** Writes the place's archive with other members. `objectFor` gives a file, null to leave one out, or undefined. */
  async writeArchive(
    place: Place,
    file: string,
    objectFor: (part: Part) => Promise<string | null | undefined>,
  ): Promise<void> {
    const objects: (string | null | undefined)[] = [];
    for (const part of place.parts) objects.push(await objectFor(part));
    const members: string[] = [];
    let index = 0;
    walkLeaves(place.file, this.link.collection.scan.architecture, ({ range, member = path.basename(range.name) }) => {
      const object = objects[index++];
      if (object === null || isCrateMetadata(member)) return;
      // Linker scripts can name members, so each keeps its name.
      const copy = this.newFile(member);
      if (object === undefined) writeFile(copy, range.read());
      else fs.symlinkSync(native(object), native(copy));
      if (object !== undefined) this.replacedMembers.add(path.basename(copy));
      members.push(copy);
    });
    await writeArchive(this.context, file, members, this.link.collection.llvmVersion);
  }

  /** The words for each place that has bitcode or is loose, by its item. */
  async replacements(wordsFor: (place: Place) => Promise<string[]>): Promise<Map<LinkItem | undefined, string[]>> {
    const words = new Map<LinkItem | undefined, string[]>();
    for (const place of this.link.places)
      if (modulesAt(place).length > 0 || place.kind === 'loose') words.set(place.item, await wordsFor(place));
    return words;
  }

  /** The words that make the linker write a map. There is none if it folds equal code, which then has several origins. */
  askForMap(): { words: string[]; map: LinkMap } | undefined {
    if (this.link.items.some((item) => item.type === 'option' && /^--?icf(?![= ]none)/.test(item.words.join(' '))))
      return undefined;
    const { file, word } = this.mirror.reserve('.tllvm.map');
    const isGenerated = (input: string, member?: string): boolean =>
      realPath(input).startsWith(`${realPath(this.scratch)}/`) &&
      (member === undefined || this.replacedMembers.has(path.basename(member)));
    // flang has no -Xlinker.
    const words = this.link.driver.isLinker || word.includes(',') ? toLinker(`-Map=${word}`) : [`-Wl,-Map=${word}`];
    return { words, map: new LinkMap(file, this.mirror.folder, isGenerated) };
  }

  /** The driver, with those of the link's flags that match. */
  driverWith(flags: RegExp): string[] {
    const { items, driver } = this.link;
    return [
      ...driver.words,
      ...items.flatMap((item) => (item.type === 'flag' && flags.test(item.words[0]) ? item.words : [])),
    ];
  }

  /** Joins objects as `ld -r` does. */
  async linkPartly(objects: readonly string[], output: string): Promise<void> {
    const command = [...this.driverWith(/^(--?target|-fuse-ld|-m)/), '-r', '-nostdlib', ...objects, '-o', output];
    await runTool(this.context, command, { environment: this.link.environment });
  }

  /** The words of an item that is left as it is. */
  wordsOf(item: LinkItem, { asRecorded }: LinkOptions): string[] {
    const { driver, collection } = this.link;
    if (item.type !== 'file' && asRecorded && STRIPS.test(item.words[0])) return [];
    if (item.type === 'flag')
      return driver.omits(item.words[0]) ? [] : item.words.map((word) => moved(word, collection.moves));
    if (item.type === 'option' && item.role === 'run-path')
      return hasOtherRunPath(this.link) && !asRecorded ? toLinker('-rpath-link', item.value ?? '') : item.driverWords;
    if (item.type === 'option') return item.driverWords.map((word) => moved(word, collection.moves));
    const word = moved(item.path, collection.moves).replace(/^-/, './-');
    if (!item.input) return toLinker(word);
    return item.input.language ? ['-x', item.input.language, word, '-x', 'none'] : [word];
  }

  /** Gives the path of the linked file, in the scratch folder. */
  async run(words: readonly string[], { added = [], asRecorded }: LinkOptions): Promise<string> {
    const { context, link, mirror } = this;
    // Some linkers write the output's name into it.
    const output = mirror.reserve(lastFlag(recordedLine(link.record), 'output')?.value ?? 'a.out');
    const first = this.hasShadow ? [`-B${this.shadow}`, `-L${this.shadow}`] : [];
    const [runPath, environment] =
      hasOtherRunPath(this.link) && !asRecorded
        ? [this.installedRunPath(), { ...link.environment, LD_RUN_PATH: undefined }]
        : [[], link.environment];
    const all = [...link.driver.words, ...first, ...words, ...runPath, ...added, '-o', output.word];
    const command = link.driver.isLinker ? all.filter((word) => word !== '-Xlinker') : all;
    const remedy =
      'If the bitcode needs a runtime or a library that the original did not, add it to the link (--link-arg).\n' +
      '  If a pass has removed a name, keep it: for internalize, with --opt-arg=-internalize-public-api-list=main.';
    const { stderr } = await runTool(context, command, { environment, folder: mirror.folder, remedy });
    if (stderr) context.log.info(stderr);
    if (!context.rehearse) removeTags(output.file);
    return output.file;
  }

  private installedRunPath(): string[] {
    const { earlyPaths = [], latePaths = [] } = this.link.collection.scan.dependencies ?? {};
    if (earlyPaths.length > 0) return toLinker('--disable-new-dtags', '-rpath', earlyPaths.join(':'));
    return latePaths.length > 0 ? toLinker('--enable-new-dtags', '-rpath', latePaths.join(':')) : [];
  }
}
