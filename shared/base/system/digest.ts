import crypto from 'node:crypto';
import fs from 'node:fs';
import { native, toBytes } from './raw-text.js';

export function digestOf(content: string | Buffer): string {
  const bytes = toBytes(content);
  // The quicker call came with Node 20.12.
  return (
    (crypto as Partial<typeof crypto>).hash?.('sha256', bytes) ??
    crypto.createHash('sha256').update(bytes).digest('hex')
  );
}

let chunk: Buffer | undefined;

export function digestOfFile(file: string): string {
  const hash = crypto.createHash('sha256');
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
  return digestOf(text).slice(0, 12);
}
