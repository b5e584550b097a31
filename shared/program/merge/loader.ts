// What the dynamic loader does with a program and its libraries, as edits of one module for each.
import { type BitcodeSymbol, isDefinition } from '../../base/formats/bitcode.js';
import type { DynamicNames } from '../../base/formats/object-file.js';
import type { Edit } from '../../base/llvm/requests.js';
import { listSome } from '../../base/system/wording.js';
import type { Collection } from '../collect/collect.js';
import { walkLeaves } from '../collect/leaves.js';
import type { Scan } from '../collect/scan.js';
import type { MergePlan } from './merge-plan.js';

interface LinkedModule {
  scan: Scan;
  symbols: BitcodeSymbol[];
}

/** In the other formats, a library's own uses always go to its own definitions. Bitcode is taken to be ELF's. */
function dynamicNamesOf(scan: Scan, symbols: readonly BitcodeSymbol[] = []): DynamicNames {
  const exported = new Set(symbols.filter((one) => isDefinition(one) && !one.hidden).map(({ name }) => name));
  const names = walkLeaves(scan.file, scan.architecture, ({ object }) => object?.dynamicNames?.()).findLast(Boolean);
  return names ?? { exported, lookedUp: new Set(scan.kind === 'bitcode' ? exported : []), definesVersions: false };
}

/** The program and its libraries in the order of their constructors: glibc's, which is depth first from the last loaded. */
export function inStartingOrder({ scan: program, libraries }: Collection): Scan[] {
  const byName = new Map(libraries.map(({ name, scan }) => [name, scan]));
  const [seen, order] = [new Set<Scan>([program]), [] as Scan[]];
  const visit = (scan: Scan | undefined): void => {
    if (!scan || seen.has(scan)) return;
    seen.add(scan);
    for (const name of scan.dependencies?.needed ?? []) visit(byName.get(name));
    order.push(scan);
  };
  for (const { scan } of libraries.toReversed()) visit(scan);
  return [...order, program];
}

/** The binary itself tells which names it exports and which it looks up, whatever flag or script made it so. */
export function loaderEdits(
  plan: MergePlan,
  { scan: program, libraries, symbols: table }: Collection,
  parts: readonly LinkedModule[],
): Edit[][] {
  const searched = [program, ...libraries.flatMap(({ scan }) => scan ?? [])].map((scan) => {
    const part = parts.find((one) => one.scan === scan);
    return { scan, part, ...dynamicNamesOf(scan, part?.symbols) };
  });
  const holders = new Map<string, number>();
  for (const { name, state } of parts.flatMap(({ symbols }) => symbols))
    if (state !== 'local') holders.set(name, (holders.get(name) ?? 0) + 1);
  const hasList = ({ symbols }: LinkedModule): boolean =>
    symbols.some(({ name }) => /^llvm\.global_[cd]tors$/.test(name));

  return parts.map((part) => {
    const own = searched.find(({ scan }) => scan === part.scan);
    const edits: Edit[] = hasList(part) && parts.filter(hasList).length > 1 ? [{ kind: 'flatten-priorities' }] : [];
    const names: string[] = [];
    for (const { name, state, inComdat } of part.symbols.filter(isDefinition)) {
      // A native library's definition of another version would not be taken.
      const winner = searched.find(
        (one) => one.exported.has(name) && (one.part !== undefined || !own?.definesVersions),
      );
      if (winner === own || plan.pinned.has(name)) continue;
      const follows = winner !== undefined && own?.lookedUp.has(name) === true;
      // The copies of an inline function are alike, and llvm-link keeps one.
      if (follows && !(inComdat && state === 'weak')) edits.push({ kind: 'yield', name });
      else if (!follows && (holders.get(name) ?? 0) > 1) names.push(name);
    }
    const inAssembly = names.filter((name) =>
      [...table.assembly].some(([{ holder }, { mentions }]) => holder === part.scan.file && mentions.has(name)),
    );
    if (inAssembly.length > 0)
      plan.differ(
        'assembly',
        `the assembly in ${part.scan.file} names its own ${listSome(inAssembly)}, which another binary has too`,
      );
    return names.length > 0 ? [...edits, { kind: 'internalise', names }] : edits;
  });
}
