// Capture may read an input twice, and a pipe can be read only once. So pipes are copied to files first.
import fs from 'node:fs';
import path from 'node:path';
import { expandResponseFiles } from '../arguments/response-files.js';
import { errorCode } from '../system/errors.js';
import { readFile, statOf, writeFile } from '../system/files.js';
import { LIMITS } from '../system/limits.js';
import { fromSavedText } from '../system/raw-text.js';
import { makeScratchFolder } from '../system/temporary.js';
import type { Children } from './children.js';

/** `/dev/fd/63`, `/proc/self/fd/63` or `/dev/stdin`. */
const DESCRIPTOR_PATH = /\/(?:dev|proc\/self)\/(?:fd\/(\d+)|stdin)$/;

/** The descriptor that a word such as `/dev/fd/63` or `-include/dev/stdin` ends with. */
export function descriptorIn(word: string): number | undefined {
  const match = DESCRIPTOR_PATH.exec(word);
  return match ? Number(match[1] ?? 0) : undefined;
}

function readToEnd(descriptor: number): Buffer {
  const chunks: Buffer[] = [];
  for (let size = -1; size !== 0;) {
    const chunk = Buffer.allocUnsafe(1 << 16);
    try {
      size = fs.readSync(descriptor, chunk);
      chunks.push(chunk.subarray(0, size));
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
  return Buffer.concat(chunks);
}

/** From now on every child gets its own copy of what the descriptor holds. */
export function replay(children: Children, descriptor: number): string {
  let copy = children.replayed.get(descriptor);
  if (copy === undefined) {
    copy = path.join(makeScratchFolder(), 'input');
    writeFile(copy, readToEnd(descriptor));
    children.replayed.set(descriptor, copy);
  }
  return copy;
}

/** Expands response files. A named pipe stays a word, since reading it would take its content from the compiler. */
export function expandArguments(
  words: readonly string[],
  copyOf: (descriptor: number) => string | undefined,
): string[] {
  return expandResponseFiles(words, (name) => {
    const descriptor = descriptorIn(name);
    const file = (descriptor === undefined ? undefined : copyOf(descriptor)) ?? name;
    const stats = statOf(file);
    return stats?.isFile() && stats.size <= LIMITS.responseFileBytes ? fromSavedText(readFile(file)) : undefined;
  });
}
