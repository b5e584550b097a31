// Whether LLVM's pipeline for -O0 has anything to do in a module. It has not in most C, and starting `opt` only to read
// and write the module costs half as much as the compile.
import { readBitcode, topLevelBlocks, unwrap } from '../../../base/formats/bitcode.js';
import { BITC } from '../../../base/formats/bitcode-codes.js';
import { type BitBlock, BitReader } from '../../../base/formats/bitstream.js';
import { ByteRange } from '../../../base/formats/byte-range.js';

/** These are as in LLVM's LLVMBitCodes.h. A plain attribute is a 0 and then its number, which is 2 for `alwaysinline`. */
const PARAMATTR_GROUP_BLOCK_ID = 10;
const ALWAYS_INLINE = '\0\x02';

/** That of -finstrument-functions, whose calls a pass adds. */
const INSTRUMENTED = 'instrument-function-';

/** Functions and calls keep their attributes in one table, near the start. Each row has two numbers before them. */
function attributesIn(range: ByteRange): string {
  const reader = new BitReader(range);
  const module = topLevelBlocks(range, reader).find(({ id }) => id === BITC.MODULE_BLOCK_ID);
  let table: BitBlock | undefined;
  const find = (inner: BitBlock): 'stop' | undefined => {
    if (inner.id === PARAMATTR_GROUP_BLOCK_ID) table = inner;
    return table || inner.id === BITC.FUNCTION_BLOCK_ID ? 'stop' : undefined;
  };
  Array.from(module ? reader.records(module, find) : []);
  const textOf = (codes: number[]): string => codes.map((code) => String.fromCharCode(Math.min(code, 0xff))).join('');
  return Array.from(table ? reader.records(table) : [], ({ operands }) => textOf(operands.slice(2))).join('\n');
}

export function needsLowering(bitcode: string): boolean {
  return ByteRange.withFile(bitcode, (file) => {
    const attributes = attributesIn(unwrap(file));
    if (attributes.includes(ALWAYS_INLINE) || attributes.includes(INSTRUMENTED)) return true;
    return readBitcode(file).symbols.some(({ name }) => name.startsWith('llvm.coro.'));
  });
}
