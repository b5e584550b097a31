// Code that a C compiler made without tllvm. Unlike assembly, it would have bitcode if the build were run another way.
import path from 'node:path';
import { compiledSources } from '../../base/formats/compiled-sources.js';
import type { Collection } from '../collect/collect.js';
import { walkLeaves } from '../collect/leaves.js';
import { unitsOfLeaf } from '../collect/scan.js';
import { archivesOf } from '../collect/untaken-members.js';

export const ESCAPE_REMEDY = 'If you have the sources, clean the build and run all of it under tllvm exec.';

/** A source that was preprocessed first is `f.i` to its unit, and `f.c` to the symbol table. */
const stemOf = (source: string): string => path.parse(source).name;

/** The sources that the file itself names, and that none of its units has. */
export function escapedSources({ scan, modules }: Collection): string[] {
  if (scan.kind === 'archive') return [];
  const recorded = scan.units.flatMap(({ record }) => record ?? []);
  const captured = new Set([...recorded, ...modules].map(({ source }) => stemOf(source)));
  const sources = walkLeaves(scan.file, scan.architecture, ({ range }) => compiledSources(range)).flat();
  return sources.filter((source) => !captured.has(stemOf(source)));
}

/**
 * Of these native names, those that an escaped member of one of the link's archives defines, each with that member.
 * The compiler's own libraries are not among the archives.
 */
export function escapedNames({ scan, moves }: Collection, names: readonly string[]): Map<string, string> {
  const [wanted, found] = [new Set(names), new Map<string, string>()];
  for (const archive of archivesOf(scan, moves)) {
    try {
      walkLeaves(archive, scan.architecture, (leaf) => {
        if (unitsOfLeaf(leaf).length > 0 || compiledSources(leaf.range).length === 0) return;
        for (const { name, defined, binding } of leaf.object?.symbols() ?? []) {
          if (defined && binding !== 'local' && wanted.delete(name))
            found.set(name, `${path.basename(archive)}(${leaf.member})`);
        }
      });
    } catch {
      // An archive that was damaged after the link only leaves its names unexplained.
    }
  }
  return found;
}
