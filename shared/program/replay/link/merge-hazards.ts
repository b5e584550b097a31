// Links whose meaning depends on the objects being separate. One merged object would change them, so they are refused.
import path from 'node:path';
import picomatch from 'picomatch';
import { TllvmError } from '../../../base/system/errors.js';
import { type LinkItem, valuesOf } from '../../../base/arguments/linker.js';
import { isInRustToolchain } from '../../../base/rust/toolchain.js';
import { binaryNames } from '../../collect/binary-names.js';
import { walkLeaves } from '../../collect/leaves.js';
import type { Module } from '../../collect/unit.js';
import { newestLlvm, readModule } from '../../../base/formats/bitcode.js';
import { ElfFile } from '../../../base/formats/elf.js';
import { askInBatches } from '../../../base/llvm/client.js';
import { DEFAULT_PRIORITY } from '../../../base/llvm/facts.js';
import type { Context } from '../../../base/toolchain/run.js';
import { familyOf } from '../../../base/records/link-reading.js';
import { groupBy } from '../../../base/system/collections.js';
import { resolvePath } from '../../../base/system/files.js';
import { LinkFiles } from '../../../base/toolchain/link-files.js';
import { type Place, modulesAt } from './places.js';
import type { RecordedLink } from './recorded-link.js';

export type Refuse = (cause: string) => never;

export function refusing(remedy: string): Refuse {
  return (cause) => {
    throw new TllvmError(`one merged module would not be this program: ${cause}.`, remedy);
  };
}

/** One object of the link, in order. */
interface Step {
  name: string;
  place: Place;
  modules: Module[];
  /** The tables that it adds to, whose order is that of the link. */
  tables: string[];
  defined: string[];
}

const isCaptured = ({ modules }: Step): boolean => modules.length > 0;

const isWhole = ({ item }: Place): boolean => Boolean(item?.type !== 'flag' && item?.isWhole);

const CONSTRUCTORS = 'constructors';
const MACH_O_CONSTRUCTORS = '__DATA,__mod_init_func';

/** The linker sorts constructors by priority, so only those of one priority keep the order of the link. */
const constructorsWith = (priority: number): string =>
  priority === DEFAULT_PRIORITY ? CONSTRUCTORS : `${CONSTRUCTORS} with priority ${priority}`;

/** A section's suffix is its priority, which `.ctors` and `.dtors` count backwards. */
function constructorsIn(section: string): string | undefined {
  const [found, oldKind, suffix] = /^\.(?:init_array|fini_array|([cd]tors))(?:\.(\d+))?$/.exec(section) ?? [];
  if (!suffix) return found && CONSTRUCTORS;
  return constructorsWith(oldKind ? DEFAULT_PRIORITY - Number(suffix) : Number(suffix));
}

/** Finds `*start.o` and `libx.a` in a linker script. */
const FILE_PATTERN = /[\w*?.+-]*\w[\w*?.+-]*\.(?:o|obj|a)\b|\*[\w.+-]+\*?(?=\s*[(:])/g;

function stepsOf({ places, collection }: RecordedLink): Step[] {
  const { scan, symbols, modules } = collection;
  const binary = binaryNames(scan);
  const named = [...new Set(modules.flatMap(({ header }) => header.sections))].filter(
    (name) => /^[\w.,]+$/.test(name) && !name.startsWith('llvm.'),
  );
  // An archive can be named twice, but each member is linked once.
  const distinct = places.filter(
    (place, at) => place.item && places.findIndex(({ parts }) => parts === place.parts) === at,
  );
  return distinct.flatMap((place) => {
    const steps = place.parts.map(({ name, modules: own }): Step => {
      const tables = own.flatMap((module) => [
        ...module.header.sections.map((section) => constructorsIn(section) ?? section),
        ...(symbols.initialised.has(module) ? [CONSTRUCTORS] : []),
      ]);
      return { name, place, modules: own, tables, defined: [] };
    });
    if (steps.every(isCaptured) || isInRustToolchain(place.file)) return steps;
    let index = 0;
    walkLeaves(place.file, scan.architecture, ({ object, range }) => {
      const step = steps[index++];
      if (!step || step.modules.length > 0 || !object) return;
      step.defined = [...object.symbols()]
        .filter(({ defined, binding }) => defined && binding !== 'local')
        .map(({ name }) => name);
      const isLinked =
        place.kind !== 'archive' ||
        isWhole(place) ||
        binary.isStripped ||
        step.defined.some((name) => binary.byName.get(name)?.defined);
      if (!isLinked) return;
      const has = (name: string): boolean => object.sectionsNamed(name).length > 0;
      const sections = object.format === 'elf' ? new ElfFile(range).sections : [];
      step.tables = [
        ...named.filter((name) => !/^\.(text|data|bss|rodata)/.test(name) && has(name)),
        ...sections.flatMap(({ name }) => constructorsIn(name) ?? []),
        ...(has(MACH_O_CONSTRUCTORS) ? [CONSTRUCTORS] : []),
      ];
    });
    return steps;
  });
}

/** Only LLVM can read the priorities in a module. It is asked only if native code has some too. */
async function addPriorities(context: Context, { collection }: RecordedLink, steps: Step[]): Promise<void> {
  const hasPriority = (table: string): boolean => table.startsWith(CONSTRUCTORS) && table !== CONSTRUCTORS;
  if (!steps.some((step) => !isCaptured(step) && step.tables.some(hasPriority))) return;
  const modules = [...collection.symbols.initialised];
  const version = newestLlvm(modules.map(({ header }) => header.producer));
  const files = modules.map(({ file }) => file);
  const priorities = (await askInBatches(context, version, 'priorities', files)).flat();
  for (const step of steps)
    step.tables.push(...step.modules.flatMap((one) => priorities[modules.indexOf(one)] ?? []).map(constructorsWith));
}

/** The merged object has one place in the link. Gives the items that have to come before it to keep each table in order. */
function itemsToRunFirst(steps: Step[], refuse: Refuse): Set<LinkItem> {
  const [early, late] = [new Set<Step>(), new Set<Step>()];
  const misplaced = ({ name }: Step, table: string): never =>
    refuse(
      table.startsWith(CONSTRUCTORS)
        ? `the ${table} of ${name}, which has no bitcode, run among those of modules that have`
        : `the section ${table} of ${name}, which has no bitcode, lies among those of modules that have`,
    );
  const firstCaptured = steps.findIndex(isCaptured);
  for (const table of new Set(steps.flatMap(({ modules, tables }) => (modules.length === 0 ? tables : [])))) {
    const adding = steps.filter(({ tables }) => tables.includes(table));
    const [first, last] = [adding.findIndex(isCaptured), adding.findLastIndex(isCaptured)];
    for (const [at, step] of first < 0 ? [] : adding.entries()) {
      if (step.modules.length > 0 || steps.indexOf(step) < firstCaptured) continue;
      if (at > last) late.add(step);
      else if (at < first && step.place.kind !== 'archive') early.add(step);
      else misplaced(step, table);
      if (early.has(step) && late.has(step)) misplaced(step, table);
    }
  }
  // Native objects keep their own order too.
  const lastEarly = steps.findLastIndex((step) => early.has(step));
  const passed = steps
    .slice(firstCaptured, Math.max(0, lastEarly))
    .find((step) => step.modules.length === 0 && step.tables.length > 0 && !early.has(step));
  if (passed) misplaced(passed, passed.tables[0] ?? CONSTRUCTORS);
  return new Set([...early].flatMap(({ place }) => place.item ?? []));
}

/** A linker takes an archive's members as it comes to need them. With a merged object, it needs them all at once. */
function checkMemberOrder(steps: Step[], refuse: Refuse): void {
  const lastCaptured = steps.findLast(isCaptured)?.place;
  const passed = steps.slice(0, steps.findLastIndex(({ place }) => place === lastCaptured) + 1);
  const members = passed.filter((step) => !isCaptured(step) && step.place.kind === 'archive' && !isWhole(step.place));
  for (const [at, { name, place, tables }] of members.entries()) {
    const sharesTable = (other: Step): boolean =>
      other.place === place && other.tables.some((one) => tables.includes(one));
    const rival = tables.length > 0 && members.slice(at + 1).find(sharesTable);
    if (rival)
      refuse(
        `${name} and ${rival.name}, which have no bitcode, might be linked in another order, and their constructors or tables with them`,
      );
  }
}

/**
 * An archive gives the members that the objects before it need. A merged object would bring the needs of later ones
 * too.
 */
function checkArchiveOrder({ collection: { scan, symbols } }: RecordedLink, steps: Step[], refuse: Refuse): void {
  const wanted = new Set(symbols.undefinedNames());
  const offers = steps.flatMap((step) =>
    step.defined.filter((name) => wanted.has(name)).map((name) => ({ name, step })),
  );
  const [first, last] = [steps.findIndex(isCaptured), steps.findLastIndex(isCaptured)];
  for (const [name, [offer, ...others]] of groupBy(offers, (one) => one.name)) {
    const at = offer ? steps.indexOf(offer.step) : -1;
    const hasRival =
      others.some(({ step }) => step.place !== offer?.step.place) ||
      binaryNames(scan).byName.get(name)?.defined === false;
    if (offer?.step.place.kind !== 'archive' || at < first || at > last || !hasRival) continue;
    const uses = (module: Module): boolean =>
      readModule(module.file).symbols.some((one) => one.name === name && one.state === 'undefined');
    if (!steps.slice(0, at).some(({ modules }) => modules.some(uses)))
      refuse(`${name} would come from ${offer.step.name}, which the link passed before it needed that name`);
  }
}

function checkNamedFiles({ items, places, folder, collection }: RecordedLink, refuse: Refuse): void {
  const captured = places.filter((place) => modulesAt(place).length > 0);
  const excluded = valuesOf(items, 'exclude-libs').flatMap((list) => list.split(/[,:]/));
  const hidden = captured.find(
    ({ kind, file }) =>
      kind === 'archive' &&
      excluded.some((name) => name === 'ALL' || [name, `${name}.a`].includes(path.basename(file))),
  );
  if (hidden) refuse(`--exclude-libs hides the names of ${hidden.file}, which would no longer come from an archive`);

  const objects = collection.modules.flatMap(({ record }) => record?.output ?? []);
  const names = new Set([...captured.map(({ file }) => file), ...objects].map((file) => path.basename(file)));
  const files = new LinkFiles(items, familyOf(collection.scan.format), (word) => resolvePath(folder, word));
  for (const [script, text] of files.scripts()) {
    const patterns = text.match(FILE_PATTERN) ?? [];
    const named =
      patterns.length > 0 ? [...names].find((name) => picomatch.isMatch(name, patterns, { dot: true })) : undefined;
    if (named) refuse(`the linker script ${script} places ${named} by its file name`);
  }
}

export async function checkMerge(context: Context, link: RecordedLink, refuse: Refuse): Promise<Set<LinkItem>> {
  checkNamedFiles(link, refuse);
  const steps = stepsOf(link);
  checkArchiveOrder(link, steps, refuse);
  checkMemberOrder(steps, refuse);
  await addPriorities(context, link, steps);
  return itemsToRunFirst(steps, refuse);
}
