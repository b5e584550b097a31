// V8's compiled form of a bundle, kept in the user's cache. Parsing a bundle anew costs 10 ms or more.
import fs from 'node:fs';
import { builtin } from './builtin.js';
import { cacheFolderOf, isPrivate } from './cache-folder.js';

/** V8 trusts this code without a checksum, so a file that changed after it was sealed is not used. */
const SEAL_SECONDS = 1_000_000_000;

function readCache(cache: string): Buffer | undefined {
  try {
    const stats = fs.statSync(cache);
    return isPrivate(stats) && stats.mtimeMs === SEAL_SECONDS * 1000 ? fs.readFileSync(cache) : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(folder: string, cache: string, compiled: Buffer): void {
  const temporary = `${cache}.${process.pid}`;
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, compiled, { mode: 0o600, flag: 'wx' });
    fs.utimesSync(temporary, SEAL_SECONDS, SEAL_SECONDS);
    fs.renameSync(temporary, cache);
  } catch {
    if (fs.existsSync(temporary)) fs.unlinkSync(temporary);
  }
}

/** `key` changes with the source. The compiled form holds the functions that have run, so only a typical run is kept. */
export function evaluateCached(source: string, key: string, isTypicalRun: () => boolean): unknown {
  const folder = cacheFolderOf(process.env);
  const cache = `${folder}/${key}-${process.version}-${process.arch}`;
  const cachedData = folder === undefined ? undefined : readCache(cache);
  const script = new (builtin('node:vm').Script)(source, { filename: key, cachedData });
  if (folder !== undefined && (!cachedData || script.cachedDataRejected) && isTypicalRun()) {
    process.on('exit', (status) => status === 0 && writeCache(folder, cache, script.createCachedData()));
  }
  return script.runInThisContext();
}
