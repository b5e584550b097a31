// Library mode: of each library, only what some functions or programs can reach. The results are bitcode.
import path from 'node:path';
import type { Collection } from '../../program/collect/collect.js';
import { originOf } from '../../program/collect/origin.js';
import { TllvmError } from '../../base/system/errors.js';
import { listSome } from '../../base/system/wording.js';
import { generateCode } from '../../program/replay/object/code-generator.js';
import { type Size, sizeOf } from './binaries.js';
import { namesInAssembly } from './public-names.js';
import { symbolsNamed, withoutFunctions } from './remove.js';
import { FOR_SIZE, FOR_WHOLE_PROGRAM, shrink } from './shrink.js';
import type { Workshop } from './workshop.js';

export interface CutLibrary {
  /** The user's file. */
  named: string;
  module: string;
  before: Size;
  after: Size;
}

interface Roots {
  /** As the user names them. */
  entryPoints: readonly string[];
  /** Symbols. */
  kept: readonly string[];
  removed: readonly string[];
}

/** OCCAM's name for the result of `.x.o.bc` is `.x.o-final.bc`. */
export const finalName = (file: string): string => `${path.basename(file).replace(/\.(bc|ll)$/, '')}-final.bc`;

async function measure(shop: Workshop, { modules }: Collection, module: string): Promise<Size> {
  const origin = { ...originOf(modules), command: ['', '-fPIC', '-O2'] };
  await generateCode(shop.context, origin, { input: module, output: shop.file('measured.o') });
  return sizeOf(shop.file('measured.o'), await shop.functionsIn(module));
}

export async function cutLibraries(
  shop: Workshop,
  libraries: readonly Collection[],
  roots: Roots,
): Promise<CutLibrary[]> {
  const wanted = new Set(roots.kept);
  const unfound = new Set(roots.entryPoints);
  const parts: { collection: Collection; merged: string; whole: string; module: string }[] = [];
  for (const [at, collection] of libraries.entries()) {
    const merged = await shop.merge(`library-${at}`, collection);
    let whole = await shop.edit(`library-${at}.whole`, merged, ...FOR_WHOLE_PROGRAM, FOR_SIZE);
    const found = await symbolsNamed(shop, await shop.read(whole), roots.entryPoints);
    for (const symbol of found.flat()) wanted.add(symbol);
    for (const [index, name] of roots.entryPoints.entries()) if (found[index]?.length) unfound.delete(name);
    if (roots.removed.length > 0)
      whole = await shop.edit(`library-${at}.whole`, await withoutFunctions(shop, whole, roots.removed));
    parts.push({ collection, merged, whole, module: whole });
  }
  if (unfound.size > 0)
    throw new TllvmError(
      `--entry-point: there is no function ${listSome([...unfound])} in ${libraries.map(({ named }) => named).join(', ')}.`,
      'tllvm calls FILE lists its functions.',
    );

  // What is left of one library may need more of another.
  for (let known = -1; known < wanted.size;) {
    known = wanted.size;
    for (const [at, part] of parts.entries()) {
      part.module = await shrink(shop, `library-${at}.cut`, part.whole, [
        ...wanted,
        ...namesInAssembly(part.collection),
      ]);
      const left = await shop.read(part.module);
      for (const { symbols } of libraries.filter((other) => other !== part.collection))
        for (const name of symbols.definers.keys()) if (left.named(name) !== undefined) wanted.add(name);
    }
  }
  const results: CutLibrary[] = [];
  for (const { collection, merged, module } of parts)
    results.push({
      named: collection.named,
      module,
      before: await measure(shop, collection, merged),
      after: await measure(shop, collection, module),
    });
  return results;
}
