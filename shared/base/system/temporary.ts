// Temporary files, and outputs that appear whole or not at all.
import fs from 'node:fs';
import path from 'node:path';
import { errorCode, fileError } from './errors.js';
import { absolute, copyFile, remove, rename, statOf, writeFile } from './files.js';
import { writeTo } from './log.js';
import { native } from './raw-text.js';

/** The temporary files and folders that have to be removed before the command ends. */
const live = new Set<string>();

/** A hidden name in the folder of `file`, so that a rename can put it in place. Nothing is created. */
export function temporaryBeside(file: string, extension = '.tmp'): string {
  const name = path.join(
    path.dirname(file),
    `.tllvm-${process.pid}-${Math.random().toString(36).slice(2, 10)}${extension}`,
  );
  live.add(name);
  return name;
}

export function makeScratchFolder(): string {
  const parent = absolute(process.env.TMPDIR || '/tmp');
  try {
    const folder = fs.mkdtempSync(path.join(parent, 'tllvm-'));
    live.add(folder);
    return folder;
  } catch (error) {
    throw fileError('write to the temporary folder (TMPDIR)', parent, error);
  }
}

export function discard(temporary: string): void {
  live.delete(temporary);
  remove(temporary);
}

export function keep(temporary: string): void {
  live.delete(temporary);
}

/** For the end of a command, however it ends. */
export function discardAll(): void {
  for (const temporary of live) discard(temporary);
}

export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeScratchFolder();
  try {
    return await work(folder);
  } finally {
    if (live.has(folder)) discard(folder);
  }
}

function replaceWith(file: string, fill: (temporary: string) => void): void {
  const temporary = temporaryBeside(file);
  try {
    fill(temporary);
    rename(temporary, file);
  } catch (error) {
    throw fileError('write', file, error);
  } finally {
    discard(temporary);
  }
}

export function writeAtomically(file: string, content: Buffer): void {
  replaceWith(file, (temporary) => fs.writeFileSync(native(temporary), content));
}

export function copyAtomically(from: string, to: string): void {
  replaceWith(to, (temporary) => copyFile(from, temporary));
}

/** Between file systems this copies, and leaves `from` to its owner. */
export function moveAtomically(from: string, to: string): void {
  try {
    rename(from, to);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    copyAtomically(from, to);
  }
}

/** Has `produce` write a temporary file, and only then replaces `file`. */
export async function produceAtomically(file: string, produce: (temporary: string) => Promise<void>): Promise<void> {
  const existing = statOf(file);
  if (existing?.isDirectory()) throw fileError('write', file, { code: 'EISDIR' });
  const isStandardOutput = file === '/dev/stdout';
  if (isStandardOutput || (existing && !existing.isFile())) {
    // A device or a pipe is written to, never replaced.
    return withScratchFolder(async (folder) => {
      await produce(path.join(folder, 'output'));
      const content = fs.readFileSync(path.join(folder, 'output'));
      // Standard output may be a socket, which cannot be opened by name.
      if (isStandardOutput) writeTo(1, content);
      else writeFile(file, content);
    });
  }
  const temporary = temporaryBeside(absolute(file));
  try {
    fs.writeFileSync(native(temporary), '');
  } catch (error) {
    throw fileError('write', file, error);
  }
  try {
    await produce(temporary);
    rename(temporary, file);
  } finally {
    discard(temporary);
  }
}
