// Repeats a binary's link with new objects. A guess at what a linker did is silent when it is wrong, so the real linker is
// run again, on the command that the binary recorded.
//
// Say that the link was `clang m.o -L. -lf -o prog`. The unit of `m.c` has its place at the word `m.o`, and that of `f.c`
// in a member of `./libf.a`. New objects go to those places, and every other word stays as it was.
//
// This file opens the record, and checks it against the files as they are today. vetting.ts refuses words that are not known
// to be safe, link-driver.ts chooses the user's own compiler, and places.ts finds the place of each unit. in-place.ts links
// one object for each unit, and merged-link.ts one for all, unless merge-hazards.ts objects. run-link.ts runs the command in
// a copy of the build's folders (mirror.ts). Specification: "rebuild" in docs/claims.md.
import { type LinkItem, linkItemsOf, valuesOf } from '../../../base/arguments/linker.js';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import type { Collection } from '../../collect/collect.js';
import { relocate } from '../../collect/moves.js';
import { originOf } from '../../collect/origin.js';
import { isLinked } from '../../collect/scan.js';
import type { Module } from '../../collect/unit.js';
import { nativeDigestOf } from '../../../base/records/link-content.js';
import {
  LINK_VARIABLES,
  familyOf,
  recordedInputs,
  recordedLine,
  recordedLinkItems,
} from '../../../base/records/link-reading.js';
import type { LinkInput, LinkRecord, ObjectFinding } from '../../../base/records/record.js';
import { digestOfFile } from '../../../base/system/digest.js';
import { TllvmError } from '../../../base/system/errors.js';
import { isFile, isFolder, resolvePath } from '../../../base/system/files.js';
import type { Environment } from '../../../base/system/settings.js';
import { UNCAPTURED, jobsOf } from '../../../base/toolchain/driver.js';
import { LinkFiles } from '../../../base/toolchain/link-files.js';
import type { Context } from '../../../base/toolchain/run.js';
import { type LinkDriver, linkDriver } from './link-driver.js';
import { type Place, PlaceFinder, modulesAt } from './places.js';
import { vetted } from './vetting.js';

export interface RecordedLink {
  collection: Collection;
  record: LinkRecord;
  /** Where the link ran, as that is called now. */
  folder: string;
  driver: LinkDriver;
  environment: Environment;
  items: LinkItem[];
  /** In the order of the link, with the compiler's own files last. */
  places: Place[];
  /** Units that came in by some other way, such as a script, and stay as they were compiled. */
  unplaced: Module[];
  findings: ObjectFinding[];
}

const BUILD_AGAIN = 'Build the program again, or give --map OLD=NEW if the build folder has moved.';

/** Where GNU ld looks when no `-L` has the library. */
const LINKERS_OWN_FOLDERS = ['/usr/local/lib', '/lib', '/usr/lib'];

function checkUnchanged(
  binary: string,
  file: string,
  digest: string | undefined,
  digestNow: (file: string) => string | undefined,
): void {
  if (!isFile(file)) throw new TllvmError(`${binary} was linked with ${file}, which is gone.`, BUILD_AGAIN);
  if (digest !== undefined && digest !== digestNow(file))
    throw new TllvmError(`${file} has changed since ${binary} was linked with it.`, BUILD_AGAIN);
}

function recordOf({ scan }: Collection): LinkRecord {
  if (scan.link) return scan.link;
  if (scan.kind === 'bitcode')
    throw new TllvmError(
      `${scan.file} is bitcode, and has no link to repeat.`,
      'Name the program, as in: tllvm rebuild PROGRAM --bitcode FILE.bc -o NEW',
    );
  throw new TllvmError(
    `${scan.file} ${isLinked(scan) ? 'has no record of its link' : 'is not a linked program or shared library'}.`,
    "Link it with tllvm's gclang, gclang++, gflang or grustc, not with ld or another compiler.",
  );
}

/** The compiler tells the linker's whole command, with its own start-up files, folders and libraries. */
async function linkersOwnItems(
  context: Context,
  link: Pick<RecordedLink, 'driver' | 'items' | 'folder' | 'environment' | 'collection'>,
): Promise<LinkItem[]> {
  const flags = link.items.flatMap((item) =>
    item.type === 'flag' && !link.driver.omits(item.words[0]) ? item.words : [],
  );
  const place = { folder: isFolder(link.folder) ? link.folder : undefined, environment: link.environment };
  const [, ...words] = (await jobsOf(context, [...link.driver.words, ...flags, '/dev/null'], place)).at(-1) ?? [];
  return linkItemsOf(
    parseCommandLine(words.flatMap((word) => ['-Xlinker', word])),
    familyOf(link.collection.scan.format),
  );
}

export async function openRecordedLink(context: Context, collection: Collection): Promise<RecordedLink> {
  const { scan, moves } = collection;
  const record = recordOf(collection);
  const family = familyOf(scan.format);
  const items = vetted(recordedLinkItems(record, scan.format));
  const environment = {
    ...UNCAPTURED.environment,
    ...(record.environment && Object.fromEntries(LINK_VARIABLES.map((name) => [name, record.environment?.[name]]))),
  };
  const driver = await linkDriver(context, record, recordedLine(record), originOf(collection.modules));
  const link = { collection, record, folder: relocate(record.directory, moves), driver, environment, items };

  const resolve = (word: string): string => relocate(resolvePath(record.directory, word), moves);
  for (const { path: file, digest } of record.files ?? [])
    checkUnchanged(scan.file, relocate(file, moves), digest, nativeDigestOf);
  const inputOf = recordedInputs(record);
  const finder = new PlaceFinder(collection);
  const placeOf = (item: LinkItem, files: LinkFiles, input: LinkInput | undefined): Place | undefined => {
    const word =
      item.type === 'file' || (item.type === 'option' && item.role === 'library') ? files.wordFor(item) : undefined;
    if (word === undefined) return undefined;
    const file = resolve(word);
    if (input?.content === 'captured' || (input?.content === 'mixed' && (input.units || !isFile(file))))
      return finder.recordedPlace(item, word, file, resolvePath(record.directory, word), input);
    if (input?.content === 'native' || input?.content === 'other')
      checkUnchanged(scan.file, file, input.digest, digestOfFile);
    if (item.type === 'file' && item.input && item.input.kind !== 'linker-input')
      return { item, word, file, kind: 'object', parts: [{ name: file, modules: [] }] };
    return finder.placeOnDisk(item, word, file, input?.content === 'native');
  };
  const usersFolders = record.environment?.LIBRARY_PATH?.split(':') ?? [];
  const usersFiles = new LinkFiles(items, family, resolve, usersFolders, record.archives?.map(resolve));
  const found = new Map(items.map((item) => [item, placeOf(item, usersFiles, inputOf(item))]));

  const implicit: Place[] = [];
  if (finder.unplaced.length > 0) {
    const own = await linkersOwnItems(context, link);
    const files = new LinkFiles(items, family, resolve, [
      ...valuesOf(own, 'search-folder'),
      ...usersFolders,
      ...LINKERS_OWN_FOLDERS,
    ]);
    for (const item of items) {
      if (item.type !== 'option' || item.role !== 'library' || usersFiles.wordFor(item) !== undefined) continue;
      const gone: Place = { item, word: item.words.join(''), file: item.words.join(''), kind: 'loose', parts: [] };
      found.set(item, files.wordFor(item) === undefined ? gone : placeOf(item, files, undefined));
    }
    for (const item of finder.unplaced.length > 0 ? own : []) {
      const place = placeOf(item, files, undefined);
      if (place && modulesAt(place).length > 0 && !implicit.some(({ file }) => file === place.file))
        implicit.push({ ...place, item: undefined });
    }
  }
  const named = [...found.values()].flatMap((place) => place ?? []);
  finder.fillLoosePlaces(named);
  const findings = [...(record.findings ?? []), ...collection.findings, ...finder.findings];
  return { ...link, places: [...named, ...implicit], unplaced: finder.unplaced, findings };
}

/** Code that is generated from bitcode would silently lack what was done to these objects, or joined with them. */
export function checkObjectsAreTheirBitcode({ findings, places }: RecordedLink): void {
  const idle = new Set(
    places.flatMap(({ parts }) => parts.flatMap(({ name, modules }) => (modules.length === 0 ? name : []))),
  );
  const finding = findings.find(({ file }) => !idle.has(file));
  if (finding?.kind === 'edited') {
    throw new TllvmError(
      `${finding.file} was edited after its compile, as by objcopy: ${finding.detail}.`,
      'Make that change in the source, or compile the file with plain clang so that it stays native.',
    );
  }
  if (finding) {
    throw new TllvmError(
      `${finding.file} joins captured code with native code (${finding.detail}), and a partial link cannot be taken apart.`,
      'Link its objects directly, or through an archive.',
    );
  }
}
