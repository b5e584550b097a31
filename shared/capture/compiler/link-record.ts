// Looks into the files that a link names, to record what repeating it will need from each.
import path from 'node:path';
import type { Input } from '../../base/arguments/argument.js';
import { linkItemsOf, optionsOf } from '../../base/arguments/linker.js';
import { lastFlag, withFlags } from '../../base/arguments/parse.js';
import { readModule } from '../../base/formats/bitcode.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { compiledSources } from '../../base/formats/compiled-sources.js';
import { ElfFile } from '../../base/formats/elf.js';
import { identify } from '../../base/formats/identify.js';
import { expandArguments } from '../../base/process/read-once.js';
import type { Entry } from '../../base/records/contents.js';
import { entriesOfObject, nativeDigestOf } from '../../base/records/link-content.js';
import { LINK_VARIABLES, familyOf, recordedLine } from '../../base/records/link-reading.js';
import { checkObject, isCodeOfItsBitcode, isWrittenByLlvm, objectNames } from '../../base/records/object-check.js';
import { type LinkInput, type LinkRecord, type ObjectFinding, shortDigest } from '../../base/records/record.js';
import type { Tag } from '../../base/records/tag.js';
import { digestOfFile } from '../../base/system/digest.js';
import { isFile, resolvePath } from '../../base/system/files.js';
import { LinkFiles } from '../../base/toolchain/link-files.js';
import { standingFlags } from './compile.js';
import type { CapturePlan } from './plan.js';
import type { Session } from './session.js';

export interface InputTag {
  input: Input;
  tag: Tag;
}

interface Link {
  /** A partial link gets no record, because its output is only an input of the final link. */
  record?: LinkRecord;
  /** Tags for inputs that are untagged bitcode. */
  modules: InputTag[];
}

/** A file that cannot be read is passed over here, and the linker reports it. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** `f.o`, from `src/f.o` or `libx.a(f.o)`. */
const OBJECT_NAME = /[^/(]*(?=\)?$)/;

/** An object that the compiler wrote under this very name is taken as it is, which keeps a link cheap. */
function findingsOf(range: ByteRange, entries: Entry[]): ObjectFinding[] {
  if (identify(range) !== 'elf' || !entries.every(({ record }) => isCodeOfItsBitcode(record))) return [];
  const elf = new ElfFile(range);
  const isJoined = !isWrittenByLlvm(elf);
  const isOwn = path.basename(entries[0]?.record?.output ?? '') === OBJECT_NAME.exec(range.name)?.[0];
  if (isOwn && !isJoined) return [];
  const isCurrent = ({ bitcode = '', record }: Entry): boolean =>
    isFile(bitcode) && digestOfFile(bitcode) === record?.digest;
  if (!entries.every(isCurrent)) return [];
  const modules = entries.map(({ bitcode = '' }) => readModule(bitcode, true));
  return checkObject(range.name, objectNames(elf), modules, isJoined);
}

function inspectInput(file: string): Omit<LinkInput, 'at'> | 'module' {
  return ByteRange.withFile(file, (range) => {
    const format = identify(range);
    if (format === 'archive') return { content: 'archive' };
    const entries = entriesOfObject(range);
    if (entries === undefined) return { content: 'other' };
    const [first] = entries;
    if (!first && format === 'bitcode') return 'module';
    const units = entries.flatMap(({ record }) => (record?.digest ? shortDigest(record.digest) : []));
    // An object that is not its one unit's own output may come from `ld -r`, with assembly inside.
    const isOwn = entries.length === 1 && first?.bitcode !== undefined && first.record?.problem === undefined;
    if (isOwn && path.basename(first.record?.output ?? '') === path.basename(file))
      return { content: 'captured', units };
    const digest = digestOfFile(file);
    if (entries.some(({ bitcode }) => bitcode)) return { content: 'mixed', digest, units };
    return { content: 'native', digest, source: first ? undefined : attempt(() => compiledSources(range)[0]) };
  });
}

/** Everything besides the command that shaped the link. */
function surroundings({ settings }: Session, plan: CapturePlan, record: LinkRecord): Partial<LinkRecord> {
  const environment = Object.fromEntries(
    LINK_VARIABLES.flatMap((name) =>
      settings.environment[name] === undefined ? [] : [[name, settings.environment[name]]],
    ),
  ) as Record<string, string>;
  const responseFiles: NonNullable<LinkRecord['responseFiles']> = [];
  const expand = (word: string): string[] => {
    const words = attempt(() => expandArguments([word], () => undefined)) ?? [word];
    if (words[0] !== word) responseFiles.push({ word, words });
    return words;
  };
  const family = familyOf(plan.format);
  const items = linkItemsOf(recordedLine(record), family, (words) => words.flatMap(expand));
  const finder = new LinkFiles(
    items,
    family,
    (word) => resolvePath(plan.directory, word),
    environment.LIBRARY_PATH?.split(':'),
  );

  const findings: ObjectFinding[] = [];
  const hashed = new Set(record.inputs.flatMap(({ at, content }) => (content === 'native' ? record.command[at] : [])));
  const words = items.flatMap((item) =>
    item.type === 'file' && item.input && item.input.kind !== 'linker-input' ? [] : (finder.wordFor(item) ?? []),
  );
  const files = [...new Set(words.filter((word) => !hashed.has(word)).map(finder.resolve))].flatMap((file) => {
    const digest = attempt(() =>
      nativeDigestOf(file, (range, entries) => findings.push(...findingsOf(range, entries))),
    );
    return digest === undefined ? [] : { path: file, digest };
  });
  const unlessEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);
  const archives = optionsOf(items, 'library')
    .flatMap((item) => finder.wordFor(item) ?? [])
    .filter((word) => word.endsWith('.a'));
  return {
    environment,
    archives: unlessEmpty([...new Set(archives.map(finder.resolve))]),
    responseFiles: unlessEmpty(responseFiles),
    files: unlessEmpty(files),
    findings: unlessEmpty(findings),
  };
}

export function describeLink(session: Session, plan: CapturePlan): Link {
  const { line, directory, configured, linked: output } = plan;
  const { kind: driver, path: compiler } = session.compiler;
  const added = standingFlags(session, line);
  const separator = line.arguments.find(({ type }) => type === 'separator')?.at ?? Infinity;
  const sources = new Set(plan.units.map(({ input }) => input));
  const modules: InputTag[] = [];
  const inputs = line.inputs.map((input): LinkInput => {
    const file = resolvePath(directory, input.path);
    const at = 1 + input.at + (input.at > separator ? added.length : 0);
    if (sources.has(input)) return { at, content: 'captured' };
    if (input.kind !== 'linker-input')
      return { at, content: 'native', digest: isFile(file) ? digestOfFile(file) : undefined };
    const found = attempt(() => inspectInput(file)) ?? { content: 'other' };
    if (found !== 'module') return { at, ...found };
    const record = { bitcode: file, digest: digestOfFile(file), source: file, directory, driver, command: [] };
    modules.push({ input, tag: { record: { kind: 'unit', ...record } } });
    return { at, content: 'captured' };
  });
  if (lastFlag(line, 'partial-link') || output === undefined) return { modules };
  const command = [compiler, ...withFlags(line.arguments, added)];
  const record: LinkRecord = { kind: 'link', directory, driver, command, configured, output, inputs };
  return { modules, record: { ...record, ...surroundings(session, plan, record) } };
}
