// Plans the merge of a collection. Needs no tool, and finds nothing to do for an ordinary program.
import { groupBy } from '../../base/system/collections.js';
import { listSome } from '../../base/system/wording.js';
import type { Collection } from '../collect/collect.js';
import { isLinked } from '../collect/scan.js';
import { symbolsOf } from '../collect/symbol-table.js';
import { keepAssemblyApart } from './assembly.js';
import { settleDefinitions } from './definitions.js';
import { reportLinkEffects } from './link-effects.js';
import { applyLinkOptions } from './link-options.js';
import { type Binary, MergePlan } from './merge-plan.js';
import { reportNativeRivals } from './rivals.js';

/** The input first, and then each library whose modules were collected. */
export function binariesOf({ scan, modules, symbols, libraries }: Collection): Binary[] {
  const scans = new Map(libraries.flatMap((library) => (library.scan ? [[library.scan.file, library.scan]] : [])));
  const groups = groupBy(modules, ({ holder }) => scans.get(holder) ?? scan);
  if (groups.size === 1 && groups.has(scan)) return [{ scan, modules, symbols }];
  return Array.from(groups, ([own, some]) => ({ scan: own, modules: some, symbols: symbolsOf(some) }));
}

function orderInitialisers(plan: MergePlan, { symbols }: Binary, hasOthers: boolean): void {
  for (const [module, variables] of hasOthers ? symbols.inlineVariables : []) {
    plan.edit(module, {
      kind: 'unkey-constructors',
      lost: variables.filter((name) => symbols.definers.get(name) !== module),
    });
  }
}

function reportFindings(plan: MergePlan, collection: Collection, binaries: Binary[]): void {
  const recorded = binaries.flatMap(({ scan }) => scan.link?.findings ?? []);
  for (const { kind, file, detail } of [...recorded, ...collection.findings])
    if (kind === 'edited')
      plan.differ('edited-object', `${file} was edited after its compile, as by objcopy: ${detail}`);

  const translated = collection.modules.flatMap(({ source, record }) =>
    (record?.differences ?? []).map((text) => ({ source, text })),
  );
  for (const [text, units] of groupBy(translated, ({ text }) => text))
    plan.differ(
      'translation',
      `${text}, so clang may have read another program than GCC in ${listSome(
        units.map(({ source }) => source),
        3,
      )}`,
    );

  const machines = groupBy(collection.modules, ({ header }) =>
    header.dataLayout.replace(/-(i128:128|Fn32|p27\d:\d+:\d+)/g, ''),
  );
  if (machines.size > 1) {
    const some = Array.from(machines.values(), ([first]) => `${first?.source} (${first?.header.triple})`);
    plan.differ('module-flag', `a module has one data layout, and these have different ones: ${listSome(some)}`);
  }
}

function planMerge(collection: Collection): MergePlan {
  const plan = new MergePlan();
  const binaries = binariesOf(collection);
  reportFindings(plan, collection, binaries);
  for (const binary of binaries) {
    settleDefinitions(plan, binary, collection.moves);
    if (isLinked(binary.scan)) applyLinkOptions(plan, binary);
    if (isLinked(binary.scan)) reportLinkEffects(plan, binary);
    orderInitialisers(plan, binary, collection.symbols.initialised.size > 1);
  }
  reportNativeRivals(plan, collection);
  keepAssemblyApart(plan, collection);
  return plan;
}

const plans = new WeakMap<Collection, MergePlan>();

/** The merge, the warnings and the report all share one plan. */
export function mergePlanOf(collection: Collection): MergePlan {
  const plan = plans.get(collection) ?? planMerge(collection);
  plans.set(collection, plan);
  return plan;
}
