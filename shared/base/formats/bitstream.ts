// LLVM's bitstream is a sequence of bits, low bits first. Each item starts with an id of the block's width: 0 ends the
// block, 1 starts an inner block (with its length, so that it can be skipped), 2 defines an abbreviation, 3 is a plain
// record of numbers, and higher ids are records in the shape of an abbreviation.
// Specification: "Bitstream Format" in llvm/docs/BitCodeFormat.rst.
import { BITC } from './bitcode-codes.js';
import { type ByteRange, NO_BYTES } from './byte-range.js';

export interface BitRecord {
  code: number;
  operands: number[];
  /** The bit at which operand number `LOCATED_OPERAND` starts. */
  locatedBit: number;
  blob?: Buffer;
}

export interface BitBlock {
  id: number;
  idWidth: number;
  /** Byte offsets of the content. */
  start: number;
  end: number;
}

interface Operand {
  kind: 'literal' | 'fixed' | 'vbr' | 'array' | 'char6' | 'blob';
  value: number;
}

/** The one operand that is ever patched: the linkage of a global. */
const LOCATED_OPERAND = 5;
const OPERAND_KINDS = [undefined, 'fixed', 'vbr', 'array', 'char6', 'blob'] as const;
const CHAR6 = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._';
const EXACT_SCALE = 2 ** 44;
const WINDOW_BYTES = 8192;

/** Decoded BLOCKINFO blocks, by their bytes. The modules of a build have only a few different ones. */
const knownAbbreviations = new Map<string, Map<number, Operand[][]>>();
const MOST_KNOWN = 32;

export class BitReader {
  private window = NO_BYTES;
  private windowStart = 0;
  /** The next bit, counted from the start of the window so that it stays a small integer. */
  private at = 0;
  /** The abbreviations that every block of an id starts with. */
  private standard = new Map<number, Operand[][]>();

  constructor(private readonly range: ByteRange) {}

  /** The block whose header is at a byte offset outside any block; undefined if none starts there. */
  topLevelBlock(offset: number): BitBlock | undefined {
    if (offset + 8 > this.range.size) return undefined;
    this.position = offset * 8;
    return this.fixed(2) === BITC.ENTER_SUBBLOCK ? this.blockHeader() : undefined;
  }

  /** The block's own records. Inner blocks are shown to `visit`, which may read them or end the walk. */
  *records(block: BitBlock, visit?: (inner: BitBlock) => 'stop' | undefined): Generator<BitRecord> {
    const abbreviations = [...(this.standard.get(block.id) ?? [])];
    this.position = block.start * 8;
    for (let id; (id = this.fixed(block.idWidth)) !== BITC.END_BLOCK;) {
      if (id === BITC.ENTER_SUBBLOCK) {
        const inner = this.blockHeader();
        if (visit?.(inner) === 'stop') return;
        this.position = inner.end * 8;
      } else if (id === BITC.DEFINE_ABBREV) abbreviations.push(this.abbreviation());
      else if (id === BITC.UNABBREV_RECORD) yield this.plainRecord();
      else {
        const shape = abbreviations[id - BITC.FIRST_APPLICATION_ABBREV];
        yield this.abbreviatedRecord(shape ?? this.fail('an abbreviation is unknown'));
      }
    }
  }

  /** Reads a BLOCKINFO block, whose abbreviations are for other blocks. */
  learnAbbreviations(block: BitBlock): void {
    const key = this.range.read(block.start, block.end - block.start).toString('latin1');
    const known = knownAbbreviations.get(key);
    this.standard = known ?? new Map<number, Operand[][]>();
    if (known) return;
    let list: Operand[][] = [];
    this.position = block.start * 8;
    for (let id; (id = this.fixed(block.idWidth)) !== BITC.END_BLOCK;) {
      if (id === BITC.DEFINE_ABBREV) list.push(this.abbreviation());
      else if (id !== BITC.UNABBREV_RECORD) this.fail('its list of abbreviations is malformed');
      else {
        const { code, operands } = this.plainRecord();
        if (code === BITC.BLOCKINFO_CODE_SETBID) this.standard.set(operands[0] ?? -1, (list = []));
      }
    }
    if (knownAbbreviations.size < MOST_KNOWN) knownAbbreviations.set(key, this.standard);
  }

  private fail(detail: string): never {
    throw this.range.corrupt(`in its bitcode, ${detail}`);
  }

  private get position(): number {
    return this.windowStart * 8 + this.at;
  }

  private set position(bit: number) {
    const isInside = bit >= this.windowStart * 8 && bit < (this.windowStart + this.window.length) * 8;
    if (!isInside) [this.window, this.windowStart] = [NO_BYTES, Math.floor(bit / 8)];
    this.at = (bit - this.windowStart * 8) | 0;
  }

  private moveWindow(width: number): void {
    if (this.position + width > this.range.size * 8) this.fail('a block runs past the end');
    this.windowStart += this.at >> 3;
    this.at &= 7;
    this.window = this.range.peek(this.windowStart, WINDOW_BYTES);
  }

  private fixed(width: number): number {
    if (width > 16) return this.fixed(16) + this.fixed(width - 16) * 0x10000;
    if (this.at + width > this.window.length * 8) this.moveWindow(width);
    const { window, at } = this;
    let bits = 0;
    for (let byte = (at + width - 1) >> 3; byte >= at >> 3; byte--) bits = (bits << 8) | (window[byte] ?? 0);
    this.at = at + width;
    return (bits >> (at & 7)) & ((1 << width) - 1);
  }

  /** A number in chunks, whose top bit says that another follows. */
  private vbr(width: number): number {
    const more = (1 << (width - 1)) >>> 0;
    for (let value = 0, scale = 1; scale < 2 ** 64; scale *= more) {
      const chunk = this.fixed(width);
      // A byte above 127 in a text is written as a negative number, whose low bits must not be rounded away.
      value += (chunk % more) * Math.min(scale, EXACT_SCALE);
      if (chunk < more) return value;
    }
    return this.fail('a number does not end');
  }

  private length(width: number): number {
    const length = this.vbr(width);
    return length > this.range.size * 8 - this.position ? this.fail('a record runs past the end') : length;
  }

  private alignToWord(): number {
    this.position = Math.ceil(this.position / 32) * 32;
    return this.position / 8;
  }

  private blockHeader(): BitBlock {
    const id = this.vbr(8);
    const idWidth = this.vbr(4);
    const start = this.alignToWord() + 4;
    const end = start + this.fixed(32) * 4;
    if (idWidth > 32 || end > this.range.size) this.fail('a block runs past the end');
    return { id, idWidth, start, end };
  }

  private abbreviation(): Operand[] {
    const operands: Operand[] = [];
    for (let left = this.length(5); left > 0; left--) {
      const kind = this.fixed(1) ? 'literal' : (OPERAND_KINDS[this.fixed(3)] ?? this.fail('an encoding is unknown'));
      const hasWidth = kind === 'fixed' || kind === 'vbr';
      const value = kind === 'literal' ? this.vbr(8) : hasWidth ? this.vbr(5) : 0;
      if (hasWidth && (value > 32 || (kind === 'vbr' && value === 1))) this.fail('a field has an impossible width');
      operands.push({ kind: hasWidth && value === 0 ? 'literal' : kind, value });
    }
    return operands;
  }

  private plainRecord(): BitRecord {
    const record: BitRecord = { code: this.vbr(6), operands: [], locatedBit: 0 };
    const { operands } = record;
    for (let left = this.length(6); left > 0; left--) {
      if (operands.length === LOCATED_OPERAND) record.locatedBit = this.position;
      // Most of the reading time goes here, and two chunks of six bits hold nearly every operand.
      const { window, at } = this;
      const byte = at >> 3;
      const bits =
        byte + 2 < window.length
          ? ((window[byte] ?? 0) | ((window[byte + 1] ?? 0) << 8) | ((window[byte + 2] ?? 0) << 16)) >> (at & 7)
          : -1;
      if ((bits & 0x20) === 0) {
        operands.push(bits & 0x1f);
        this.at = at + 6;
      } else if ((bits & 0x800) === 0) {
        operands.push((bits & 0x1f) | ((bits & 0x7c0) >> 1));
        this.at = at + 12;
      } else operands.push(this.vbr(6));
    }
    return record;
  }

  private scalar({ kind, value }: Operand): number {
    if (kind === 'char6') return CHAR6.charCodeAt(this.fixed(6));
    return kind === 'vbr' ? this.vbr(value) : kind === 'fixed' ? this.fixed(value) : value;
  }

  /** In an abbreviated record, the first value is the code. */
  private addOperand(record: BitRecord, operand: Operand): void {
    if (record.operands.length === LOCATED_OPERAND) record.locatedBit = this.position;
    if (record.code < 0) record.code = this.scalar(operand);
    else record.operands.push(this.scalar(operand));
  }

  private abbreviatedRecord(shape: Operand[]): BitRecord {
    const record: BitRecord = { code: -1, operands: [], locatedBit: 0 };
    for (let at = 0, operand; (operand = shape[at]); at++) {
      if (operand.kind === 'array') {
        const element = shape[at + 1] ?? this.fail('an array has no element type');
        for (let left = this.length(6); left > 0; left--) this.addOperand(record, element);
        break;
      } else if (operand.kind === 'blob') {
        const size = this.vbr(6);
        record.blob = this.range.read(this.alignToWord(), size);
        this.position += size * 8;
        this.alignToWord();
      } else this.addOperand(record, operand);
    }
    return record;
  }
}
