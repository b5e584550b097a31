// The global names that the native inputs of a link define or use. The linked file no longer says who names what.
import { SECTION_NAMES } from '../../base/records/tag.js';
import { TllvmError } from '../../base/system/errors.js';
import { readFile, resolvePath } from '../../base/system/files.js';
import type { Collection } from '../../program/collect/collect.js';
import { walkLeaves } from '../../program/collect/leaves.js';

/** Undefined if they cannot be told. Of a source in assembly, every word counts. */
function namesIn(file: string, isArchive: boolean): string[] | undefined {
  const text = /\.(s|S|sx)$/.test(file) ? readFile(file).toString('latin1') : undefined;
  if (text !== undefined) return /[.#]\s*include/.test(text) ? undefined : (text.match(/[\w.$]+/g) ?? []);
  const lists = walkLeaves(file, undefined, ({ object }) => {
    if (!object) return isArchive ? [] : undefined;
    const isCaptured = isArchive && object.sectionsNamed(SECTION_NAMES[object.format].paths).length > 0;
    return isCaptured ? [] : [...object.symbols()].flatMap(({ name, binding }) => (binding === 'local' ? [] : name));
  });
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** Undefined if the link has no record, or an input is gone. The system's libraries are not among the inputs. */
export function namesOfNativeInputs({ scan: { link } }: Collection): Set<string> | undefined {
  const inputs = link?.inputs.filter(({ content }) => content !== 'captured' && content !== 'other') ?? [];
  try {
    const lists = inputs.map(({ at, content }) =>
      namesIn(resolvePath(link?.directory ?? '/', link?.command[at] ?? ''), content === 'archive'),
    );
    return link && lists.every((list) => list !== undefined) ? new Set(lists.flat()) : undefined;
  } catch (error) {
    if (error instanceof TllvmError) return undefined;
    throw error;
  }
}
