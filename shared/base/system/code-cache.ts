// Runs a bundle from V8's compiled form, which is kept in the user's cache. That saves a fifth of a wrapper's time.
import fs from 'node:fs';
import { Script } from 'node:vm';
import { cacheFolderOf, isPrivate, removeOldEntries } from './cache-folder.js';
import { makeFolders, remove, statOf } from './files.js';

/**
 * V8 would run damaged code without noticing. So a finished file is sealed with this modification time, and a file with
 * any other time has been changed since and is not used.
 */
const SEAL_SECONDS = 1_000_000_000;

function readSealed(file: string): Buffer | undefined {
  const stats = statOf(file);
  try {
    return stats && isPrivate(stats) && stats.mtimeMs === SEAL_SECONDS * 1000 ? fs.readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

function writeSealed(folder: string, name: string, compiled: Buffer): void {
  const temporary = `${folder}/.${name}.${process.pid}`;
  try {
    makeFolders(folder, 0o700);
    fs.writeFileSync(temporary, compiled, { mode: 0o600, flag: 'wx' });
    fs.utimesSync(temporary, SEAL_SECONDS, SEAL_SECONDS);
    fs.renameSync(temporary, `${folder}/${name}`);
    removeOldEntries(folder);
  } catch {
    remove(temporary);
  }
}

/** Gives the value of the script in `file`. `key` has to change with its text. */
export function evaluateCached(file: string, key: string): { value: unknown; wasCached: boolean } {
  const cache = cacheFolderOf(process.env);
  const isUsable = cache?.startsWith('/') && !process.versions.bun;
  const [folder, name] = [`${cache}/code`, `${key}-${process.version}-${process.arch}`];
  const cachedData = isUsable ? readSealed(`${folder}/${name}`) : undefined;
  const script = new Script(fs.readFileSync(file, 'utf8'), { filename: file, cachedData });
  // The compiled form holds the functions that have run, so it is taken at the end.
  if (isUsable && !cachedData)
    process.on('exit', (status) => status === 0 && writeSealed(folder, name, script.createCachedData()));
  return { value: script.runInThisContext(), wasCached: cachedData !== undefined };
}
