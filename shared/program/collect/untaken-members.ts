// A link takes only the archive members that its objects need. Compiled again without optimisation, the same sources
// can need more: the one definition of a C99 inline function, say, which the build inlined everywhere.
import { isFile, resolvePath } from '../../base/system/files.js';
import { binaryNames } from './binary-names.js';
import { type Move, relocate } from './moves.js';
import { type Scan, scanFile } from './scan.js';
import type { SymbolTable } from './symbol-table.js';
import type { Unit } from './unit.js';

export function archivesOf({ link }: Scan, moves: readonly Move[]): string[] {
  if (!link) return [];
  const named = link.inputs.flatMap(({ at, content }) => (content === 'archive' ? (link.command[at] ?? []) : []));
  const files = [...named, ...(link.archives ?? [])].map((file) => relocate(resolvePath(link.directory, file), moves));
  return [...new Set(files)].filter(isFile);
}

/** The captured members of the link's archives that define what these modules use and the binary does not know. */
export function untakenMembers(scan: Scan, symbols: SymbolTable, moves: readonly Move[]): Unit[] {
  const archives = archivesOf(scan, moves);
  if (archives.length === 0) return [];
  const known = new Set(binaryNames(scan).symbols.map(({ name }) => name.replace(/@.*/, '')));
  const wanted = new Set(symbols.undefinedNames().filter((name) => symbols.used.get(name) && !known.has(name)));
  const found: Unit[] = [];
  for (const archive of archives) {
    if (wanted.size === 0) break;
    for (const unit of scanFile(archive).units) {
      const defined = unit.object?.names.filter((one) => one.defined && one.binding !== 'local') ?? [];
      if (defined.filter(({ name }) => wanted.delete(name)).length > 0) found.push(unit);
    }
  }
  return found;
}
