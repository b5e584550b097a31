// `get-bc --merge` and `--harness` link inputs that no build has linked. Objects and linked files are taken whole, and
// archives give the members that are needed. A linked file is first merged by itself, since its own link has options
// and choices to repeat. What comes out is a loose collection of modules, which is merged like an archive's.
import path from 'node:path';
import { type ArchiveMember, LinkState, bitcodeNames, scanMembers } from '../../program/collect/archive-members.js';
import {
  type Collection,
  type Supplier,
  collectScan,
  locatorFor,
  looseCollection,
  moduleOf,
  recompiled,
} from '../../program/collect/collect.js';
import { resolveInput } from '../../program/collect/input.js';
import type { Locator } from '../../program/collect/locate.js';
import { type MergeOptions, Merger } from '../../program/merge/merge.js';
import { isLinked, scanFile } from '../../program/collect/scan.js';
import type { Module, Unit } from '../../program/collect/unit.js';
import { type BitcodeSymbol, readModule, withLinkage } from '../../base/formats/bitcode.js';
import { formatOf } from '../../base/formats/identify.js';
import { recompiler } from '../../program/replay/source/from-source.js';
import { type GatherOptions, collectDatabase, contextFor, isDatabase } from '../../program/replay/source/gather.js';
import { compileHarnesses } from '../../program/replay/source/harness.js';
import { SourceCompiler, wantsRecompile } from '../../program/replay/source/source-compiler.js';
import { TllvmError } from '../../base/system/errors.js';
import { isFolder, makeFolders, readFile, writeFile } from '../../base/system/files.js';
import { listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { FUZZ_TARGET } from './analysers.js';

interface JoinOptions extends GatherOptions {
  harness?: string[];
  harnessFlags: string[][];
  entry?: string[];
  /** The analyser links a `main` of its own. */
  dropsMain: boolean;
}

export interface Gathered {
  context: Context;
  harnesses: Module[];
  /** One for each input, with what was taken of it. */
  parts: Collection[];
  /** Makes one collection of several inputs. */
  join?: () => Promise<Collection>;
}

interface Source {
  units: Unit[];
  /** The members of an archive, or the entries of a compilation database. */
  members?: ArchiveMember[];
  /** Collects these members, or else everything. */
  take(members?: ArchiveMember[]): Promise<Collection>;
}

const symbolsIn = ({ file }: Module): BitcodeSymbol[] => readModule(file).symbols;

function folderIn(scratch: string, name: string): string {
  makeFolders(path.join(scratch, name));
  return path.join(scratch, name);
}

function openDatabase(all: Collection): Source {
  const members = all.modules.map((module) => ({ ...bitcodeNames(symbolsIn(module)), units: [module] }));
  const take = (some: ArchiveMember[] = members): Promise<Collection> => {
    const modules = some.flatMap(({ units }) => units as Module[]);
    return Promise.resolve(looseCollection(all.named, modules, all.missing.splice(0), all.moves));
  };
  return { units: all.modules, members, take };
}

async function openFile(
  context: Context,
  input: string,
  options: JoinOptions,
  locator: Locator,
  supplier: Supplier | undefined,
): Promise<Source> {
  if (isFolder(input))
    throw new TllvmError(`${input} is a folder, and one module is made of files.`, 'Name its objects and libraries.');
  const resolved = resolveInput(input);
  const { scan, members } =
    formatOf(resolved.binary) === 'archive'
      ? await scanMembers(resolved.binary, options.arch, locator)
      : { scan: scanFile(resolved.binary, options.arch), members: undefined };
  const take = (some?: ArchiveMember[]): Promise<Collection> => {
    const part = some && {
      units: some.flatMap(({ units }) => units),
      untagged: some.flatMap(({ untagged }) => untagged ?? []),
    };
    return collectScan(context, resolved, { ...scan, ...part }, options, locator, supplier);
  };
  return { units: scan.units, members, take };
}

/** Takes the inputs in their order, as GNU ld does, and then goes back to the archives for what is still undefined. */
async function takeAsLinked(sources: readonly Source[], state: LinkState, isWhole: boolean): Promise<Collection[][]> {
  const taken = sources.map((): Collection[] => []);
  for (let [isFirstPass, tookAny] = [true, true]; tookAny; isFirstPass = false) {
    tookAny = false;
    for (const [at, source] of sources.entries()) {
      const take = async (members?: ArchiveMember[]): Promise<void> => {
        const collection = await source.take(members);
        // Bitcode that was compiled again can use names that its object did not.
        for (const module of collection.modules) state.add(bitcodeNames(symbolsIn(module)));
        taken[at]?.push(collection);
        tookAny = true;
      };
      const members = isWhole ? undefined : source.members;
      if (isFirstPass) await take(members && state.takeFrom(members));
      for (let more = state.takeFrom(members ?? []); more.length > 0; more = state.takeFrom(members ?? []))
        await take(more);
    }
  }
  return taken;
}

function asOne([first, ...more]: Collection[]): Collection[] {
  if (!first || more.length === 0) return first ? [first] : [];
  const all = [first, ...more];
  const [modules, missing] = [all.flatMap((one) => one.modules), all.flatMap((one) => one.missing)];
  const loose = looseCollection(first.scan.file, modules, missing, first.moves);
  return [{ ...loose, named: first.named, findings: all.flatMap((one) => one.findings) }];
}

export async function gatherJoined(
  usual: Context,
  inputs: readonly string[],
  options: JoinOptions,
  scratch: string,
): Promise<Gathered> {
  const context = await contextFor(usual, options);
  const locator = locatorFor(context, options, scratch);
  const compiler = new SourceCompiler(context, options, scratch);
  const supplier = wantsRecompile(options) ? recompiler(usual, compiler, options, scratch) : undefined;
  const sources: Source[] = [];
  for (const [at, input] of inputs.entries())
    sources.push(
      isDatabase(input)
        ? openDatabase(
            await collectDatabase(context.settings, compiler, input, options, folderIn(scratch, `database-${at}`)),
          )
        : await openFile(context, input, options, locator, supplier),
    );
  const request = {
    files: options.harness ?? [],
    units: sources.flatMap(({ units }) => units),
    flags: options.harnessFlags,
  };
  const harnesses = await compileHarnesses(context, compiler, request, options, locator, scratch);

  const state = new LinkState();
  for (const harness of harnesses) state.add(bitcodeNames(symbolsIn(harness)));
  const start = options.dropsMain || definesName(harnesses, FUZZ_TARGET) ? FUZZ_TARGET : 'main';
  state.add({ defines: [], uses: [start, ...(options.entry ?? [])] });
  // A link of archives alone would take nothing.
  const isWhole = harnesses.length === 0 && sources.every(({ members }) => members);
  const parts = (await takeAsLinked(sources, state, isWhole)).flatMap(asOne);
  compiler.notes.tell(context.log);
  if (harnesses.length > 0 && parts.every(({ modules, missing }) => modules.length + missing.length === 0))
    context.log.warning(
      `the harness uses nothing that ${listSome(inputs)} has, and so is alone in the module.\n` +
        '  A static function cannot be called from outside its file, and C++ needs extern "C" to call C.',
    );
  const { llvm } = options;
  return { context, harnesses, parts: parts.map((part) => ({ ...part, llvmVersion: llvm ?? part.llvmVersion })) };
}

/** Where a run of the harness starts. */
export const startsOf = (harnesses: readonly Module[]): string[] =>
  ['main', FUZZ_TARGET].filter((name) => definesName(harnesses, name));

function definesName(modules: readonly Module[], name: string): boolean {
  return modules.some((module) => bitcodeNames(symbolsIn(module)).defines.includes(name));
}

/** Gives the modules to merge: the harnesses, and then the inputs in their order. */
export async function joinParts(
  { context, harnesses, parts }: Gathered,
  options: JoinOptions,
  mergeOptions: MergeOptions,
  scratch: string,
): Promise<Collection> {
  const [modules, wholes] = [[] as Module[], new Set<Module>()];
  for (const [at, part] of parts.entries()) {
    if (!isLinked(part.scan)) {
      modules.push(...part.modules);
      continue;
    }
    const folder = folderIn(scratch, `linked-${at}`);
    const file = path.join(folder, 'whole.bc');
    await new Merger(context, part, folder, { ...mergeOptions, flags: [] }).merge(file);
    const whole = { ...moduleOf({ holder: part.scan.file }, recompiled(file)), source: part.scan.file };
    modules.push(whole);
    wholes.add(whole);
  }

  const replacesMain = options.dropsMain || startsOf(harnesses).length > 0;
  const own = modules.map((module, at): Module => {
    const symbols = symbolsIn(module).filter(({ state, inComdat }) => state !== 'undefined' && !inComdat);
    // What a linked file hides stays its own, where another input has the same name.
    const others = wholes.has(module) ? modules.filter((one) => one !== module) : [];
    const theirs = new Set(others.flatMap((one) => bitcodeNames(symbolsIn(one)).defines));
    const local = symbols.filter(
      ({ name, hidden }) => (replacesMain && name === 'main') || (hidden && theirs.has(name)),
    );
    if (local.length === 0) return module;
    const file = path.join(scratch, `joined-${at}.bc`);
    writeFile(file, withLinkage(readFile(module.file), local, 'internal'));
    return { ...module, file };
  });
  const joined = looseCollection(parts[0]?.scan.file ?? '', [...harnesses, ...own], [], parts[0]?.moves ?? []);
  return { ...joined, llvmVersion: options.llvm ?? joined.llvmVersion };
}
