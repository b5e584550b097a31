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
class OpenFile {
  private window = NO_BYTES;
  private windowStart = 0;

  constructor(
    private readonly descriptor: number,
    private readonly size: number,
  ) {}

  /** Undefined if the file ends too soon. */
  read(start: number, size: number): Buffer | undefined {
    if (start < this.windowStart || start + size > this.windowStart + this.window.length) {
      // An object's table follows its content, so the window also reaches back a little.
      const from = size < WINDOW_BYTES / 2 ? Math.max(0, start - WINDOW_BYTES / 8) : start;
      const bytes = Buffer.allocUnsafe(Math.max(size, Math.min(WINDOW_BYTES, this.size - from)));
      for (let done = 0, got; done < bytes.length; done += got) {
        got = fs.readSync(this.descriptor, bytes, done, bytes.length - done, from + done);
        if (got === 0) return undefined;
      }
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
    private readonly source: OpenFile | Buffer,
    /** Where the range starts in its file. */
    readonly start: number,
    readonly size: number,
  ) {}

  static ofBuffer(name: string, bytes: Buffer): ByteRange {
    return new ByteRange(name, bytes, 0, bytes.length);
  }

  /** The range is valid until `use` returns. */
  static withFile<T>(file: string, use: (range: ByteRange) => T, name = file): T {
    let descriptor: number;
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      descriptor = fs.openSync(native(file), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    } catch (error) {
      throw fileError('read', name, error);
    }
    try {
      const stats = fs.fstatSync(descriptor);
      if (!stats.isFile())
        throw new TllvmError(`${name} is not a regular file.`, 'Name an object, library or program.');
      return use(new ByteRange(name, new OpenFile(descriptor, stats.size), 0, stats.size));
    } finally {
      fs.closeSync(descriptor);
    }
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
    const bytes = this.source.read(start, size);
    if (!bytes) throw this.corrupt('it shrank while it was being read');
    return bytes;
  }

  /** Like `read`, but gives fewer bytes at the end of the range. */
  peek(offset: number, size: number): Buffer {
    return this.read(offset, Math.min(size, this.size - offset));
  }

  /** The fixed-size entries of a table, read a block at a time. */
  *entries(entrySize: number): Generator<Buffer> {
    const blockSize = entrySize * 4096;
    for (let offset = 0; offset < this.size; offset += blockSize) {
      const block = this.peek(offset, blockSize);
      for (let at = 0; at + entrySize <= block.length; at += entrySize) yield block.subarray(at, at + entrySize);
    }
  }

  private startOf(offset: number, size: number): number {
    if (offset >= 0 && size >= 0 && offset + size <= this.size) return this.start + offset;
    throw this.corrupt(`it refers to ${size} bytes at offset ${offset}, but has only ${this.size}`);
  }
}

/** The NUL-terminated string at `offset` of a string table. */
export function stringAt(table: Buffer, offset: number): string {
  const end = table.indexOf(0, offset);
  return fromBytes(table, offset, end < 0 ? table.length : end);
}

export function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}
