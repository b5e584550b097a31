// Writes the little bitcode for which running a tool would cost too much.
// bitstream.ts and bitcode.ts explain the format, and name its specification.
import { toBytes } from '../system/raw-text.js';
import { type BitcodeModule, MAGIC, topLevelBlocks } from './bitcode.js';
import { BITC } from './bitcode-codes.js';
import { BitReader } from './bitstream.js';
import type { ByteRange } from './byte-range.js';

const ID_WIDTH = 2;

class BitWriter {
  private readonly bytes: number[] = [];
  private pending = 0;
  private pendingBits = 0;

  fixed(value: number, width: number): void {
    this.pending |= value << this.pendingBits;
    for (this.pendingBits += width; this.pendingBits >= 8; this.pendingBits -= 8) {
      this.bytes.push(this.pending & 0xff);
      this.pending >>= 8;
    }
  }

  vbr(value: number, width: number): void {
    const more = 1 << (width - 1);
    for (; value >= more; value >>= width - 1) this.fixed((value & (more - 1)) | more, width);
    this.fixed(value, width);
  }

  record(code: number, operands: Buffer): void {
    this.fixed(BITC.UNABBREV_RECORD, ID_WIDTH);
    this.vbr(code, 6);
    this.vbr(operands.length, 6);
    for (const operand of operands) this.vbr(operand, 6);
  }

  /** Pads to whole 32-bit words. */
  finish(): Buffer {
    while (this.pendingBits > 0 || this.bytes.length % 4 > 0) this.fixed(0, 1);
    return Buffer.from(this.bytes);
  }
}

function block(id: number, idWidth: number, content: Buffer): Buffer {
  const header = new BitWriter();
  header.fixed(BITC.ENTER_SUBBLOCK, ID_WIDTH);
  header.vbr(id, 8);
  header.vbr(idWidth, 4);
  const words = Buffer.alloc(4);
  words.writeUInt32LE(content.length / 4);
  return Buffer.concat([header.finish(), words, content]);
}

/** The smallest useful module: a target and module-level assembly. */
export function assemblyOnlyModule(module: Pick<BitcodeModule, 'triple' | 'dataLayout' | 'assembly'>): Buffer {
  const body = new BitWriter();
  body.record(BITC.MODULE_CODE_VERSION, Buffer.of(1));
  body.record(BITC.MODULE_CODE_TRIPLE, toBytes(module.triple));
  body.record(BITC.MODULE_CODE_DATALAYOUT, toBytes(module.dataLayout));
  body.record(BITC.MODULE_CODE_ASM, toBytes(module.assembly));
  body.fixed(BITC.END_BLOCK, ID_WIDTH);
  return Buffer.concat([MAGIC, block(BITC.MODULE_BLOCK_ID, ID_WIDTH, body.finish())]);
}

/** As `BitcodeWriter::writeBlob` lays it out: an abbreviation of a literal and a blob, and one use of it. */
function stringTable(names: Buffer): Buffer {
  const [idWidth, blobEncoding] = [3, 5];
  const start = new BitWriter();
  start.fixed(BITC.DEFINE_ABBREV, idWidth);
  start.vbr(2, 5);
  start.fixed(1, 1);
  start.vbr(BITC.STRTAB_BLOB, 8);
  start.fixed(blobEncoding << 1, 4);
  start.fixed(BITC.FIRST_APPLICATION_ABBREV, idWidth);
  start.vbr(names.length, 6);
  const paddingAndEnd = Buffer.alloc((-names.length & 3) + 4);
  return block(BITC.STRTAB_BLOCK_ID, idWidth, Buffer.concat([start.finish(), names, paddingAndEnd]));
}

/** clang ends a module with a symbol table, and our plugin does not. Without it, the two give equal bytes. */
export function withoutSymbolTable(range: ByteRange): Buffer | undefined {
  if (!range.peek(0, 4).equals(MAGIC)) return undefined;
  const reader = new BitReader(range);
  const [module, symbols, strings] = topLevelBlocks(range, reader).slice(-3);
  if (!module || symbols?.id !== BITC.SYMTAB_BLOCK_ID || !strings) return undefined;
  const [table, names] = [symbols, strings].map((one) => [...reader.records(one)][0]?.blob);
  // After its version, the table says where the first of the strings that it added is.
  return (
    table && names && Buffer.concat([range.read(0, module.end), stringTable(names.subarray(0, table.readUInt32LE(4)))])
  );
}
