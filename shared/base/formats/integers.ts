// The integers of binary formats: of fixed size in either byte order, or LEB128.

/** Where an unsigned integer sits in a structure. */
export type Field = readonly [offset: number, size: number];

/** Reads and writes fields in one byte order. Values past 2^53 lose precision, and then fail a bounds check. */
export class Integers {
  constructor(readonly littleEndian: boolean) {}

  get(bytes: Buffer, field: Field): number {
    const offset = field[0];
    const size = field[1];
    if (!(offset >= 0 && offset + size <= bytes.length)) throw new RangeError('a field lies outside its structure');
    // Byte by byte, since this runs for every field of every member, mostly before the runtime has optimised it.
    let value = 0;
    if (this.littleEndian) for (let at = offset + size - 1; at >= offset; at--) value = value * 256 + (bytes[at] ?? 0);
    else for (let at = offset; at < offset + size; at++) value = value * 256 + (bytes[at] ?? 0);
    return value;
  }

  /** For addresses, which use all 64 bits in a kernel. */
  wide(bytes: Buffer, [offset, size]: Field): bigint {
    if (size < 8) return BigInt(this.get(bytes, [offset, size]));
    return this.littleEndian ? bytes.readBigUInt64LE(offset) : bytes.readBigUInt64BE(offset);
  }

  set(bytes: Buffer, [offset, size]: Field, value: number): void {
    if (size < 8) bytes[this.littleEndian ? 'writeUIntLE' : 'writeUIntBE'](value, offset, size);
    else bytes[this.littleEndian ? 'writeBigUInt64LE' : 'writeBigUInt64BE'](BigInt(value), offset);
  }
}

/** An unsigned LEB128 number: seven bits a byte, low bits first. Undefined when it does not end in time. */
export function readLeb(bytes: Buffer, offset: number): { value: number; next: number } | undefined {
  let value = 0;
  for (let at = offset; at < Math.min(bytes.length, offset + 10); at++) {
    const byte = bytes.readUInt8(at);
    value += (byte & 0x7f) * 128 ** (at - offset);
    if (byte < 0x80) return { value, next: at + 1 };
  }
  return undefined;
}

export function encodeLeb(value: number): Buffer {
  const bytes: number[] = [];
  for (; value >= 0x80; value = Math.floor(value / 128)) bytes.push((value % 128) | 0x80);
  return Buffer.from([...bytes, value]);
}
