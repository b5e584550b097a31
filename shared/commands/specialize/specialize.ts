// `tllvm specialize` from start to end.
//
// A program that is always run with the same options still carries the code for all the others. LLVM would remove that
// code if it knew the options, so this command tells it. For `gzip -c -9 -- FILE` it gives the program a new `main` with
// those words as constants, makes every name internal, and optimises for size, so that the decompressor can go.
// Little of that happens by itself, because options pass through getopt and through memory. Most files here remove one
// such obstacle.
//
//   manifest.ts, load.ts, outputs.ts   what is asked for, its bitcode, and where results may be written
//   three-versions.ts, binaries.ts     the program as it is, without dead code and specialised, each linked and measured
//   bake.ts                            the steps of specialising, in their order
//   entry-source.ts, getopt.ts         the new `main`, and the results of getopt
//   files/, fold/                      baked configuration files, and `--fold-settings`
//   libraries.ts, remove.ts            `--entry-point`, and `--remove-functions`
//   workshop.ts, shrink.ts             LLVM's tools, where each step writes one file that a person can read
//   analysis/, ir/, runtime/           proofs about the program, its model and edits, and the C that is added to it
//
// Specification: docs/specialize.md. The manifests are those of OCCAM and Trimmer.
import path from 'node:path';
import { newestLlvm } from '../../base/formats/bitcode.js';
import { isFile } from '../../base/system/files.js';
import type { Progress } from '../../base/system/progress.js';
import { copyAtomically, produceAtomically, withScratchFolder } from '../../base/system/temporary.js';
import type { Context } from '../../base/toolchain/run.js';
import type { Baked } from './bake.js';
import type { Size } from './binaries.js';
import { type CutLibrary, cutLibraries, finalName } from './libraries.js';
import { collectFiles, loadSources } from './load.js';
import { type Manifest, readManifest } from './manifest.js';
import { Protected, claimWorkFolder } from './outputs.js';
import { type ProgramOptions, type Sizes, specialiseProgram } from './three-versions.js';
import { readNames } from './public-names.js';
import { Workshop } from './workshop.js';

interface SpecializeOptions extends ProgramOptions {
  workDir?: string;
  force?: boolean;
  keepExternal?: string;
  entryPoint?: string[];
  /** Gets the specialised program's bitcode. */
  amalgamate?: string;
  onProgress?: Progress;
}

export interface Specialization extends Sizes, Omit<Baked, 'module'> {
  /** The program; in library mode, the first library's bitcode. */
  binary: string;
  /** Every result. */
  written: string[];
}

const ANOTHER_NAME = 'Give "binary" another name, or give a --work-dir of its own.';

function sizesOf(libraries: readonly CutLibrary[]): Sizes {
  const sum = (sizes: Size[]): Size => {
    const total = (key: keyof Size): number => sizes.reduce((all, size) => all + (size[key] ?? NaN), 0);
    return { bytes: total('bytes'), loadedBytes: total('loadedBytes') || null, functions: total('functions') };
  };
  const after = sum(libraries.map((one) => one.after));
  return { original: sum(libraries.map(({ before }) => before)), deadCodeRemoved: after, specialized: after };
}

/** OCCAM writes only in its work folder. Here `binary` gets the result too, where that destroys nothing. */
function programOutputs(
  { log }: Context,
  { binary }: Manifest,
  spared: Protected,
  workDir: string | undefined,
): string[] {
  if (workDir === undefined) return [spared.check(binary, ANOTHER_NAME)];
  const inside = spared.check(path.join(workDir, path.basename(binary)), ANOTHER_NAME);
  const reason = spared.reasonFor(binary);
  if (reason) log.info(`${binary} ${reason}; the result is only ${inside}`);
  return reason || binary === inside ? [inside] : [binary, inside];
}

export function specialize(
  context: Context,
  manifestFile: string,
  options: SpecializeOptions,
): Promise<Specialization> {
  const { entryPoint: entryPoints = [], removeFunctions: removed = [] } = options;
  const manifest = readManifest(manifestFile, entryPoints.length > 0);
  const kept = options.keepExternal === undefined ? [] : readNames(options.keepExternal);
  const { librarySpec, mainSpec } = manifest;
  const makesProgram = entryPoints.length === 0 && (mainSpec.length === 0 || librarySpec.length === 0);

  return withScratchFolder(async (scratch) => {
    options.onProgress?.('reading');
    const merged = [...manifest.modules, ...(makesProgram ? librarySpec : [])];
    const sources = await loadSources(context, { ...manifest, modules: merged }, scratch);
    const specified = await collectFiles(context, librarySpec, `${scratch}/library`);
    const clients = await collectFiles(context, mainSpec, `${scratch}/client`);
    const allModules = [sources.collection, ...specified, ...clients].flatMap(({ modules }) => modules);
    const inputs = [
      [manifestFile, options.keepExternal ?? [], manifest.main, merged, librarySpec, mainSpec, manifest.linkWords],
      manifest.configFiles.map(({ file }) => file),
      allModules.map(({ holder, file }) => [holder, file]),
    ];
    const spared = new Protected([...new Set(inputs.flat(2))].filter(isFile));
    const workDir = options.workDir && claimWorkFolder(options.workDir, options.force, context.settings.logFile?.value);
    const outputs = makesProgram ? programOutputs(context, manifest, spared, workDir) : [];
    const llvmVersion = newestLlvm(allModules.map(({ header }) => header.producer));
    const triple = allModules[0]?.header.triple ?? '';
    const shop = new Workshop(context, workDir ?? scratch, scratch, llvmVersion, triple, spared);

    options.onProgress?.('specialising');
    const isOfMain = entryPoints.length > 0 && specified.length === 0;
    const used = isOfMain ? [] : [sources.own, ...clients].flatMap(({ symbols }) => symbols.undefinedNames());
    const chosen = isOfMain ? [{ ...sources.collection, named: manifest.main }] : specified;
    const libraries = await cutLibraries(shop, chosen, { entryPoints, kept: [...kept, ...used], removed });
    const program = makesProgram ? await specialiseProgram(shop, sources, manifest, { ...options, kept }) : undefined;

    const folder = workDir ?? path.dirname(manifest.binary);
    const modules = new Map(libraries.map((one) => [path.join(folder, finalName(one.named)), one.module]));
    if (program && workDir) modules.set(path.join(folder, finalName(manifest.main)), program.module);
    if (program && options.amalgamate) modules.set(path.resolve(workDir ?? '.', options.amalgamate), program.module);
    for (const file of modules.keys()) spared.check(file, 'Move that file, or give a --work-dir of its own.');
    for (const [file, module] of modules)
      await produceAtomically(file, (temporary) => shop.tool('llvm-link', [module, '-o', temporary]));
    for (const output of program ? outputs : []) copyAtomically(program?.file ?? output, output);

    const written = [...outputs, ...modules.keys()];
    const { original, deadCodeRemoved, specialized } = program ?? sizesOf(libraries);
    const getopt = program?.getopt ?? { folded: false, reason: 'a library has no arguments' };
    const binary = written[0] ?? manifest.binary;
    return { binary, written, original, deadCodeRemoved, specialized, getopt, settings: program?.settings };
  });
}
