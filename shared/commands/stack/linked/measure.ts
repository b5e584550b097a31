// Measures the very code that was shipped, which is possible for a linked ELF file that still has its symbols.
//
// llvm-objdump lists the code, apart from the gaps that padding.ts finds, and ../code walks it. The symbols say where
// each function starts. bind.ts uses their names to find each function's bitcode, and taken.ts finds the functions whose
// addresses are in the file's data.
import fs from 'node:fs';
import path from 'node:path';
import type { CallGraph } from '../../../program/calls/graph.js';
import type { Collection } from '../../../program/collect/collect.js';
import { isLtoModule } from '../../../program/collect/origin.js';
import { isLinked } from '../../../program/collect/scan.js';
import type { Module } from '../../../program/collect/unit.js';
import { ElfImage } from '../../../program/image/image.js';
import { isCodeOfItsBitcode } from '../../../base/records/object-check.js';
import { readFile } from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../../base/toolchain/run.js';
import { readDisassembly } from '../code/disassembly.js';
import { Image } from '../code/image.js';
import { instructionSetOf, walkAll } from '../code/walk-all.js';
import type { MeasuredCode } from '../measured.js';
import { hasFinalRustBitcode } from '../rust.js';
import { bindByName } from './bind.js';
import { rangesAroundPadding } from './padding.js';
import { addressesInData, testOfPointers } from './taken.js';

/** Undefined unless the file is linked ELF, with symbols that name its functions. */
export function openLinkedFile({ scan }: Collection): Image | undefined {
  if (scan.format !== 'elf' || !isLinked(scan)) return undefined;
  const { elf } = ElfImage.open(scan.file);
  const image = elf.sectionOfType('symtab') && new Image(elf);
  return image?.routines.size ? image : undefined;
}

async function disassemble(
  context: Context,
  { scan, llvmVersion }: Collection,
  { elf }: Image,
  scratch: string,
): Promise<string> {
  const ranges = rangesAroundPadding(elf);
  const objdump = await findLlvmTool(context, 'llvm-objdump', llvmVersion);
  const file = path.join(scratch, 'listing');
  const output = fs.openSync(native(file), 'w');
  try {
    for (const { start, stop } of ranges) {
      const limits = ranges.length > 1 ? [`--start-address=${start}`, ...(stop ? [`--stop-address=${stop}`] : [])] : [];
      await runTool(context, [objdump.path, '-d', '--no-show-raw-insn', ...limits, scan.file], { output });
    }
  } finally {
    fs.closeSync(output);
  }
  return readFile(file).toString();
}

const isRegrouped = (module: Module): boolean =>
  !hasFinalRustBitcode(module) &&
  (isLtoModule(module) || !isCodeOfItsBitcode(module.record) || module.record?.command.length === 0);

/** These change how the source is compiled, and not what it says. */
const KEEPS_MEANING =
  /^-(O|g|W(?!p,)|w$|Xclang$|disable-(llvm-passes|O0-optnone)$|f(no-)?(lto|inline|discard-value-names|whole-program-vtables))/;

const isOptimisedApart = ({ record }: Module): boolean =>
  record?.compiler !== undefined || record?.bitcodeFlags?.some((flag) => /^-(O|finline)/.test(flag)) === true;

const hasOtherMeaning = ({ record }: Module): boolean =>
  record?.bitcodeFlags?.some((flag) => !KEEPS_MEANING.test(flag)) === true;

/** Undefined for a processor that the walk does not know. The bitcode is awaited late, so that it is read meanwhile. */
export async function measureLinkedFile(
  context: Context,
  collection: Collection,
  image: Image,
  bitcode: Promise<CallGraph>,
  scratch: string,
): Promise<MeasuredCode | undefined> {
  const { modules } = collection;
  const { architecture, word } = image.elf;
  const instructionSet = instructionSetOf(architecture, word);
  if (!instructionSet) return undefined;
  const [instructions, graph] = await Promise.all([
    disassemble(context, collection, image, scratch).then((listing) => readDisassembly(listing, 8 * word)),
    bitcode,
  ]);
  image.dropLabels((address) => instructions.has(address));
  const binding = bindByName(image.routines.values(), graph, modules);
  const isFunctionPointer = testOfPointers(image, instructions, graph, binding);
  const inData = addressesInData(image, instructions, isFunctionPointer);
  const sourcesOf = (some: Module[]): Set<string> => new Set(some.map(({ source }) => source));
  const regrouped = sourcesOf(modules.filter(isRegrouped));
  const walked = walkAll({ image, word, instructionSet, instructions, isFunctionPointer }, binding, modules, regrouped);
  return {
    image,
    binding,
    walked,
    returnAddress: instructionSet.returnAddress,
    inData,
    regrouped,
    optimisedApart: sourcesOf(modules.filter(isOptimisedApart)),
    undescribed: sourcesOf(modules.filter(hasOtherMeaning)),
    mayUseFloatingPoint:
      architecture !== 'arm' || [...instructions.values()].some(({ mnemonic }) => mnemonic.startsWith('v')),
  };
}
