// Repeats a link with one object in place of everything that has bitcode.
import { type LinkItem, optionsOf } from '../../../base/arguments/linker.js';
import { wrappedNames } from '../../merge/link-options.js';
import type { Edit } from '../../../base/llvm/requests.js';
import { UNCAPTURED } from '../../../base/toolchain/driver.js';
import { type Context, runTool } from '../../../base/toolchain/run.js';
import { type Refuse, checkMerge } from './merge-hazards.js';
import type { Place } from './places.js';
import { type RecordedLink, checkObjectsAreTheirBitcode } from './recorded-link.js';
import { LinkRun } from './run-link.js';

interface MergedLink {
  /** The objects, archives and sources of the link that have native code. */
  nativeFiles: string[];
  dropsUnusedSections: boolean;
  /** What the module needs last, before its code is generated. */
  lastEdits: Edit[];
  /** Gives the path of the linked file, in the scratch folder. */
  link(object: string, added?: readonly string[]): Promise<string>;
}

export async function prepareMergedLink(
  context: Context,
  link: RecordedLink,
  scratch: string,
  refuse: Refuse,
): Promise<MergedLink> {
  checkObjectsAreTheirBitcode(link);
  const runFirst = await checkMerge(context, link, refuse);
  const wrapped = wrappedNames(link.collection.scan);

  const remainder = async (run: LinkRun, place: Place): Promise<string[]> => {
    if (place.kind === 'archive')
      return run.replace(place, (file) =>
        run.writeArchive(place, file, ({ modules }) => Promise.resolve(modules.length > 0 ? null : undefined)),
      );
    if (place.item) return [];
    // The compiler would add its start-up file again.
    const compile = [...run.driverWith(/^(--?target|-m)/), '-c', '-x', 'c', '/dev/null'];
    return run.replace(place, async (file) => void (await runTool(context, [...compile, '-o', file], UNCAPTURED)));
  };

  return {
    nativeFiles: link.places
      .filter(({ parts }) => parts.some(({ modules }) => modules.length === 0))
      .map(({ file }) => file),
    dropsUnusedSections:
      optionsOf(link.items, 'collect-garbage').length > 0 || link.record.command.includes('-dead_strip'),
    lastEdits: wrapped.length > 0 ? [{ kind: 'shield-from-wrap', names: wrapped }] : [],
    async link(object, added = []) {
      const run = new LinkRun(context, link, scratch);
      const replacements = await run.replacements((place) => remainder(run, place));
      const first = Math.max(
        0,
        link.items.findIndex((item) => replacements.has(item)),
      );
      const isEarly = (item: LinkItem, at: number): boolean => at < first || runFirst.has(item);
      const words = (items: LinkItem[]): string[] =>
        items.flatMap((item) => replacements.get(item) ?? run.wordsOf(item, {}));
      return run.run(
        [...words(link.items.filter(isEarly)), object, ...words(link.items.filter((item, at) => !isEarly(item, at)))],
        { added },
      );
    },
  };
}
