// Writes bitcode that lies inside another file to a file of its own.
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createInflate, inflateSync } from 'node:zlib';
import { ByteRange, corruptFile } from '../../base/formats/byte-range.js';
import { TllvmError, errorCode, fileError } from '../../base/system/errors.js';
import { writeFile } from '../../base/system/files.js';
import { LIMITS } from '../../base/system/limits.js';
import { native } from '../../base/system/raw-text.js';
import type { Extent } from './unit.js';

/** Deflate shrinks data about a thousandfold at most, so anything larger is streamed to keep memory small. */
const DEFLATED_IN_MEMORY_BYTES = 1 << 15;

async function inflateLarge({ file, start, size, bytes }: Extent, output: string): Promise<void> {
  async function* withinLimit(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let total = 0;
    for await (const chunk of chunks) {
      if ((total += chunk.length) > LIMITS.moduleBytes) throw new RangeError();
      yield chunk;
    }
  }
  await pipeline(
    bytes ? Readable.from([bytes]) : fs.createReadStream(native(file), { start, end: start + size - 1 }),
    createInflate({ chunkSize: 1 << 20 }),
    withinLimit,
    fs.createWriteStream(native(output)),
  );
}

export async function unpack(extent: Extent, output: string): Promise<void> {
  const { file, start, size, deflated } = extent;
  const read = (): Buffer => extent.bytes ?? ByteRange.withFile(file, (range) => range.read(start, size));
  if (!deflated) return writeFile(output, read());
  try {
    if (size > DEFLATED_IN_MEMORY_BYTES) await inflateLarge(extent, output);
    else writeFile(output, inflateSync(read()));
  } catch (error) {
    if (error instanceof TllvmError || errorCode(error)?.startsWith('E')) throw fileError('write', output, error);
    throw corruptFile(file, `an embedded module does not decompress within ${LIMITS.moduleBytes} bytes`);
  }
}
