// Signs that an `#include` may now find another file than it did in the build, although no file that it finds is new.
import path from 'node:path';
import { linkStatOf, listFolder, statOf } from '../../../base/system/files.js';

/** A tool removes its temporary files just after it has written its output. */
const TIDYING_MS = 100;

export class Lookups {
  private readonly times = new Map<string, number>();

  mayDiffer(files: readonly string[], searched: readonly string[], since: number): boolean {
    const folders = new Set([...searched, ...files.map((file) => path.dirname(file))]);
    return (
      files.some((file) => this.linkedAt(file) > since) ||
      [...folders].some((folder) => this.removedFrom(folder) > since)
    );
  }

  private once(key: string, find: () => number): number {
    if (!this.times.has(key)) this.times.set(key, find());
    return this.times.get(key) ?? Infinity;
  }

  /** When the newest symbolic link on a path was made. */
  private linkedAt(file: string): number {
    return this.once(`link ${file}`, () => {
      const stats = linkStatOf(file);
      return Math.max(
        stats?.isSymbolicLink() ? stats.ctimeMs : 0,
        path.dirname(file) === file ? 0 : this.linkedAt(path.dirname(file)),
      );
    });
  }

  /** When a folder last changed, if none of its entries accounts for that. */
  private removedFrom(folder: string): number {
    return this.once(`folder ${folder}`, () => {
      const changed = statOf(folder)?.mtimeMs;
      if (changed === undefined) return Infinity;
      const explains = (name: string): boolean =>
        (linkStatOf(path.join(folder, name))?.ctimeMs ?? 0) + TIDYING_MS >= changed;
      return listFolder(folder).some(explains) ? 0 : changed;
    });
  }
}
