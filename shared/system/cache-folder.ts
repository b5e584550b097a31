import type { Stats } from 'node:fs';

export function cacheFolderOf(environment: Record<string, string | undefined>): string | undefined {
  const { TLLVM_CACHE, XDG_CACHE_HOME, HOME } = environment;
  const home = XDG_CACHE_HOME || (HOME && `${HOME}/.cache`);
  return TLLVM_CACHE || (home ? `${home}/tllvm` : undefined);
}

/** The cache holds code, so nothing in it is used that another user could have written. */
export function isPrivate({ uid, mode }: Stats): boolean {
  return uid === process.getuid?.() && (mode & 0o022) === 0;
}
