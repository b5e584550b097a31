// Turns modules into one module, or one archive.
import fs from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { readModule, withLinkage } from '../formats/bitcode.js';
import { addTo } from '../system/collections.js';
import { readFile, remove, writeFile } from '../system/files.js';
import { native } from '../system/raw-text.js';
import { moveAtomically } from '../system/temporary.js';
import { type LinkBitcode, type LinkToolOptions, bitcodeLinker, writeArchive } from '../toolchain/link-tools.js';
import type { Context } from '../toolchain/run.js';
import type { Collection } from './collect.js';
import type { Module } from './unit.js';

export interface MergeOptions extends LinkToolOptions {
  /** More flags for the last run of llvm-link. */
  flags?: string[];
  jobs?: number;
  early?: EarlyResult;
}

/** The output of a link of just these files, if one was started earlier. */
export type EarlyResult = (files: string[], llvmVersion: number | undefined) => Promise<string | undefined>;

function weakened(file: string, names: ReadonlySet<string>, output: string): string {
  const symbols = readModule(file).symbols.filter(({ name, state }) => names.has(name) && state === 'strong');
  writeFile(output, withLinkage(readFile(file), symbols, 'weak'));
  return output;
}

/** The file to link for each module. llvm-link refuses two strong definitions, so the later ones are made weak. */
export function linkableFiles(
  { modules, symbols }: Collection,
  scratch: string,
  within?: (module: Module) => unknown,
): Map<Module, string> {
  const losses = new Map<Module, Set<string>>();
  for (const { name, winner, loser } of symbols.duplicates) {
    if (within?.(winner) === within?.(loser)) losses.set(loser, (losses.get(loser) ?? new Set<string>()).add(name));
  }
  return new Map(
    modules.map((module, index) => {
      const names = losses.get(module);
      return [module, names ? weakened(module.file, names, path.join(scratch, `weakened-${index}.bc`)) : module.file];
    }),
  );
}

/** Each shared library is linked by itself first, because its hidden names are its own. */
async function linkEachBinary(
  collection: Collection,
  link: LinkBitcode,
  scratch: string,
  jobs: number,
): Promise<string[]> {
  const libraries = new Set(collection.libraries.map(({ scan }) => scan?.file));
  const binaryOf = ({ holder }: Module): string => (libraries.has(holder) ? holder : collection.scan.file);
  const groups = new Map<string, string[]>();
  for (const [module, file] of linkableFiles(collection, scratch, binaryOf)) addTo(groups, binaryOf(module), file);
  const parts = await pLimit(jobs).map(groups.values(), async (files, index) => {
    const file = path.join(scratch, `binary-${index}.bc`);
    await link(files, file);
    return { file, defined: readModule(file).symbols.filter(({ state }) => state === 'strong' || state === 'weak') };
  });

  const definitions = new Map<string, number>();
  for (const { name } of parts.flatMap(({ defined }) => defined))
    definitions.set(name, (definitions.get(name) ?? 0) + 1);
  const exported = new Set<string>();
  return parts.map(({ file, defined }) => {
    const clashing = defined.filter(({ name }) => (definitions.get(name) ?? 0) > 1 && !name.startsWith('llvm.'));
    const own = clashing.filter(({ hidden, state }) => hidden && state === 'strong');
    const overridden = clashing.filter(
      ({ name, hidden, state }) => !hidden && state === 'strong' && exported.has(name),
    );
    for (const { name, hidden } of clashing) if (!hidden) exported.add(name);
    writeFile(file, withLinkage(withLinkage(readFile(file), own, 'internal'), overridden, 'weak'));
    return file;
  });
}

export async function linkModules(
  context: Context,
  collection: Collection,
  output: string,
  scratch: string,
  options: MergeOptions = {},
): Promise<void> {
  const link = await bitcodeLinker(context, collection.llvmVersion, options);
  const holders = new Set(collection.modules.map(({ holder }) => holder));
  const hasLibraries = collection.libraries.some(({ scan }) => scan && holders.has(scan.file));
  const files = hasLibraries
    ? await linkEachBinary(collection, link, scratch, options.jobs ?? 1)
    : [...linkableFiles(collection, scratch).values()];
  const linked = await options.early?.(files, collection.llvmVersion);
  if (linked === undefined) await link(files, output, options.flags);
  else moveAtomically(linked, output);
}

/** Members are named after the bitcode's name at build time, wherever it was found. */
function underBuildTimeName({ file, bitcode }: Module, folder: string): string {
  const name = path.basename(bitcode ?? file);
  if (name === path.basename(file) || !name.endsWith('.bc')) return file;
  fs.mkdirSync(folder);
  fs.symlinkSync(native(file), native(path.join(folder, name)));
  return path.join(folder, name);
}

export async function archiveModules(
  context: Context,
  collection: Collection,
  output: string,
  scratch: string,
  options: MergeOptions,
): Promise<void> {
  const files = collection.modules.map((module, index) =>
    underBuildTimeName(module, path.join(scratch, `member-${index}`)),
  );
  remove(output);
  await writeArchive(context, output, files, collection.llvmVersion, options);
}
