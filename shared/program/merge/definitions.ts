// Makes the definition that won the link win the merge.
import { optionsOf } from '../../base/arguments/linker.js';
import { familyOf, recordedInputs, recordedLinkItems } from '../../base/records/link-reading.js';
import { shortDigest } from '../../base/records/record.js';
import { groupBy } from '../../base/system/collections.js';
import { isFile, resolvePath } from '../../base/system/files.js';
import { count, listSome } from '../../base/system/wording.js';
import { LinkFiles } from '../../base/toolchain/link-files.js';
import { binaryNames } from '../collect/binary-names.js';
import { walkLeaves } from '../collect/leaves.js';
import { type Move, relocate } from '../collect/moves.js';
import { isRust } from '../collect/rust.js';
import { isLinked, unitsOfLeaf } from '../collect/scan.js';
import { replaces } from '../collect/winners.js';
import type { Binary, MergePlan } from './merge-plan.js';

/** Those of `names` for which a native object of the recorded link has the winning definition. */
function wonByNativeInputs({ scan, modules, symbols }: Binary, names: Set<string>, moves: readonly Move[]): string[] {
  const { link } = scan;
  if (!link || link.driver === 'rust') return [];
  const items = recordedLinkItems(link, scan.format);
  const files = new LinkFiles(items, familyOf(scan.format), (word) =>
    relocate(resolvePath(link.directory, word), moves),
  );
  const inputOf = recordedInputs(link);
  const needed = new Set(symbols.undefinedNames());
  const passed = new Set<string | undefined>();
  const won: string[] = [];
  const isPassed = (name: string): boolean => {
    const { digest = '', source, output } = symbols.definers.get(name)?.record ?? {};
    return passed.has(shortDigest(digest)) || passed.has(output ?? source);
  };

  for (const item of modules.length > 0 ? items : []) {
    const word =
      item.type === 'file' || (item.type === 'option' && item.role === 'library') ? files.wordFor(item) : undefined;
    if (word === undefined || item.type === 'flag') continue;
    const [input, file] = [inputOf(item), files.resolve(word)];
    for (const mark of [resolvePath(link.directory, word), ...(input?.units ?? [])]) passed.add(mark);
    if (
      input?.content === 'captured' ||
      (item.type === 'file' && item.input && item.input.kind !== 'linker-input') ||
      !isFile(file)
    )
      continue;
    walkLeaves(file, scan.architecture, (leaf) => {
      const units = unitsOfLeaf(leaf);
      for (const { record } of units) passed.add(shortDigest(record?.digest ?? ''));
      if (units.length > 0 || leaf.object?.kind !== 'object') return;
      const defined = [...leaf.object.symbols()].filter((symbol) => symbol.defined && symbol.binding !== 'local');
      const isInBinary = (name: string): boolean =>
        needed.has(name) || (!symbols.hasCodeFor(name) && binaryNames(scan).byName.get(name)?.defined === true);
      if (leaf.member !== undefined && !item.isWhole && !defined.some(({ name }) => isInBinary(name))) return;
      for (const { name, binding } of defined.filter(({ name }) => names.has(name))) {
        const [isNativeStrong, isOursStrong] = [binding === 'global', symbols.isStrong(name)];
        if (isPassed(name) ? replaces(isNativeStrong, isOursStrong) : !replaces(isOursStrong, isNativeStrong))
          won.push(name);
      }
    });
  }
  return won;
}

function yieldToNativeCode(plan: MergePlan, binary: Binary, moves: readonly Move[]): void {
  const { scan, symbols } = binary;
  const weak = new Set(
    [...symbols.contenders.keys()].filter((name) => !symbols.isStrong(name) && !symbols.common.has(name)),
  );
  // Where a link allows it, the first of several strong definitions wins.
  const allowsSeveral =
    scan.link && optionsOf(recordedLinkItems(scan.link, scan.format), 'multiple-definitions').length > 0;
  const contested = new Set([
    ...weak,
    ...(allowsSeveral ? [...symbols.definers.keys()].filter((name) => symbols.isStrong(name)) : []),
  ]);
  if (contested.size === 0) return;
  // A linker keeps the binding of the definition that it chose. LTO makes its choice strong.
  const isLto = scan.link?.command.some((word) => word.startsWith('-flto')) ?? false;
  const isNowStrong = (name: string): boolean => {
    const symbol = binaryNames(scan).byName.get(name);
    return (
      !isLto &&
      symbol?.defined === true &&
      symbol.binding === 'global' &&
      !symbols.contenders.get(name)?.some((one) => one.inAssembly)
    );
  };
  const lost = new Set([...[...weak].filter(isNowStrong), ...wonByNativeInputs(binary, contested, moves)]);
  for (const name of lost) {
    plan.yieldedToNative.add(name);
    const definer = symbols.definers.get(name);
    if (definer && !symbols.contenders.has(name)) plan.edit(definer, { kind: 'yield', name });
  }
  if (lost.size === 0) return;
  const some = Array.from(lost, (name) => `${name} (${symbols.definers.get(name)?.source})`);
  plan.differ(
    'native-override',
    `${count(lost.size, allowsSeveral ? 'definition' : 'weak definition')} lost to native code, and the module only declares: ${listSome(some)}`,
  );
}

/** A linker would have refused these, unless it was told not to. */
function reportImpossibleDuplicates(plan: MergePlan, { scan, symbols }: Binary): void {
  if (symbols.duplicates.length === 0 || isRust(scan)) return;
  const items = scan.link && recordedLinkItems(scan.link, scan.format);
  const isTwiceInBinary = (name: string): boolean =>
    binaryNames(scan).symbols.filter((one) => one.name === name && one.defined).length > 1;
  const isAllowed = items !== undefined && optionsOf(items, 'multiple-definitions').length > 0;
  const names = symbols.duplicates
    .map(({ name }) => name)
    .filter((name) => (items ? !isAllowed : isTwiceInBinary(name)));
  if (names.length > 0)
    plan.differ(
      'edited-object',
      `${scan.file} linked although two units define ${listSome(names)}, so an object was edited, as by objcopy`,
    );
}

/** Without a record of the link, nothing says that the first unit's definition won: any object's may have. */
function reportUnrecordedDuplicates(plan: MergePlan, { scan, symbols }: Binary): void {
  if (scan.link || symbols.duplicates.length === 0 || isRust(scan)) return;
  const some = Array.from(
    groupBy(symbols.duplicates, ({ name }) => name),
    ([name, all]) =>
      `${name} (${[...new Set(all.flatMap(({ winner, loser }) => [winner, loser]))].map(({ source }) => source).join(', ')})`,
  );
  plan.differ(
    'duplicate',
    `several units define ${listSome(some)}. The module has the first, and no record of the link says which the binary has; link with gclang, or run tllvm verify`,
  );
}

export function settleDefinitions(plan: MergePlan, binary: Binary, moves: readonly Move[]): void {
  const { scan, symbols } = binary;
  if (isLinked(scan)) {
    yieldToNativeCode(plan, binary, moves);
    reportImpossibleDuplicates(plan, binary);
    reportUnrecordedDuplicates(plan, binary);
  }
  for (const [name, contenders] of symbols.contenders) {
    const winner = plan.yieldedToNative.has(name) ? undefined : symbols.definers.get(name);
    const isWonInAssembly = contenders.some(({ module, inAssembly }) => module === winner && inAssembly);
    for (const { module, inAssembly, isAliased } of contenders.filter((one) => one.module !== winner)) {
      if (inAssembly) plan.loseInAssembly(module, name);
      // llvm-link knows the other cases, but would make an alias follow the winner.
      else if (isAliased || isWonInAssembly || !winner) plan.edit(module, { kind: 'yield', name });
    }
    for (const { loser } of isWonInAssembly ? symbols.duplicates.filter((one) => one.name === name) : [])
      plan.edit(loser, { kind: 'yield', name });
  }
}
