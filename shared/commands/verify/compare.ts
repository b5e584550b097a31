// Compares generated objects with a binary, by link where that is possible and else by symbol, and says which unit each
// difference belongs to.
import { binaryNames } from '../../program/collect/binary-names.js';
import type { Collection } from '../../program/collect/collect.js';
import type { Module } from '../../program/collect/unit.js';
import { findDriver } from '../../base/toolchain/driver.js';
import { versionLine } from '../../base/toolchain/llvm-tools.js';
import type { Context } from '../../base/toolchain/run.js';
import { newestLlvm } from '../../base/formats/bitcode.js';
import { groupBy } from '../../base/system/collections.js';
import { ElfImage } from '../../program/image/image.js';
import type { Linked } from '../../program/replay/link/in-place.js';
import { whyInexact } from '../../program/replay/object/code-flags.js';
import { type Spot, compareByLink } from './by-link.js';
import { compareBySymbols } from './symbols/compare.js';
import type { UnitVerdict, Verification } from './verdicts.js';

export interface Comparison extends Pick<Verification, 'method'> {
  units: Map<Module, Omit<UnitVerdict, 'source'>>;
  /** Something differs that belongs to no one unit. */
  stray?: string;
  /** Why the binary is not proved, even if each unit is. */
  doubt?: string;
  /** Why a binary with a record of its link was compared by symbol. */
  fallback?: string;
  unchecked?: Verification['unchecked'];
}

/** Our own link of the generated objects, or why there is none. */
export type Relinked = Linked | { problem: string };

/** Gives the units that may have defined the symbol at a spot. Their objects know names that bitcode does not. */
function ownerFinder(objects: ReadonlyMap<Module, string>): (spot: Spot) => Module[] {
  const definitions = [...objects].flatMap(([module, object]) =>
    ElfImage.open(object)
      .symbols()
      .flatMap(({ name, defined, file }) => (defined ? { module, name, file } : [])),
  );
  const byName = groupBy(definitions, ({ name }) => name);
  return ({ symbol, file }) => {
    const all = (symbol && byName.get(symbol.replace(/@.*/, ''))) || [];
    const likely = [file, undefined].map((source) => all.filter((one) => one.file === source));
    return [...new Set((likely.find((some) => some.length > 0) ?? all).map(({ module }) => module))];
  };
}

function bySymbols({ scan }: Collection, objects: ReadonlyMap<Module, string>): Comparison {
  const { units, unchecked } = compareBySymbols(scan.file, [...objects.values()]);
  // A linker may discard all of one unit. But if nothing of any unit was found, finding no difference proves nothing.
  const isAnyThere = units.some(({ comparedBytes }) => comparedBytes > 0);
  const nothing = { verdict: 'unknown' as const, symbols: [], reason: 'none of its code was found in the binary' };
  const verdicts = units.map(({ verdict, symbols, reason }) =>
    isAnyThere || verdict !== 'proved' ? { verdict, symbols, reason } : nothing,
  );
  const byModule = new Map([...objects.keys()].map((module, at) => [module, verdicts[at] ?? nothing]));
  return { method: 'symbols', units: byModule, unchecked };
}

/** The comparison itself, which starts no program. */
export function compare(collection: Collection, objects: ReadonlyMap<Module, string>, relinked: Relinked): Comparison {
  const { scan } = collection;
  const { isStripped } = binaryNames(scan);
  const all = (verdict: Omit<UnitVerdict, 'source'>): Comparison['units'] =>
    new Map([...objects.keys()].map((module) => [module, verdict]));
  const images = 'file' in relinked ? compareByLink(scan.file, relinked) : undefined;
  if (!images?.sameLayout) {
    const cause =
      'problem' in relinked ? relinked.problem : `linking it again gives another layout, from ${images?.section} on`;
    // The symbols may find the cause of another layout, but they cannot excuse it.
    if (!isStripped) return { ...bySymbols(collection, objects), doubt: images && cause, fallback: scan.link && cause };
    const reason = `the binary is stripped, and ${cause}`;
    return { method: null, units: all({ verdict: 'unknown', symbols: [], reason }) };
  }

  const units = all({ verdict: 'proved', symbols: [] });
  if (images.spots.length === 0) return { method: 'link', units };
  const ownersOf = ownerFinder(objects);
  const unowned = new Set<string>();
  for (const spot of images.spots) {
    const owners = ownersOf(spot);
    if (owners.length === 0 && !spot.isNative) unowned.add(spot.section);
    for (const owner of owners) {
      const symbols = [...(units.get(owner)?.symbols ?? []), spot.symbol ?? spot.section];
      units.set(owner, { verdict: 'differs', symbols, reason: 'the binary has other bytes there' });
    }
  }
  // Strings, tables and stubs have no names, but the other comparison can tell which unit refers to them.
  for (const [module, unit] of unowned.size > 0 && !isStripped ? bySymbols(collection, objects).units : []) {
    if (unit.verdict === 'differs' && units.get(module)?.verdict !== 'differs') units.set(module, unit);
  }
  const stray = unowned.size > 0 ? `the binary has other bytes in ${[...unowned].join(', ')}` : undefined;
  return { method: 'link', units, stray };
}

/** Says so if our code generator is not the build's. Equal code is then still a proof, but other code shows nothing. */
async function whyOtherCode(
  context: Context,
  module: Module,
  versions: Map<string, string | undefined>,
): Promise<string | undefined> {
  const inexact = whyInexact(module);
  if (inexact !== undefined) return inexact;
  const { producer } = module.header;
  if (!versions.has(producer))
    versions.set(producer, await versionLine(context, await findDriver(context, 'c', newestLlvm([producer]))));
  const [wanted, line] = [/^LLVM([\d.]+)/.exec(producer)?.[1], versions.get(producer)];
  return wanted !== undefined && line?.includes(`version ${wanted}`)
    ? undefined
    : `another compiler made its code: ${producer}, and here is ${line}`;
}

export async function compareWithBinary(
  context: Context,
  collection: Collection,
  objects: ReadonlyMap<Module, string>,
  relinked: Relinked,
): Promise<Comparison> {
  const comparison = compare(collection, objects, relinked);
  const versions = new Map<string, string | undefined>();
  const hasDifference =
    comparison.stray !== undefined || [...comparison.units.values()].some(({ verdict }) => verdict === 'differs');
  for (const [module, unit] of hasDifference ? comparison.units : []) {
    const reason = await whyOtherCode(context, module, versions);
    if (reason === undefined || (unit.verdict !== 'differs' && comparison.stray === undefined)) continue;
    comparison.units.set(module, { ...unit, verdict: 'unknown', reason });
  }
  const isExcused = [...comparison.units.values()].some(({ verdict }) => verdict === 'unknown');
  return isExcused ? { ...comparison, stray: undefined } : comparison;
}
