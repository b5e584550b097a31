// Stands in for rustc's linker: only then do a program's objects exist. Tags them, links, and records the link.
import path from 'node:path';
import { parseCommandLine } from '../../base/arguments/parse.js';
import { bitcodePathsIn } from '../../base/records/entries.js';
import { addSections } from '../../base/formats/add-sections.js';
import type { Exit } from '../../base/process/children.js';
import { expandArguments } from '../../base/process/read-once.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import type { LinkInput, LinkRecord } from '../../base/records/record.js';
import { linkSection, tagSections } from '../../base/records/tag.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import { copyFile, isFile, resolvePath } from '../../base/system/files.js';
import type { Log } from '../../base/system/log.js';
import type { Settings } from '../../base/system/settings.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import { CRATE_VARIABLE, tagOfObject } from './crate-units.js';
import type { Crate } from './plan.js';

/** rustc deletes these after the link: the allocator shim, the list of exports, and its own small objects. */
const SHORT_LIVED = /(?<=^|[=,])[^=,]*(\.rcgu\.o|\/rustc\w{6}\/[^/,]+)$/;

function contentOf(file: string): LinkInput['content'] {
  if (!/\.(rlib|a)$/.test(file)) return 'other';
  const isUncapturedCrate =
    file.endsWith('.rlib') && !file.includes('/lib/rustlib/') && bitcodePathsIn(file).length === 0;
  return isUncapturedCrate ? 'native' : 'archive';
}

function tagAndDescribe(crate: Crate, words: string[], settings: Settings, log: Log): LinkRecord {
  const captured = new Set<string>();
  for (const object of words.filter((word) => word.endsWith('.rcgu.o'))) {
    const tag = tagOfObject({ settings, log }, crate, path.basename(object));
    if (!tag) continue;
    if (bitcodePathsIn(object).length === 0) addSections(object, (format) => tagSections([tag], format));
    captured.add(object);
  }
  const keep = (file: string): string => {
    if (captured.has(file) || !isFile(file)) return file;
    const copy = path.join(crate.bitcodeFolder, path.basename(file));
    copyFile(file, copy);
    return copy;
  };
  const lasting = words.map((word) => word.replace(SHORT_LIVED, keep));
  const line = parseCommandLine(lasting);
  const inputs = line.inputs.map(({ at, path: file }): LinkInput => {
    // LTO passes on copies of rlibs with their Rust code taken out.
    const isCopy = file.startsWith(crate.bitcodeFolder);
    return {
      at: at + 1,
      content: captured.has(file) ? 'captured' : isCopy && file.endsWith('.rlib') ? 'archive' : contentOf(file),
    };
  });
  const { directory } = crate;
  return {
    kind: 'link',
    directory,
    driver: 'rust',
    command: [crate.linker, ...lasting],
    output: resolvePath(directory, line.output ?? ''),
    inputs,
  };
}

export async function runRustLinker({ words, settings, log, children }: WrapperRun): Promise<Exit> {
  const description = settings.environment[CRATE_VARIABLE];
  if (description === undefined) throw new TllvmError('this command is run by grustc only.');
  const crate = JSON.parse(description) as Crate;
  const linker = findProgram(crate.linker, pathFolders(settings));
  if (!linker)
    throw new TllvmError(
      `linker \`${crate.linker}\` not found.`,
      "Install it, or correct the linker in cargo's configuration.",
    );

  const attempt = <T>(work: () => T): T | undefined => {
    try {
      return work();
    } catch (error) {
      log.info(`${crate.name} was not captured in full: ${messageOf(error)}`);
      return undefined;
    }
  };
  const record = attempt(() =>
    tagAndDescribe(
      crate,
      expandArguments(words, () => undefined),
      settings,
      log,
    ),
  );
  const exit = await children.run([linker, ...words], { environment: { [CRATE_VARIABLE]: undefined } });
  if (record && exit.status === 0) attempt(() => addSections(record.output, (format) => [linkSection(record, format)]));
  return exit;
}
