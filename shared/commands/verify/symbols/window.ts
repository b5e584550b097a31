/** Little-endian bytes around a point. Past either end there is nothing, which matches no pattern. */
export class Window {
  constructor(
    private readonly bytes: Buffer,
    private readonly origin: number,
  ) {}

  has(at: number, size: number): boolean {
    return this.origin + at >= 0 && this.origin + at + size <= this.bytes.length;
  }

  /** Up to four bytes, or -1. */
  get(at: number, size: number): number {
    return this.has(at, size) ? this.bytes.readUIntLE(this.origin + at, size) : -1;
  }

  signed(at: number, size: number): bigint {
    if (!this.has(at, size)) return -1n;
    const start = this.origin + at;
    return size === 8 ? this.bytes.readBigInt64LE(start) : BigInt(this.bytes.readIntLE(start, size));
  }

  unsigned(at: number, size: number): bigint {
    return BigInt.asUintN(size * 8, this.signed(at, size));
  }

  /** `pattern` is bytes in hexadecimal, with `..` for any byte: `ff 25 .. ..`. */
  matches(at: number, pattern: string): boolean {
    const bytes = pattern.split(' ');
    return (
      this.has(at, bytes.length) &&
      bytes.every((byte, index) => byte === '..' || this.get(at + index, 1) === parseInt(byte, 16))
    );
  }
}
