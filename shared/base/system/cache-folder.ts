// The cache folder holds the plugins, compiled JavaScript, compilers' answers, recompiled units, and a link to the runtime.
// cmd/launcher/cache.sh finds it in the same way.
import fs, { type Stats } from 'node:fs';
import os from 'node:os';
import { absolute, listFolder, makeFolders, remove, statOf } from './files.js';

/** For a build tool that has cleaned the environment. */
function homeInUserDatabase(): string | undefined {
  try {
    return os.userInfo().homedir;
  } catch {
    return undefined;
  }
}

export function cacheFolderOf(environment: Record<string, string | undefined>): string | undefined {
  const { TLLVM_CACHE, XDG_CACHE_HOME, HOME } = environment;
  if (TLLVM_CACHE) return TLLVM_CACHE;
  if (XDG_CACHE_HOME) return `${XDG_CACHE_HOME}/tllvm`;
  const home = HOME || homeInUserDatabase();
  return home ? `${home}/.cache/tllvm` : undefined;
}

/** The cache holds code, so nothing in it is used that another user could have written. */
export function isPrivate({ uid, mode }: Stats): boolean {
  return uid === process.getuid?.() && (mode & 0o022) === 0;
}

/** A part of the cache, made if need be. Undefined if that fails, or if it is not private. */
export function privateFolderIn(cacheFolder: string | undefined, name: string): string | undefined {
  if (cacheFolder === undefined) return undefined;
  const folder = `${absolute(cacheFolder)}/${name}`;
  try {
    makeFolders(folder, 0o700);
  } catch {
    return undefined;
  }
  const stats = statOf(folder);
  return stats && isPrivate(stats) ? folder : undefined;
}

const ENTRY_LIFETIME_MS = 30 * 24 * 60 * 60 * 1000;

/** Keeps the cache from growing for ever. Removing an entry that is still wanted does no harm: it is made again. */
export function removeOldEntries(folder: string, isInUse: (name: string) => boolean = () => false): void {
  for (const name of listFolder(folder)) {
    const stats = statOf(`${folder}/${name}`);
    // code-cache.ts gives its files a fixed modification time, so their age shows only in `ctime`.
    const written = stats?.isDirectory() ? stats.mtimeMs : (stats?.ctimeMs ?? Infinity);
    if (Date.now() - written > ENTRY_LIFETIME_MS && !isInUse(name)) remove(`${folder}/${name}`);
  }
}

/** Keeps the most recently modified files that fit, of those that are not old. */
export function trimFolder(folder: string, maxBytes: number): void {
  const files = listFolder(folder).map((name) => {
    const { size = 0, mtimeMs = 0 } = statOf(`${folder}/${name}`) ?? {};
    return { name, size, age: Date.now() - mtimeMs };
  });
  let total = 0;
  for (const { name, size, age } of files.sort((a, b) => a.age - b.age))
    if ((total += size) > maxBytes || age > ENTRY_LIFETIME_MS) remove(`${folder}/${name}`);
}

/** Leaves a link for the launchers to follow when a later step of the build has no Node on its PATH. */
export function rememberRuntime(cacheFolder: string | undefined): void {
  if (cacheFolder === undefined) return;
  const folder = `${cacheFolder}/runtimes`;
  const link = `${folder}/${process.versions.bun ? 'bun' : 'node'}`;
  try {
    if (fs.existsSync(link) && fs.readlinkSync(link) === process.execPath) return;
    makeFolders(folder, 0o700);
    const fresh = `${link}.${process.pid}`;
    remove(fresh);
    fs.symlinkSync(process.execPath, fresh);
    fs.renameSync(fresh, link);
  } catch {
    // The launchers also look in the usual places.
  }
}
