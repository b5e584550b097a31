// From a unit's bitcode back to its object. `verify` compares that object with the binary, `rebuild` links it, and
// `stack` reads its frames, so it has to be the code that the build's compiler generated.
//
// Take `clang -O2 -mcmodel=large -DN=1 -Iinc -c f.c`. The bitcode is optimised and instrumented already, so only the
// code generator runs. `-DN=1` has done its work, but `-O2` and `-mcmodel=large` still shape the code, and an `.incbin`
// in the unit's assembly still looks in the unit's folder and in `inc`.
//
// code-flags.ts chooses the flags, for one unit or for a merged module. code-generator.ts runs the tool on one file.
// This file does that for each unit of a binary.
import { availableParallelism } from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import { isTurnedOn } from '../../../base/arguments/parse.js';
import type { Collection } from '../../collect/collect.js';
import { includeFoldersOf } from '../../merge/assembler-setup.js';
import { relocate } from '../../collect/moves.js';
import { isLtoModule, originOf } from '../../collect/origin.js';
import type { Module } from '../../collect/unit.js';
import { recordedLine } from '../../../base/records/link-reading.js';
import { isFolder } from '../../../base/system/files.js';
import type { Progress } from '../../../base/system/progress.js';
import type { Context } from '../../../base/toolchain/run.js';
import type { CodeOptions } from './code-flags.js';
import { generateCode } from './code-generator.js';

export interface WorkOptions {
  /** How many tools may run at once; by default, one for each processor. */
  jobs?: number;
  onProgress?: Progress;
}

/** Does `work` for each item, and reports. After a failure no more is started, and what runs is waited for. */
export async function forEachUnit<Item, Result>(
  stage: string,
  items: readonly Item[],
  { jobs = availableParallelism(), onProgress }: WorkOptions,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const failures: unknown[] = [];
  const results: Result[] = [];
  let done = 0;
  onProgress?.(stage, 0, items.length);
  await pLimit(jobs).map(items, async (item, index) => {
    if (failures.length > 0) return;
    await work(item, index).then(
      (result) => (results[index] = result),
      (error: unknown) => failures.push(error),
    );
    onProgress?.(stage, ++done, items.length);
  });
  if (failures.length > 0) throw failures[0];
  return results;
}

/** A fat LTO object has code of its own, which a link without `-flto` takes. */
export function isLinkedAsBitcode({ scan }: Collection, module: Module): boolean {
  if (module.record?.command.length === 0) return true;
  const isFat = module.record !== undefined && isTurnedOn(recordedLine(module.record), 'fat-lto');
  return isLtoModule(module) && (!isFat || (scan.link !== undefined && isTurnedOn(recordedLine(scan.link), 'lto')));
}

/** What the unit's compile did after the point at which its bitcode was taken. */
export function remainingSteps(collection: Collection, module: Module): CodeOptions {
  const skipsPasses = (words: string[] = []): boolean =>
    words.some((word) => /^-disable-llvm-(passes|optzns)$/.test(word));
  const wasTakenEarly = skipsPasses(module.record?.bitcodeFlags) && !skipsPasses(module.record?.command);
  const lto = isLinkedAsBitcode(collection, module);
  return { lto, optimise: wasTakenEarly || (isLtoModule(module) && !lto), instrument: wasTakenEarly };
}

function folderOf({ moves }: Collection, { record }: Module): string | undefined {
  const folder = record && relocate(record.directory, moves);
  return folder !== undefined && isFolder(folder) ? folder : undefined;
}

/** What a caller changes for each unit. `stem` starts the names of the unit's files in the scratch folder. */
interface UnitChanges {
  /** Gives other bitcode to generate the code from. */
  transform?: (module: Module, stem: string) => Promise<string>;
  code?: (stem: string) => CodeOptions;
}

export async function generateObjects(
  context: Context,
  collection: Collection,
  modules: readonly Module[],
  scratch: string,
  options: WorkOptions,
  { transform, code }: UnitChanges = {},
): Promise<Map<Module, string>> {
  // gllvm records no flags. Functions of an -O0 compile carry their own mark.
  const unrecorded = ['', '-O2', ...(collection.scan.kind === 'shared library' ? ['-fPIC'] : [])];
  const objects = await forEachUnit('generating code', modules, options, async (module, index) => {
    const stem = path.join(scratch, `unit-${index}`);
    const bitcode = (await transform?.(module, stem)) ?? module.file;
    // An LTO object of plain clang is its own bitcode.
    if (module.record?.command.length === 0) return bitcode === module.file ? (module.whole ?? bitcode) : bitcode;
    const origin = originOf([module]);
    await generateCode(
      context,
      { ...origin, command: origin.command ?? unrecorded },
      {
        ...remainingSteps(collection, module),
        ...code?.(stem),
        input: bitcode,
        output: `${stem}.o`,
        includeFolders: includeFoldersOf(collection, module),
        folder: folderOf(collection, module),
        remedy: `That was for the bitcode of ${module.source}.`,
      },
    );
    return `${stem}.o`;
  });
  return new Map(objects.map((object, at) => [modules[at] as Module, object]));
}
