import fs from 'node:fs';
import { builtin } from './builtin.js';
import { native, toBytes } from './raw-text.js';

const sha256 = (): import('node:crypto').Hash => builtin('node:crypto').createHash('sha256');

export function digestOf(content: string | Buffer): string {
  return sha256().update(toBytes(content)).digest('hex');
}

let chunk: Buffer | undefined;

export function digestOfFile(file: string): string {
  const hash = sha256();
  const descriptor = fs.openSync(native(file), 'r');
  chunk ??= Buffer.allocUnsafe(1 << 18);
  try {
    for (let size; (size = fs.readSync(descriptor, chunk)) > 0;) hash.update(chunk.subarray(0, size));
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest('hex');
}

/** Twelve hex digits that tell names apart. Not for checking content. */
export function shortHash(text: string): string {
  let [a, b] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    a = Math.imul(a ^ code, 0x01000193);
    b = Math.imul(b ^ code ^ (b >>> 15), 0x85ebca6b);
  }
  return [a, b].map((half) => (half >>> 0).toString(16).padStart(8, '0').slice(0, 6)).join('');
}
