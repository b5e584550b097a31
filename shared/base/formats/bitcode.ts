// A bitcode file is "BC\xC0\xDE" and then blocks: who wrote it, the module, and a table of the module's names.
// The module's own records (target, assembly, one for each global) come before the function bodies, and every block
// states its length, so reading only these is cheap. Apple's tools put a 20-byte wrapper in front, and a split LTO
// object has two modules before its one table. Specification: "LLVM Bitcode File Format", llvm/docs/BitCodeFormat.rst.
import { fromBytes } from '../system/raw-text.js';
import { BITC, LINKAGE } from './bitcode-codes.js';
import { BitReader, type BitRecord, type BitBlock } from './bitstream.js';
import { ByteRange, NO_BYTES, alignUp } from './byte-range.js';

export interface BitcodeSymbol {
  name: string;
  isFunction: boolean;
  /** `strong` clashes with another strong definition; `weak` yields to one; `optional` is a weak reference. */
  state: 'strong' | 'weak' | 'local' | 'undefined' | 'optional';
  hidden: boolean;
  /** A weak definition that another may replace with different code, unlike an inline function of C++. */
  isReplaceable: boolean;
  /** It has no name in the object file. */
  isPrivate: boolean;
  inComdat: boolean;
  /** An alias in the module points to it, or points to an expression that was not read. */
  isAliased: boolean;
  /** For an alias, the name of its target. That is empty if the target is an expression. */
  aliasOf?: string;
  /** A variable of `-fcommon`, which a weak definition loses to. */
  isCommon: boolean;
  /** Where its linkage is in the file, for `withLinkage`. */
  linkageBit: number;
}

export interface BitcodeModule {
  /** Such as "LLVM19.1.7". */
  producer: string;
  triple: string;
  dataLayout: string;
  sourceName: string;
  /** The top-level assembly. */
  assembly: string;
  /** The sections that globals ask for by name. */
  sections: string[];
  symbols: BitcodeSymbol[];
  /** More than one in a split LTO object, of which this is the first. */
  modulesInFile: number;
  /** These two are filled only by a thorough read. */
  inlineAssembly: string[];
  /** All strings of the metadata, the names of module flags among them, with nothing between. */
  metadataText: Buffer;
}

export const MAGIC = Buffer.from('4243c0de', 'hex');
const WRAPPER_MAGIC = Buffer.from('dec0170b', 'hex');

/** Operand numbers of the visibility and the comdat. The name is always 0 and 1, and the linkage 5. */
const GLOBAL_LAYOUTS: Record<number, [visibility: number, comdat: number]> = {
  [BITC.MODULE_CODE_GLOBALVAR]: [8, 13],
  [BITC.MODULE_CODE_FUNCTION]: [9, 14],
  [BITC.MODULE_CODE_ALIAS]: [6, -1],
  [BITC.MODULE_CODE_IFUNC]: [6, -1],
};
const ALIASEE_OPERAND = 4;

function textOf(operands: number[] = []): string {
  // Nearly all are short and ASCII, and a buffer for each of those would take a tenth of the reading time.
  const isPlain = operands.length < 1024 && operands.every((code) => code < 0x80);
  return isPlain ? String.fromCharCode(...operands) : fromBytes(Buffer.from(operands));
}

export function unwrap(range: ByteRange): ByteRange {
  if (!range.peek(0, 4).equals(WRAPPER_MAGIC)) return range;
  const wrapper = range.read(0, 20);
  return range.slice(wrapper.readUInt32LE(8), wrapper.readUInt32LE(12));
}

export function topLevelBlocks(range: ByteRange, reader: BitReader): BitBlock[] {
  if (!range.peek(0, 4).equals(MAGIC)) throw range.corrupt('it does not start like LLVM bitcode');
  const blocks: BitBlock[] = [];
  for (let block = reader.topLevelBlock(4); block; block = reader.topLevelBlock(block.end)) {
    blocks.push(block);
    if (block.id === BITC.STRTAB_BLOCK_ID) break;
  }
  return blocks;
}

function symbolOf(
  { code, operands, locatedBit }: BitRecord,
  names: Buffer,
  firstBit: number,
): BitcodeSymbol | undefined {
  const layout = GLOBAL_LAYOUTS[code];
  if (!layout) return undefined;
  const [offset = 0, size = 0, , , body, linkage] = operands;
  const isDeclaration =
    code === BITC.MODULE_CODE_FUNCTION ? body !== 0 : code === BITC.MODULE_CODE_GLOBALVAR && body === 0;
  const inComdat = Boolean(operands[layout[1]]);
  let state: BitcodeSymbol['state'] = 'weak';
  if (linkage === LINKAGE.externalWeak) state = 'optional';
  else if (isDeclaration || linkage === LINKAGE.availableExternally) state = 'undefined';
  else if (linkage === LINKAGE.internal || linkage === LINKAGE.private) state = 'local';
  else if (linkage === LINKAGE.external && !inComdat) state = 'strong';
  // A leading \x01 only tells the code generator to leave the name alone.
  const start = size > 0 && names[offset] === 1 ? offset + 1 : offset;
  return {
    name: fromBytes(names, start, offset + size),
    isFunction: code === BITC.MODULE_CODE_FUNCTION || code === BITC.MODULE_CODE_IFUNC,
    state,
    hidden: operands[layout[0]] === 1,
    isReplaceable: linkage === LINKAGE.weak || linkage === LINKAGE.linkOnce,
    isPrivate: linkage === LINKAGE.private,
    isCommon: linkage === LINKAGE.common,
    inComdat,
    isAliased: false,
    aliasOf: undefined,
    linkageBit: firstBit + locatedBit,
  };
}

/** A function's constants, with its pieces of assembly, follow the count of its basic blocks. */
function readInlineAssembly(reader: BitReader, body: BitBlock, found: Set<string>): void {
  let constants: BitBlock | undefined;
  const stop = (inner: BitBlock): 'stop' => {
    if (inner.id === BITC.CONSTANTS_BLOCK_ID) constants = inner;
    return 'stop';
  };
  for (const { code } of reader.records(body, stop)) if (code !== BITC.FUNC_CODE_DECLAREBLOCKS) break;
  for (const { code, operands } of constants ? reader.records(constants) : []) {
    // The text's length follows the flags, and since LLVM 14 the type.
    const at = code === BITC.CST_CODE_INLINEASM ? 2 : code === BITC.CST_CODE_INLINEASM_OLD3 ? 1 : undefined;
    if (at !== undefined) found.add(textOf(operands.slice(at + 1, at + 1 + (operands[at] ?? 0))));
  }
}

function readMetadataText(reader: BitReader, block: BitBlock): Buffer {
  // The strings come first. Their lengths fill the blob up to the offset in the second operand.
  const first = reader.records(block).next().value as BitRecord | undefined;
  return (first?.code === BITC.METADATA_STRINGS && first.blob?.subarray(first.operands[1])) || NO_BYTES;
}

export function readBitcode(file: ByteRange, thorough = false): BitcodeModule {
  const range = unwrap(file);
  const reader = new BitReader(range);
  const blocks = topLevelBlocks(range, reader);
  const firstRecord = (id: number): BitRecord | undefined => {
    const block = blocks.find((candidate) => candidate.id === id);
    return block && (reader.records(block).next().value as BitRecord | undefined);
  };
  const [block, ...others] = blocks.filter(({ id }) => id === BITC.MODULE_BLOCK_ID);
  if (!block) throw range.corrupt('its bitcode holds no module');

  // Before LLVM 5 there was no table of names, and such a module is read as having no symbols.
  const names = firstRecord(BITC.STRTAB_BLOCK_ID)?.blob;
  const module: BitcodeModule = {
    producer: textOf(firstRecord(BITC.IDENTIFICATION_BLOCK_ID)?.operands),
    triple: '',
    dataLayout: '',
    sourceName: '',
    assembly: '',
    sections: [],
    symbols: [],
    modulesInFile: 1 + others.length,
    inlineAssembly: [],
    metadataText: NO_BYTES,
  };
  const pieces = new Set<string>();
  const visit = (inner: BitBlock): 'stop' | undefined => {
    if (!thorough) return inner.id === BITC.FUNCTION_BLOCK_ID ? 'stop' : undefined;
    if (inner.id === BITC.BLOCKINFO_BLOCK_ID) reader.learnAbbreviations(inner);
    else if (inner.id === BITC.METADATA_BLOCK_ID) module.metadataText = readMetadataText(reader, inner);
    else if (inner.id === BITC.FUNCTION_BLOCK_ID) readInlineAssembly(reader, inner, pieces);
    return undefined;
  };

  const globals: BitcodeSymbol[] = [];
  const aliases: [alias: BitcodeSymbol, target: number][] = [];
  for (const record of reader.records(block, visit)) {
    const { code, operands } = record;
    if (code === BITC.MODULE_CODE_TRIPLE) module.triple = textOf(operands);
    else if (code === BITC.MODULE_CODE_DATALAYOUT) module.dataLayout = textOf(operands);
    else if (code === BITC.MODULE_CODE_ASM) module.assembly = textOf(operands);
    else if (code === BITC.MODULE_CODE_SECTIONNAME) module.sections.push(textOf(operands));
    else if (code === BITC.MODULE_CODE_SOURCE_FILENAME) module.sourceName = textOf(operands);
    const symbol = names && symbolOf(record, names, (range.start - file.start) * 8);
    if (symbol) globals.push(symbol);
    if (symbol && code === BITC.MODULE_CODE_ALIAS) aliases.push([symbol, operands[ALIASEE_OPERAND] ?? Infinity]);
  }
  // An alias gives its target by number, and the globals are numbered in the order of their records.
  // A number past the last of them is that of an expression, which could hold any global.
  const aliased = aliases.some(([, id]) => id >= globals.length)
    ? globals
    : aliases.flatMap(([, id]) => globals[id] ?? []);
  for (const [alias, id] of aliases) alias.aliasOf = globals[id]?.name ?? '';
  for (const symbol of aliased) symbol.isAliased = true;
  module.symbols = globals.filter(({ name }) => name !== '');
  module.inlineAssembly = [...pieces].filter(Boolean);
  return module;
}

/** Whether other objects can link to it. */
export const isDefinition = ({ state, name }: BitcodeSymbol): boolean =>
  (state === 'strong' || state === 'weak') && !name.startsWith('llvm.');

export function readModule(file: string, thorough = false): BitcodeModule {
  return ByteRange.withFile(file, (range) => readBitcode(range, thorough));
}

/** For a file that is being written. The table of names comes last. */
export function isWholeBitcode(file: string): boolean {
  try {
    return ByteRange.withFile(file, (range) => {
      const last = topLevelBlocks(range, new BitReader(range)).at(-1);
      return last?.id === BITC.STRTAB_BLOCK_ID && last.end === range.size;
    });
  } catch {
    return false;
  }
}

/** Makes a whole file of each module in a split LTO object. */
export function separateModules(file: ByteRange): Buffer[] {
  const range = unwrap(file);
  const blocks = topLevelBlocks(range, new BitReader(range));
  const ends = [MAGIC.length, ...blocks.filter(({ id }) => id === BITC.MODULE_BLOCK_ID).map(({ end }) => end)];
  const between = (start = 0, end = 0): Buffer => range.read(start, end - start);
  const names = between(ends.at(-1), blocks.at(-1)?.end);
  return ends.slice(1).map((end, at) => Buffer.concat([MAGIC, between(ends[at], end), names]));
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
export function withLinkage(bitcode: Buffer, symbols: readonly BitcodeSymbol[], linkage: keyof typeof LINKAGE): Buffer {
  const copy = Buffer.from(bitcode);
  for (const { linkageBit } of symbols) {
    const [offset, shift] = [Math.floor(linkageBit / 8), linkageBit % 8];
    copy.writeUInt16LE((copy.readUInt16LE(offset) & ~(0x1f << shift)) | (LINKAGE[linkage] << shift), offset);
  }
  return copy;
}
