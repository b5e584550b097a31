// Repeats a link with one new object for each unit, where that unit's own was. The linker then decides as it did.
import type { Module } from '../../collect/unit.js';
import { copyFile } from '../../../base/system/files.js';
import type { Context } from '../../../base/toolchain/run.js';
import type { LinkMap } from './link-map.js';
import { type Part, type Place, modulesAt } from './places.js';
import type { RecordedLink } from './recorded-link.js';
import { type LinkOptions, LinkRun } from './run-link.js';

export interface Linked {
  file: string;
  /** Absent unless it was asked for. */
  map?: LinkMap;
}

export async function linkInPlace(
  context: Context,
  link: RecordedLink,
  objects: ReadonlyMap<Module, string>,
  scratch: string,
  options: LinkOptions & { withMap?: boolean } = {},
): Promise<Linked> {
  const run = new LinkRun(context, link, scratch);
  const objectsOf = (modules: Module[]): string[] => [
    ...new Set(modules.flatMap((module) => objects.get(module) ?? [])),
  ];
  const objectFor = async ({ modules }: Part): Promise<string | undefined> => {
    const own = objectsOf(modules);
    if (own.length <= 1) return own[0];
    const joined = run.newFile('joined.o');
    await run.linkPartly(own, joined);
    return joined;
  };
  const wordsFor = async (place: Place): Promise<string[]> => {
    if (place.kind === 'archive') return run.replace(place, (file) => run.writeArchive(place, file, objectFor));
    const [part] = place.parts;
    const own = objectsOf(modulesAt(place));
    // Every linker for ELF can join objects with -r, but not every linker for the other formats.
    if (place.kind === 'loose' || !part || (own.length > 1 && link.collection.scan.format !== 'elf')) return own;
    const object = await objectFor(part);
    return run.replace(place, (file) =>
      object === undefined || context.rehearse ? undefined : copyFile(object, file),
    );
  };

  const replacements = await run.replacements(wordsFor);
  const words = link.items.flatMap((item) => replacements.get(item) ?? run.wordsOf(item, options));
  const { map, words: forMap = [] } = (options.withMap && run.askForMap()) || {};
  return { file: await run.run([...words, ...forMap], options), map };
}
