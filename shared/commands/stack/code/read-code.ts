// Has LLVM disassemble a linked file.
import fs from 'node:fs';
import path from 'node:path';
import type { Collection } from '../../../program/collect/collect.js';
import { ByteRange } from '../../../base/formats/byte-range.js';
import { ElfFile } from '../../../base/formats/elf.js';
import { readFile } from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';
import { withScratchFolder } from '../../../base/system/temporary.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../../base/toolchain/run.js';
import { AARCH64 } from './aarch64.js';
import { ARM } from './arm.js';
import { readDisassembly } from './disassembly.js';
import { Image } from './image.js';
import { rangesAroundPadding } from './padding.js';
import type { Processor } from './processor.js';
import { riscv } from './riscv.js';
import type { Code } from './walked.js';
import { x86 } from './x86.js';

const PROCESSORS: Record<string, ((word: number) => Processor) | undefined> = {
  x86_64: () => x86(8),
  i386: x86,
  arm: () => ARM,
  aarch64: () => AARCH64,
  riscv,
};

/** False for a file that is not linked ELF, is stripped, or is for another processor. */
export function isReadable({ format, kind, architecture = '', file }: Collection['scan']): boolean {
  if (format !== 'elf' || kind === 'object' || !PROCESSORS[architecture]) return false;
  return ByteRange.withFile(file, (range) => new ElfFile(range).sectionOfType('symtab') !== undefined);
}

/** Undefined also where the symbols name no function. */
export async function readCode(context: Context, { scan, llvmVersion }: Collection): Promise<Code | undefined> {
  const describe = PROCESSORS[scan.architecture ?? ''];
  if (!describe || !isReadable(scan)) return undefined;
  const image = ByteRange.withFile(scan.file, (range) => new Image(new ElfFile(range)));
  if (image.routines.size === 0) return undefined;
  const ranges = ByteRange.withFile(scan.file, (range) => rangesAroundPadding(new ElfFile(range)));
  const objdump = await findLlvmTool(context, 'llvm-objdump', llvmVersion);
  const listing = await withScratchFolder(async (folder) => {
    const file = path.join(folder, 'listing');
    const output = fs.openSync(native(file), 'w');
    try {
      for (const { start, stop } of ranges) {
        const limits =
          ranges.length > 1 ? [`--start-address=${start}`, ...(stop ? [`--stop-address=${stop}`] : [])] : [];
        await runTool(context, [objdump.path, '-d', '--no-show-raw-insn', ...limits, scan.file], { output });
      }
    } finally {
      fs.closeSync(output);
    }
    return readFile(file).toString();
  });
  const instructions = readDisassembly(listing, 8 * image.elf.word);
  const labels = new Set<number>();
  for (const { target } of instructions.values()) if (target !== undefined) labels.add(target);
  return { image, processor: describe(image.elf.word), instructions, labels };
}
