// `tllvm cargo` runs an LLVM pass on a Rust package in one step. It builds the package through grustc (build.ts), reads which
// pass is wanted from the command or from Cargo.toml (metadata.ts), and gives each binary that cargo made to `rebuild`.
// Specification: docs/rust.md, and "External tools" in The Cargo Book.
import fs from 'node:fs';
import path from 'node:path';
import { scanFile } from '../../program/collect/scan.js';
import type { RebuildOptions } from '../rebuild/options.js';
import { rebuild } from '../rebuild/rebuild.js';
import { TllvmError } from '../../base/system/errors.js';
import { remove } from '../../base/system/files.js';
import { writeTo } from '../../base/system/log.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { type Context, tryTool } from '../../base/toolchain/run.js';
import { type Artifact, cargoBuild, cargoClean, findCargo } from './build.js';
import { type PackageSettings, readPackageSettings } from './metadata.js';

interface CargoOptions extends Omit<RebuildOptions, 'output' | 'bitcode'> {
  run: boolean;
  /** Keep the intermediate files. */
  debug?: boolean;
  /** For cargo, and after a second `--` for the program. */
  words: string[];
}

type Built = Artifact & { own: PackageSettings };

function isCaptured(file: string): boolean {
  const { units, link } = scanFile(file);
  return file.endsWith('.rlib') ? units.length > 0 : link !== undefined;
}

async function buildCaptured(context: Context, cargo: string, words: string[]): Promise<Artifact[]> {
  const build = await cargoBuild(context, cargo, words);
  const linked = new Set(
    build.artifacts.flatMap(({ file }) => scanFile(file).link?.command.map((word) => path.basename(word)) ?? []),
  );
  const isWanted = (file: string): boolean =>
    !file.endsWith('.rlib') || linked.size === 0 || linked.has(path.basename(file)) || !file.includes('/deps/');
  const plain = [...build.products]
    .filter(([, files]) => files.some((file) => isWanted(file) && !isCaptured(file)))
    .map(([id]) => id);
  if (plain.length === 0) return build.artifacts;
  await cargoClean(context, cargo, words, plain);
  return (await cargoBuild(context, cargo, words)).artifacts;
}

function chooseProgram(artifacts: Built[]): Built {
  const programs = artifacts.filter(({ isProgram }) => isProgram);
  const [chosen, other] = programs.length > 1 ? programs.filter(({ name, own }) => own.defaultRun === name) : programs;
  if (chosen && !other) return chosen;
  const cause =
    programs.length > 0
      ? `several programs were built: ${programs.map(({ name }) => name).join(', ')}.`
      : 'no program was built.';
  throw new TllvmError(cause, 'Choose one with -- --bin NAME.');
}

async function applyPasses(context: Context, { file, own }: Built, options: CargoOptions): Promise<string> {
  const output = file.replace(/(\.so)?$/, '-ci$1');
  // A plugin or pipeline on the command line replaces the package's, with its arguments.
  const base = options.plugins || options.passes ? undefined : own;
  const merged: RebuildOptions = {
    output,
    each: options.each,
    plugins: options.plugins ?? own.plugins,
    passes: options.passes ?? base?.passes,
    optArgs: options.optArgs ?? base?.optArgs,
    linkArgs: options.linkArgs ?? own.linkArgs,
    skip: options.skip ?? own.skip,
  };
  if (options.debug) {
    const folder = `${output}.tllvm`;
    remove(folder);
    fs.mkdirSync(folder);
    writeTo(2, `Intermediate files are in ${folder}\n`);
    await rebuild(context, file, merged, folder);
  } else await withScratchFolder((scratch) => rebuild(context, file, merged, scratch));
  writeTo(2, `Wrote ${output}\n`);
  return output;
}

async function buildPackages(context: Context, words: string[]): Promise<Built[]> {
  const cargo = findCargo(context);
  const built: Built[] = [];
  for (const artifact of await buildCaptured(context, cargo, words)) {
    const known = built.find(({ manifest }) => manifest === artifact.manifest)?.own;
    built.push({ ...artifact, own: known ?? (await readPackageSettings(context, cargo, artifact.manifest)) });
  }
  return built;
}

export async function buildProgram(context: Context, words: string[]): Promise<string> {
  return chooseProgram(await buildPackages(context, words)).file;
}

/** Gives the exit status. */
export async function runCargo(context: Context, options: CargoOptions): Promise<number> {
  const split = options.words.includes('--') ? options.words.indexOf('--') : options.words.length;
  const artifacts = await buildPackages(context, options.words.slice(0, split));
  if (artifacts.length === 0)
    throw new TllvmError(
      'cargo built no program or cdylib to apply a pass to.',
      'Choose one, as in: tllvm cargo build -- --example NAME',
    );

  for (const artifact of options.run ? [chooseProgram(artifacts)] : artifacts) {
    const output = await applyPasses(context, artifact, options);
    if (options.run)
      return (
        await tryTool(context, [output, ...options.words.slice(split + 1)], { inherit: 'all', maxBytes: Infinity })
      ).status;
  }
  return 0;
}
