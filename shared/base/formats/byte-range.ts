// Reads parts of a file that may be far larger than memory, and whose offsets cannot be trusted.
import fs from 'node:fs';
import { TllvmError, fileError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';
import { fromBytes, native } from '../system/raw-text.js';

export const NO_BYTES: Buffer = Buffer.alloc(0);

const WINDOW_BYTES = 1 << 16;

export function corruptFile(name: string, detail: string): TllvmError {
  return new TllvmError(`${name} is truncated or corrupt: ${detail}.`, 'Build or copy it again.');
}

/** Reads through a window, as headers and tables come in many small pieces that lie close together. */
class DiskFile {
  private window = NO_BYTES;
  private windowStart = 0;
  private descriptor?: number;
  private first?: fs.Stats;

  constructor(
    private readonly file: string,
    private readonly name: string,
  ) {}

  /** Opens the file unless it is open. Each time, it has to be the file that it was at first. */
  whileOpen<T>(use: (descriptor: number, size: number) => T): T {
    if (this.descriptor !== undefined && this.first) return use(this.descriptor, this.first.size);
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      this.descriptor = fs.openSync(native(this.file), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    } catch (error) {
      throw fileError('read', this.name, error);
    }
    try {
      const stats = fs.fstatSync(this.descriptor);
      if (!stats.isFile())
        throw new TllvmError(`${this.name} is not a regular file.`, 'Name an object, library or program.');
      const { ino, size, mtimeMs } = (this.first ??= stats);
      if (stats.ino !== ino || stats.size !== size || stats.mtimeMs !== mtimeMs)
        throw new TllvmError(`${this.name} changed while it was being read.`, 'Try again once the build has ended.');
      return use(this.descriptor, size);
    } finally {
      fs.closeSync(this.descriptor);
      this.descriptor = undefined;
    }
  }

  read(start: number, size: number): Buffer {
    if (start < this.windowStart || start + size > this.windowStart + this.window.length) {
      // An object's table follows its content, so the window also reaches back a little.
      const from = size < WINDOW_BYTES / 2 ? Math.max(0, start - WINDOW_BYTES / 8) : start;
      const bytes = this.whileOpen((descriptor, total) => {
        const buffer = Buffer.allocUnsafe(Math.max(size, Math.min(WINDOW_BYTES, total - from)));
        for (let done = 0, got; done < buffer.length; done += got) {
          got = fs.readSync(descriptor, buffer, done, buffer.length - done, from + done);
          if (got === 0) throw corruptFile(this.name, 'it shrank while it was being read');
        }
        return buffer;
      });
      if (size >= WINDOW_BYTES / 2) return bytes.subarray(0, size);
      [this.window, this.windowStart] = [bytes, from];
    }
    return this.window.subarray(start - this.windowStart, start - this.windowStart + size);
  }
}

/** A named part of an open file or of a buffer. Every read is checked against its bounds. */
export class ByteRange {
  private constructor(
    readonly name: string,
    private readonly source: DiskFile | Buffer,
    /** Where the range starts in its file. */
    readonly start: number,
    readonly size: number,
  ) {}

  static ofBuffer(name: string, bytes: Buffer): ByteRange {
    return new ByteRange(name, bytes, 0, bytes.length);
  }

  /** The file stays open until `use` returns. A later read opens it again, so readers can be lazy. */
  static withFile<T>(file: string, use: (range: ByteRange) => T, name = file): T {
    const source = new DiskFile(file, name);
    return source.whileOpen((_, size) => use(new ByteRange(name, source, 0, size)));
  }

  /** Whether `start` is a place in a file, and not in memory. */
  get isOnDisk(): boolean {
    return !Buffer.isBuffer(this.source);
  }

  corrupt(detail: string): TllvmError {
    return corruptFile(this.name, detail);
  }

  slice(offset: number, size: number, name = this.name): ByteRange {
    return new ByteRange(name, this.source, this.startOf(offset, size), size);
  }

  read(offset = 0, size = this.size - offset): Buffer {
    const start = this.startOf(offset, size);
    if (Buffer.isBuffer(this.source)) return this.source.subarray(start, start + size);
    if (size > LIMITS.tableBytes)
      throw this.corrupt(`one part claims ${size} bytes; the limit is ${LIMITS.tableBytes}`);
    return this.source.read(start, size);
  }

  /** Like `read`, but gives fewer bytes at the end of the range. */
  peek(offset: number, size: number): Buffer {
    return this.read(offset, Math.min(size, this.size - offset));
  }

  /** A table of fixed-size entries, some thousands of them at a time. */
  *blocks(entrySize: number): Generator<Buffer> {
    const blockSize = entrySize * 4096;
    for (let offset = 0; offset < this.size; offset += blockSize) yield this.peek(offset, blockSize);
  }

  *entries(entrySize: number): Generator<Buffer> {
    for (const block of this.blocks(entrySize))
      for (let at = 0; at + entrySize <= block.length; at += entrySize) yield block.subarray(at, at + entrySize);
  }

  private startOf(offset: number, size: number): number {
    if (offset >= 0 && size >= 0 && offset + size <= this.size) return this.start + offset;
    throw this.corrupt(`it refers to ${size} bytes at offset ${offset}, but has only ${this.size}`);
  }
}

/** The NUL-terminated string at `offset` of a string table. */
export function stringAt(table: Buffer, offset: number): string {
  // Names are short, and a loop finds their end sooner than a call of `indexOf` does.
  let end = offset;
  while (table[end]) end++;
  return fromBytes(table, offset, end);
}

export function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}
