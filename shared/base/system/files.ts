// This folder stands between tllvm and the operating system, and knows nothing about compilers.
//
// Node's own functions are not exact enough for a tool that sits inside a build. To the system a path is any bytes, but
// Node takes it for UTF-8, so `caf\xe9.c` would become the name of another file. Such bytes are therefore kept inside
// strings (raw-text.ts), and the functions of this file turn them back. Use these in place of `node:fs` for any path
// that came from the user.
//
// invocation.ts recovers the words and variables that a command was started with, and settings.ts reads the variables
// that variables.ts lists. temporary.ts writes outputs whole or not at all. errors.ts, log.ts and wording.ts speak to
// the user. Specification: "Pathname Resolution" in POSIX.
import fs from 'node:fs';
import path from 'node:path';
import { fileError } from './errors.js';
import { fromBytes, native, toBytes } from './raw-text.js';

export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(native(file), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Like `statOf`, but a symbolic link is not followed. */
export function linkStatOf(file: string): fs.Stats | undefined {
  return fs.lstatSync(native(file), { throwIfNoEntry: false });
}

export function isFile(file: string): boolean {
  return statOf(file)?.isFile() ?? false;
}

export function isFolder(folder: string): boolean {
  return statOf(folder)?.isDirectory() ?? false;
}

/** Whether `file` exists, and is one of `others` under any name. */
export function isAmong(file: string, others: Iterable<string>): boolean {
  const stats = statOf(file);
  const isSame = (other?: fs.Stats): boolean => other?.ino === stats?.ino && other?.dev === stats?.dev;
  return stats !== undefined && [...others].some((other) => isSame(statOf(other)));
}

export function canAccess(file: string, mode: number): boolean {
  try {
    fs.accessSync(native(file), mode);
    return true;
  } catch {
    return false;
  }
}

/** Changes whenever the file is replaced or written to. */
export function fingerprintOf(file: string): string | undefined {
  const stats = statOf(file);
  return stats && `${stats.ino}-${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}`;
}

export function realPath(file: string): string {
  try {
    return fromBytes(fs.realpathSync.native(native(file), 'buffer'));
  } catch (error) {
    throw fileError('read', file, error);
  }
}

/** Splits `/a/../b/../c` after its last `..`. */
const LAST_CLIMB = /^(.*\/\.\.)(\/.*)?$/s;

/**
 * Like `path.resolve`, but `link/..` is the parent of the link's target, as it is to the system. Other links stay as
 * they are written. capture-plugin.cpp does the same, and has to agree.
 */
export function resolvePath(folder: string, file: string): string {
  const joined = path.isAbsolute(file) ? file : `${folder}/${file}`;
  const [, climb, rest = ''] = LAST_CLIMB.exec(joined) ?? [];
  return path.resolve(climb !== undefined && isFolder(climb) ? realPath(climb) + rest : joined);
}

/** `path.resolve` would take the working folder from `process.cwd()`, which garbles raw bytes. */
export function absolute(file: string): string {
  return resolvePath(path.isAbsolute(file) ? '/' : realPath('.'), file);
}

/** Node's recursive `mkdir` never returns where a folder exists but refuses children with ENOENT, as /proc does. */
export function makeFolders(folder: string, mode?: number): void {
  if (isFolder(folder)) return;
  if (path.dirname(folder) !== folder) makeFolders(path.dirname(folder), mode);
  try {
    fs.mkdirSync(native(folder), mode);
  } catch (error) {
    if (!isFolder(folder)) throw fileError('create', folder, error);
  }
}

/** For a name that comes out of a file: only the plain characters of its last part are kept. */
export function safeFileName(name: string): string {
  const plain = path.basename(name).replace(/[^\w.+-]|^\.+$|^$/g, '_');
  return plain.slice(-200);
}

export function readFile(file: string): Buffer {
  try {
    return fs.readFileSync(native(file));
  } catch (error) {
    throw fileError('read', file, error);
  }
}

let smallFile: Buffer | undefined;

/** Undefined for a large file. The bytes are valid until the next call, which spares the garbage collector. */
export function readSmallFile(file: string, size: number): Buffer | undefined {
  smallFile ??= Buffer.allocUnsafe(1 << 20);
  if (size >= smallFile.length) return undefined;
  const descriptor = fs.openSync(native(file), 'r');
  try {
    return fs.readSync(descriptor, smallFile, 0, size + 1, 0) === size ? smallFile.subarray(0, size) : undefined;
  } finally {
    fs.closeSync(descriptor);
  }
}

export function readTextIfPresent(file: string): string | undefined {
  return isFile(file) ? fromBytes(readFile(file)) : undefined;
}

export function listFolder(folder: string): string[] {
  try {
    return fs
      .readdirSync(native(folder), 'buffer')
      .map((name) => fromBytes(name))
      .sort();
  } catch {
    return [];
  }
}

export function writeFile(file: string, content: string | Buffer): void {
  try {
    fs.writeFileSync(native(file), toBytes(content));
  } catch (error) {
    throw fileError('write', file, error);
  }
}

export function copyFile(from: string, to: string): void {
  fs.copyFileSync(native(from), native(to), fs.constants.COPYFILE_FICLONE);
}

export function rename(from: string, to: string): void {
  fs.renameSync(native(from), native(to));
}

/** Removes a file or a tree if it can: this is for clean-ups, whose failure must not hide the real outcome. */
export function remove(file: string): void {
  try {
    const stats = fs.lstatSync(native(file), { throwIfNoEntry: false });
    if (stats?.isDirectory()) {
      // `fs.rmSync` would load a module of its own.
      for (const entry of listFolder(file)) remove(path.join(file, entry));
      fs.rmdirSync(native(file));
    } else if (stats) fs.unlinkSync(native(file));
  } catch {
    // Left behind, under a hidden or temporary name.
  }
}
