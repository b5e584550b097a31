// From a file to the bitcode modules that belong to it, with a list of what is left out. Every command that reads a binary
// starts here.
//
// Say that `prog` was linked from `m.o`, `f.o` and an assembly file. Its tags name two units. Each unit's bitcode is looked
// for where the build left it, in a moved tree, in the store or inside the binary, and counts only if it has the digest
// that the tag recorded. The result is two modules, and one missing piece with its reason. A unit is what a tag names;
// a module is a unit whose bitcode was found (unit.ts).
//
// input.ts resolves the user's path, leaves.ts opens archives, and scan.ts reads the tags. locate.ts finds each unit's
// bitcode, with moves.ts and unpack.ts. symbol-table.ts resolves names as a linker would, and edited-objects.ts notices
// objects that were changed after their compile. Nothing is written outside the scratch folder.
// Specification: docs/formats.md.
import { newestLlvm, readModule } from '../../base/formats/bitcode.js';
import { readEntries, sectionsOfModule } from '../../base/records/contents.js';
import type { ObjectFinding, UnitRecord } from '../../base/records/record.js';
import { absolute, isFolder, resolvePath } from '../../base/system/files.js';
import type { Progress } from '../../base/system/progress.js';
import type { Context } from '../../base/toolchain/run.js';
import { ObjectChecks } from './edited-objects.js';
import { type ResolvedInput, resolveInput } from './input.js';
import { type Located, Locator } from './locate.js';
import { spreadingFlagsIn } from './module-flag-names.js';
import { type Move, parseMove } from './moves.js';
import { checkOneRustc, unitsAndStd, withoutRustsOwn } from './rust.js';
import { type Scan, isLinked, scanFile } from './scan.js';
import { type SharedLibrary, findSharedLibraries } from './shared-libraries.js';
import { SymbolTable, symbolsOf } from './symbol-table.js';
import { type Missing, type Module, type Unit, nativePiece } from './unit.js';
import { untakenMembers } from './untaken-members.js';

export interface CollectOptions {
  /** The slice of a universal Mach-O file. */
  arch?: string;
  /** Moves of the build tree, each `OLD=NEW`. */
  map?: string[];
  /** Include the shared libraries that carry bitcode. */
  withShared?: boolean;
  /** Include Rust's standard library. */
  withStd?: boolean;
  onProgress?: Progress;
}

export interface Collection {
  /** The user's file, with symbolic links resolved. */
  named: string;
  scan: Scan;
  /** In link order. */
  modules: Module[];
  missing: Missing[];
  libraries: SharedLibrary[];
  symbols: SymbolTable;
  /** Objects that are not what their bitcode says. */
  findings: ObjectFinding[];
  /** For a binary without a record of its link: the sizes of strong definitions, in the objects that are left. */
  definedSizes: ReadonlyMap<string, number>;
  /** The moves of the build tree that the user gave, or that were discovered. */
  moves: Move[];
  /** The newest LLVM that wrote any of the modules. */
  llvmVersion?: number;
}

/** Gives some units new bitcode, or says why they can have none. The others keep what the build left. */
export type Supplier = (units: Unit[], locator: Locator) => Promise<Map<Unit, string | Missing>>;

/** libtool names the compiler's own files itself, such as /usr/lib/crti.o. */
const START_UP_FILE = /^\/(.*\/)?(clang_rt\.)?[SrgM]{0,2}crt(0|1|i|n|fastmath|(begin|end)[ST]?)(-\w+)?\.o$/;

/** Inputs that the link names and that had no bitcode. */
function nativeLinkInputs({ link, units }: Scan): Missing[] {
  const failed = new Set(units.filter(({ bitcode }) => bitcode === undefined).map(({ record }) => record?.output));
  return (link?.inputs ?? []).flatMap(({ at, content, source }): Missing[] => {
    const name = link?.command[at] ?? '';
    if (content !== 'native' || failed.has(resolvePath(link?.directory ?? '/', name))) return [];
    if (START_UP_FILE.test(name) && !name.startsWith(`${link?.directory}/`)) return [];
    return [nativePiece(name, source)];
  });
}

function isCompiledFromBitcode({ source, command }: UnitRecord): boolean {
  return command.length > 0 && (/\.(bc|ll)$/.test(source) || command.includes('ir') || command.includes('-xir'));
}

export const recompiled = (file: string): Located => ({ state: 'recompiled', file, content: readModule(file, true) });

export function moduleOf(unit: Unit, { state, file, whole, content }: Located): Module {
  const { producer, triple, dataLayout, sourceName, assembly, sections, modulesInFile } = content;
  const { holder, member, bitcode, record, inside } = unit;
  // The keys are spelt out, because a spread makes a slow and large object, and there can be many thousands.
  return {
    holder,
    member,
    bitcode,
    record,
    inside,
    state,
    file,
    whole,
    // A merged module has no source, and names only the tool that made it.
    source: record?.source ?? (sourceName === 'llvm-link' ? holder : sourceName),
    header: { producer, triple, dataLayout, sourceName, assembly, sections, modulesInFile },
    spreadingFlags: spreadingFlagsIn(content.metadataText),
  };
}

export function locatorFor({ settings, log }: Context, options: CollectOptions, scratch: string): Locator {
  const { store } = settings;
  if (store && !isFolder(store.value)) log.warning(`${store.from} is ${store.value}, but there is no such folder.`);
  return new Locator((options.map ?? []).map(parseMove), store && absolute(store.value), scratch);
}

export async function collect(
  context: Context,
  input: string,
  options: CollectOptions,
  scratch: string,
  supplier?: Supplier,
): Promise<Collection> {
  const locator = locatorFor(context, options, scratch);
  const resolved = resolveInput(input);
  return collectScan(context, resolved, scanFile(resolved.binary, options.arch), options, locator, supplier);
}

/** A collection of modules that no link has joined yet, like the members of an archive. */
export function looseCollection(file: string, modules: Module[], missing: Missing[], moves: Move[]): Collection {
  return {
    named: file,
    scan: { file, format: 'archive', kind: 'archive', units: modules, untagged: [] },
    modules,
    missing,
    libraries: [],
    symbols: symbolsOf(modules),
    findings: [],
    definedSizes: new Map(),
    moves,
    llvmVersion: newestLlvm(modules.map(({ header }) => header.producer)),
  };
}

export async function collectScan(
  context: Context,
  { named, libraryPath }: ResolvedInput,
  scan: Scan,
  options: CollectOptions,
  locator: Locator,
  supplier?: Supplier,
): Promise<Collection> {
  const libraries = findSharedLibraries(scan, context.settings.environment, libraryPath);
  const units = (await unitsAndStd(context, scan, options.withStd)).concat(
    options.withShared ? libraries.flatMap((library) => library.scan?.units ?? []) : [],
  );

  const modules: Module[] = [];
  const missing = withoutRustsOwn(scan, scan.untagged, nativeLinkInputs(scan));
  const symbols = new SymbolTable();
  const checks = new ObjectChecks(isLinked(scan) && !scan.link ? scan.file : undefined);
  const [seen, tagged] = [new Set<string>(), new Set<string>()];
  const libraryFiles = new Set(libraries.map((library) => library.scan?.file));
  // A library has its own copy of an object that the program has too.
  const identityOf = (holder: string, { bitcode, record }: Pick<Unit, 'bitcode' | 'record'>): string =>
    `${libraryFiles.has(holder) ? holder : ''}\0${bitcode}\0${record?.digest}`;

  // Bitcode that was compiled from a tagged LTO object holds that object's code and its tag, which comes just before.
  const superseded = new Set<string>();
  for (const unit of units.filter(({ record }) => record && isCompiledFromBitcode(record))) {
    const found = await locator.locate(unit);
    for (const inner of 'content' in found ? readEntries(sectionsOfModule(found.content)) : [])
      superseded.add(identityOf(unit.holder, inner));
  }

  const isNew = (unit: Unit): boolean => {
    const identity = identityOf(unit.holder, unit);
    return unit.bitcode === undefined || (!seen.has(identity) && !superseded.has(identity) && !!seen.add(identity));
  };
  const take = async (some: Unit[]): Promise<void> => {
    const hasCopies = some.some(({ isCopy }) => isCopy);
    const supplied = await supplier?.(some, locator);
    for (const [index, unit] of some.entries()) {
      options.onProgress?.('checking', index, some.length);
      const fresh = supplied?.get(unit);
      const found = typeof fresh === 'string' ? recompiled(fresh) : (fresh ?? (await locator.locate(unit)));
      if ('reason' in found) {
        missing.push(found);
        continue;
      }
      const source = `${unit.holder}\0${unit.member}\0${found.content.sourceName}`;
      if (unit.isCopy && tagged.has(source)) continue;
      if (hasCopies && !unit.isCopy) tagged.add(source);
      if (fresh === undefined) checks.add(unit, found.content);
      for (const part of locator.separate(found)) {
        const module = moduleOf(unit, part);
        symbols.add(module, part.content);
        modules.push(module);
      }
    }
  };

  const distinct = units.filter(isNew);
  if (!supplier) seen.clear();
  await take(distinct);
  const needed = (): Unit[] => (supplier ? untakenMembers(scan, symbols, locator.moves).filter(isNew) : []);
  for (let more = needed(); more.length > 0; more = needed()) await take(more);

  if (options.withStd) checkOneRustc(named, modules);
  const llvmVersion = newestLlvm(modules.map(({ header }) => header.producer));
  return {
    named,
    scan,
    modules,
    missing,
    libraries,
    symbols,
    findings: checks.findings,
    definedSizes: checks.definedSizes,
    moves: locator.moves,
    llvmVersion,
  };
}
