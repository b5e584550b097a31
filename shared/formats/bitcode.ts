// A bitcode file is "BC\xC0\xDE" and then blocks: who wrote it, the module, and a table of the module's names.
// The module's own records (target, assembly, one for each global) come before the function bodies, so reading them
// is cheap. Apple's tools put a 20-byte wrapper in front.
import { fromBytes } from '../system/raw-text.js';
import { BitReader, type BitRecord, type Block } from './bitstream.js';
import { ByteRange, alignUp } from './byte-range.js';

export interface BitcodeSymbol {
  name: string;
  isFunction: boolean;
  /** `strong` clashes with another strong definition; `weak` yields to one; `optional` is a weak reference. */
  state: 'strong' | 'weak' | 'local' | 'undefined' | 'optional';
  hidden: boolean;
  /** Where its linkage is in the file, for `withLinkage`. */
  linkageBit: number;
}

export interface BitcodeModule {
  /** Such as "LLVM19.1.7". */
  producer: string;
  triple: string;
  dataLayout: string;
  sourceName: string;
  assembly: string;
  symbols: BitcodeSymbol[];
}

export const BLOCK = { module: 8, functionBody: 12, identification: 13, names: 23 };
export const MODULE_RECORD = { version: 1, triple: 2, dataLayout: 3, assembly: 4, sourceName: 16 };
export const MAGIC = Buffer.from('4243c0de', 'hex');
const WRAPPER_MAGIC = Buffer.from('dec0170b', 'hex');

const [VARIABLE, FUNCTION, ALIAS, IFUNC] = [7, 8, 14, 15];
/** Operand numbers of the visibility and the comdat. The name is always 0 and 1, and the linkage 5. */
const GLOBAL_LAYOUTS: Record<number, [visibility: number, comdat: number]> = {
  [VARIABLE]: [8, 14],
  [FUNCTION]: [9, 14],
  [ALIAS]: [6, -1],
  [IFUNC]: [6, -1],
};
const LINKAGE = { external: 0, internal: 3, externalWeak: 7, private: 9, availableExternally: 12, weak: 16 };

function unwrap(range: ByteRange): ByteRange {
  if (!range.peek(0, 4).equals(WRAPPER_MAGIC)) return range;
  const wrapper = range.read(0, 20);
  return range.slice(wrapper.readUInt32LE(8), wrapper.readUInt32LE(12));
}

function topLevelBlocks(range: ByteRange, reader: BitReader): Block[] {
  if (!range.peek(0, 4).equals(MAGIC)) throw range.corrupt('it does not start like LLVM bitcode');
  const blocks: Block[] = [];
  for (let block = reader.topLevelBlock(4); block; block = reader.topLevelBlock(block.end)) {
    blocks.push(block);
    if (block.id === BLOCK.names) break;
  }
  return blocks;
}

function symbolOf(
  { code, operands, locatedBit }: BitRecord,
  names: Buffer,
  firstBit: number,
): BitcodeSymbol | undefined {
  const layout = GLOBAL_LAYOUTS[code];
  const [offset = 0, size = 0, , , body, linkage] = operands;
  if (!layout || size === 0) return undefined;
  const isDeclaration = code === FUNCTION ? body !== 0 : code === VARIABLE && body === 0;
  let state: BitcodeSymbol['state'] = 'weak';
  if (linkage === LINKAGE.externalWeak) state = 'optional';
  else if (isDeclaration || linkage === LINKAGE.availableExternally) state = 'undefined';
  else if (linkage === LINKAGE.internal || linkage === LINKAGE.private) state = 'local';
  else if (linkage === LINKAGE.external && !operands[layout[1]]) state = 'strong';
  // A leading \x01 only tells the code generator to leave the name alone.
  const start = names[offset] === 1 ? offset + 1 : offset;
  return {
    name: fromBytes(names, start, offset + size),
    isFunction: code === FUNCTION,
    state,
    hidden: operands[layout[0]] === 1,
    linkageBit: firstBit + locatedBit,
  };
}

export function readBitcode(file: ByteRange): BitcodeModule {
  const range = unwrap(file);
  const reader = new BitReader(range);
  const blocks = topLevelBlocks(range, reader);
  const firstRecord = (id: number): BitRecord | undefined => {
    const block = blocks.find((candidate) => candidate.id === id);
    return block && (reader.records(block).next().value as BitRecord | undefined);
  };
  const text = (record?: BitRecord): string => fromBytes(Buffer.from(record?.operands ?? []));
  const block = blocks.find(({ id }) => id === BLOCK.module);
  if (!block) throw range.corrupt('its bitcode holds no module');

  // Before LLVM 5 there was no table of names, and such a module is read as having no symbols.
  const names = firstRecord(BLOCK.names)?.blob;
  const producer = text(firstRecord(BLOCK.identification));
  const module: BitcodeModule = { producer, triple: '', dataLayout: '', sourceName: '', assembly: '', symbols: [] };
  for (const record of reader.records(block, BLOCK.functionBody)) {
    if (record.code === MODULE_RECORD.triple) module.triple = text(record);
    else if (record.code === MODULE_RECORD.dataLayout) module.dataLayout = text(record);
    else if (record.code === MODULE_RECORD.assembly) module.assembly = text(record);
    else if (record.code === MODULE_RECORD.sourceName) module.sourceName = text(record);
    const symbol = names && symbolOf(record, names, (range.start - file.start) * 8);
    if (symbol) module.symbols.push(symbol);
  }
  return module;
}

export function readModule(file: string): BitcodeModule {
  return ByteRange.withFile(file, readBitcode);
}

/** The highest major version in these producer strings. Apple's compilers give none. */
export function newestLlvm(producers: readonly string[]): number | undefined {
  const versionOf = (producer: string): number => Number(/^LLVM(\d+)/.exec(producer)?.[1] ?? 0);
  return producers.reduce((newest, producer) => Math.max(newest, versionOf(producer)), 0) || undefined;
}

/** Splits a section in which a linker has joined bitcode files, with padding between them. */
export function* joinedModules(section: ByteRange): Generator<ByteRange> {
  for (let offset = 0; offset < section.size;) {
    const window = section.peek(offset, 4096);
    const padding = window.findIndex((byte) => byte !== 0);
    offset += padding < 0 ? window.length : padding;
    if (padding < 0) continue;
    const rest = section.slice(offset, section.size - offset);
    const module = unwrap(rest);
    const size = topLevelBlocks(module, new BitReader(module)).at(-1)?.end ?? MAGIC.length;
    yield module.slice(0, size);
    offset += module.start - rest.start + (module === rest ? size : alignUp(module.size, 4));
  }
}

/** A copy with the linkage of some definitions changed. Every linkage fits five bits, so nothing moves. */
export function withLinkage(bitcode: Buffer, symbols: readonly BitcodeSymbol[], linkage: 'weak' | 'internal'): Buffer {
  const copy = Buffer.from(bitcode);
  for (const { linkageBit } of symbols) {
    const [offset, shift] = [Math.floor(linkageBit / 8), linkageBit % 8];
    copy.writeUInt16LE((copy.readUInt16LE(offset) & ~(0x1f << shift)) | (LINKAGE[linkage] << shift), offset);
  }
  return copy;
}
