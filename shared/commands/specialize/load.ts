// Gathers the bitcode that a manifest names, and makes one module of it.
import path from 'node:path';
import { type Collection, collect } from '../../program/collect/collect.js';
import { checkDifferences, checkLostBitcode } from '../../program/report/gaps.js';
import { mergePlanOf } from '../../program/merge/decide.js';
import { symbolsOf } from '../../program/collect/symbol-table.js';
import { isRustModule } from '../../program/collect/rust.js';
import type { Scan } from '../../program/collect/scan.js';
import type { Module } from '../../program/collect/unit.js';
import { newestLlvm, readModule } from '../../base/formats/bitcode.js';
import { TllvmError } from '../../base/system/errors.js';
import { makeFolders } from '../../base/system/files.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import type { Manifest } from './manifest.js';

export interface Sources {
  /** `main` and `modules` together, with the record of `main`'s link if it is a binary. */
  collection: Collection;
  /** `main` alone. */
  own: Collection;
  /** The entries of `modules` that are shared libraries, or the bitcode of one. */
  libraries: Scan[];
}

/** `libz.so.1.2`, `libz.dylib`, or their bitcode `.libz.so.bc`. */
const SHARED_LIBRARY_NAME = /^\.?(.+)\.(so(\.\d+)*|dylib)(\.bc)?$/;

/** Such as `libx.so`, `libx.so.1.2`, or what get-bc makes of them. Gives the `libx`. */
export const libraryStem = (file: string): string | undefined => SHARED_LIBRARY_NAME.exec(path.basename(file))?.[1];

async function collectFile(context: Context, file: string, folder: string): Promise<Collection> {
  makeFolders(folder);
  const bitcode = file.endsWith('.ll') ? path.join(folder, 'assembled.bc') : file;
  if (bitcode !== file) await runTool(context, [(await findLlvmTool(context, 'llvm-as')).path, file, '-o', bitcode]);
  const collection = await collect(context, bitcode, {}, folder);
  checkLostBitcode(collection);
  return collection;
}

export async function collectFiles(context: Context, files: readonly string[], stem: string): Promise<Collection[]> {
  const all: Collection[] = [];
  for (const [at, named] of files.entries())
    all.push({ ...(await collectFile(context, named, `${stem}-${at}`)), named });
  return all;
}

/** Two objects of one link could not both define a name, so a hidden namesake is a library's. */
function hasHiddenNamesake({ scan, modules }: Collection, others: readonly Collection[]): boolean {
  const hidden = modules
    .flatMap(({ file }) => readModule(file).symbols)
    .filter((one) => one.hidden && one.state === 'strong');
  return scan.kind === 'bitcode' && hidden.some(({ name }) => others.some(({ symbols }) => symbols.isStrong(name)));
}

export async function loadSources(context: Context, manifest: Manifest, scratch: string): Promise<Sources> {
  const own = await collectFile(context, manifest.main, path.join(scratch, 'main'));
  const entries = await collectFiles(context, manifest.modules, path.join(scratch, 'module'));
  const shared = entries.filter(
    (entry) =>
      entry.scan.kind === 'shared library' ||
      libraryStem(entry.named) !== undefined ||
      hasHiddenNamesake(entry, [own, ...entries.filter((other) => other !== entry)]),
  );

  const modules: Module[] = [...own.modules];
  for (const entry of entries)
    modules.push(
      ...entry.modules.filter(({ file }) => shared.includes(entry) || !modules.some((known) => known.file === file)),
    );
  // A shared library among the modules takes the place of the one of that name which the program asks for.
  const isMerged = (name: string): Collection | undefined =>
    shared.find(({ named }) => libraryStem(named) === (libraryStem(name) ?? name));
  const needed = [own, ...shared]
    .flatMap((one) => one.libraries)
    .map((one) => ({ ...one, scan: isMerged(one.name)?.scan ?? one.scan }));
  const unasked = shared
    .filter(({ scan }) => !needed.some((one) => one.scan === scan))
    .map(({ named, scan }) => ({ name: named, scan }));
  const collection = {
    ...own,
    modules,
    symbols: entries.length > 0 ? symbolsOf(modules) : own.symbols,
    libraries: [...new Map([...needed, ...unasked].map((one) => [one.name, one])).values()],
    llvmVersion: newestLlvm(modules.map(({ header }) => header.producer)),
  };
  return { collection, own, libraries: shared.map(({ scan }) => scan) };
}

export function checkIsProgram({ symbols }: Collection, manifest: Manifest): void {
  const main = symbols.definers.get('main');
  if (!main)
    throw new TllvmError(
      `${manifest.main} does not define main.`,
      'Set "main" to a program or its bitcode. For a library, give --entry-point.',
    );
  if (isRustModule(main))
    throw new TllvmError(
      `${manifest.main} is a Rust program, whose arguments do not pass through main.`,
      'Only C, C++ and Fortran programs can be specialised.',
    );
}

/** Differences that come from the link are left out, since that link is repeated for the result. */
export function warnOfDifferences({ log }: Context, collection: Collection): void {
  const differences = mergePlanOf(collection).differences.filter(
    ({ kind }) => kind !== 'link' && kind !== 'native-override',
  );
  checkDifferences(collection.named, differences, {}, log);
}
