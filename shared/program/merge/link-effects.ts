// What a link did that the modules cannot be made to do, and that so has to be said.
import { optionsOf } from '../../base/arguments/linker.js';
import { readModule } from '../../base/formats/bitcode.js';
import { recordedLinkItems } from '../../base/records/link-reading.js';
import { groupBy } from '../../base/system/collections.js';
import { listSome } from '../../base/system/wording.js';
import { binaryNames } from '../collect/binary-names.js';
import { isRust } from '../collect/rust.js';
import { reportFastMath } from './fast-math.js';
import type { Binary, MergePlan } from './merge-plan.js';

/** Two functions at one address were folded, or a script or `--defsym` made one name mean the other. */
function reportRedefinitions(plan: MergePlan, { scan, symbols }: Binary): void {
  const { symbols: all, isLinkedByLld } = binaryNames(scan);
  const mayFold = scan.link ? scan.link.command.some((word) => /icf|^-flto/.test(word)) : isLinkedByLld;
  const mayHaveScript = !scan.link || scan.link.files !== undefined;
  if (mayFold || !mayHaveScript || isRust(scan)) return;
  const ours = all.filter(
    ({ name, binding, functionAt }) =>
      functionAt !== undefined && binding !== 'local' && symbols.isStrong(name) && !plan.settled.has(name),
  );
  const hasBody = (name: string): boolean => {
    const module = symbols.definers.get(name);
    return (
      module !== undefined &&
      !module.record?.compiler &&
      readModule(module.file).symbols.some((one) => one.name === name && one.isFunction)
    );
  };
  for (const group of groupBy(ours, ({ functionAt }) => functionAt).values()) {
    const names = group.length > 1 ? [...new Set(group.map(({ name }) => name))].filter(hasBody) : [];
    if (names.length > 1)
      plan.differ(
        'redefined',
        `${listSome(names)} have a body each, and one address in ${scan.file}: unless they were folded, the link redefined one`,
      );
  }
}

function reportStartUp(plan: MergePlan, { scan, symbols, modules }: Binary): void {
  const options = scan.link ? optionsOf(recordedLinkItems(scan.link, scan.format), 'plain') : [];
  for (const { words } of options.filter(({ words: [word = ''] }) => /^--?(init|fini)(=|$)/.test(word)))
    plan.differ('link', `${words.join(' ')} has the loader call a function; link the module with it`);

  const byHand = modules.filter(({ header }) =>
    header.sections.some((name) => /^\.(init_array|fini_array|ctors|dtors)\b/.test(name)),
  );
  if (byHand.length > 0 && modules.length > 1 && symbols.initialised.size > 0)
    plan.differ(
      'constructor-order',
      `${listSome(byHand.map(({ source }) => source))} places constructors in a section by hand, and one module runs them in another order than the link did`,
    );
}

export function reportLinkEffects(plan: MergePlan, binary: Binary): void {
  reportRedefinitions(plan, binary);
  reportStartUp(plan, binary);
  reportFastMath(plan, binary);
}
