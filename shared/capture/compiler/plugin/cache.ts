// One folder for each compiler build holds its plugin, or the reason why it has none.
// The plugin runs inside the compiler, so it is loaded only from folders that nobody else can write.
import fs from 'node:fs';
import path from 'node:path';
import { isPrivate, removeOldEntries } from '../../../base/system/cache-folder.js';
import { shortHash } from '../../../base/system/digest.js';
import {
  absolute,
  fingerprintOf,
  isAmong,
  isFile,
  listFolder,
  readTextIfPresent,
  remove,
  statOf,
} from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';
import type { Settings } from '../../../base/system/settings.js';
import type { Compiler } from '../../../base/toolchain/compiler.js';

/** The digest of capture-plugin.cpp, set by the build. */
declare const PLUGIN_SOURCE_DIGEST: string;

export interface CacheEntry {
  folder: string;
  plugin: string;
  /** Holds the plugin's fingerprint once it has passed its trial. */
  proof: string;
  /** A link to the compiler, which tells the launcher that it may use the plugin by itself. */
  compiler: string;
  failure: string;
  lock: string;
}

export type PluginState =
  | { state: 'ready'; plugin: string }
  | { state: 'unbuilt'; entry: CacheEntry; llvmFolder: string }
  | { state: 'unavailable'; why: string };

/** A failure may have come from a full disk or a missing package, so it is tried again in time. */
const FAILURE_LIFETIME_MS = 24 * 60 * 60 * 1000;

function isOpenToOthers(file: string): boolean {
  const stats = statOf(file);
  return stats !== undefined && !isPrivate(stats);
}

function isScript(file: string): boolean {
  const start = Buffer.alloc(2);
  const descriptor = fs.openSync(native(file), 'r');
  fs.readSync(descriptor, start);
  fs.closeSync(descriptor);
  return start.toString() === '#!';
}

/** Keeps the launcher from the plugins of a compiler's earlier builds. Their files stay a while: a compile may be loading one. */
export function retireOtherPlugins({ folder, compiler: link }: CacheEntry, compiler: string): void {
  const root = path.dirname(folder);
  const links = listFolder(root)
    .filter((name) => name.startsWith(PLUGIN_SOURCE_DIGEST))
    .map((name) => path.join(root, name, path.basename(link)));
  for (const other of links) if (isAmong(other, [compiler])) remove(other);
  const isInUse = (name: string): boolean =>
    name.startsWith(PLUGIN_SOURCE_DIGEST) && isFile(path.join(root, name, path.basename(link)));
  removeOldEntries(root, isInUse);
}

export function pluginState(compiler: Compiler, settings: Settings): PluginState {
  const unavailable = (why: string): PluginState => ({ state: 'unavailable', why });
  const name = path.basename(compiler.realPath);
  if (/cache|distcc|icecc/.test(name))
    return unavailable(`${compiler.path} is ${name}, which would not run the plugin`);
  if (settings.cacheFolder === undefined) return unavailable('there is no cache folder; set HOME or TLLVM_CACHE');

  const root = path.join(absolute(settings.cacheFolder), 'plugins');
  const key = shortHash([compiler.realPath, fingerprintOf(compiler.realPath)].join('\0'));
  const folder = path.join(root, `${PLUGIN_SOURCE_DIGEST}-${name}-${key}`);
  const inside = (file: string): string => path.join(folder, file);
  const entry = {
    folder,
    plugin: inside('capture.so'),
    proof: inside('proof'),
    compiler: inside('compiler'),
    failure: inside('failure'),
    lock: inside('lock'),
  };
  const open = [root, folder, entry.plugin, entry.proof].find(isOpenToOthers);
  if (open) {
    // The launcher can test who owns a file, but not its mode.
    remove(entry.compiler);
    remove(entry.proof);
    return unavailable(`another user can write ${open}; remove it, or set TLLVM_CACHE to a folder of your own`);
  }

  const proof = readTextIfPresent(entry.proof);
  if (proof !== undefined && proof === fingerprintOf(entry.plugin)) return { state: 'ready', plugin: entry.plugin };

  const llvmFolder = path.dirname(path.dirname(compiler.realPath));
  if (isScript(compiler.realPath))
    return unavailable(`${compiler.path} is a script, which may hide a cache or another machine`);
  if (!isFile(path.join(llvmFolder, 'include/llvm/Passes/PassBuilder.h'))) {
    const debianName = /^\/usr\/lib\/(llvm-\d+)$/.exec(llvmFolder)?.[1];
    const remedy = debianName
      ? `Debian: apt install ${debianName}-dev`
      : `install this very build's: its development package, or "ninja install-llvm-headers" where it was built`;
    return unavailable(`${llvmFolder}/include has no LLVM headers (${remedy})`);
  }
  if (Date.now() - (statOf(entry.failure)?.mtimeMs ?? 0) < FAILURE_LIFETIME_MS) {
    return unavailable(`the plugin did not build or work; ${entry.failure} says why, and removing it tries again`);
  }
  return { state: 'unbuilt', entry, llvmFolder };
}
