// Measures the very code that was shipped, which is possible for a linked ELF file that still has its symbols.
//
// listed-code.ts has llvm-objdump list the code, apart from the gaps that padding.ts finds, and ../code walks it. The
// symbols say where each function starts. bind.ts uses their names to find each function's bitcode, and taken.ts finds
// the functions whose addresses are in the file's data. part.ts measures only what some functions reach.
import type { CallGraph } from '../../../program/calls/graph.js';
import type { Collection } from '../../../program/collect/collect.js';
import { isLtoModule } from '../../../program/collect/origin.js';
import { isLinked } from '../../../program/collect/scan.js';
import type { Module } from '../../../program/collect/unit.js';
import { ElfImage } from '../../../program/image/image.js';
import { isCodeOfItsBitcode } from '../../../base/records/object-check.js';
import { Image } from '../code/image.js';
import type { InstructionSet } from '../code/instruction-set.js';
import { walkAll } from '../code/walk-all.js';
import type { Binding, MeasuredCode } from '../measured.js';
import { hasFinalRustBitcode } from '../rust.js';
import { bindByName } from './bind.js';
import { type LinkedFile, listAll } from './listed-code.js';
import { addressesInData, testOfPointers } from './taken.js';

/** Undefined unless the file is linked ELF, with symbols that name its functions. */
export function openLinkedFile({ scan }: Collection): Image | undefined {
  if (scan.format !== 'elf' || !isLinked(scan)) return undefined;
  const { elf } = ElfImage.open(scan.file);
  const image = elf.sectionOfType('symtab') && new Image(elf);
  return image?.routines.size ? image : undefined;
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

/** What is known before any instruction is. */
export function unmeasuredCode(
  { image, collection }: LinkedFile,
  { returnAddress }: InstructionSet,
  binding: Binding,
): MeasuredCode {
  const sourcesWhere = (test: (module: Module) => boolean): Set<string> =>
    new Set(collection.modules.filter(test).map(({ source }) => source));
  return {
    image,
    binding,
    walked: new Map(),
    returnAddress,
    inData: { vectors: new Set(), constructors: new Set(), others: [] },
    regrouped: sourcesWhere(isRegrouped),
    optimisedApart: sourcesWhere(isOptimisedApart),
    undescribed: sourcesWhere(hasOtherMeaning),
    mayUseFloatingPoint: true,
  };
}

/** The bitcode is awaited late, so that it is read meanwhile. */
export async function measureLinkedFile(
  file: LinkedFile,
  instructionSet: InstructionSet,
  bitcode: Promise<CallGraph>,
): Promise<MeasuredCode> {
  const { image, collection, onProgress } = file;
  const { modules } = collection;
  const { architecture, word } = image.elf;
  const [instructions, graph] = await Promise.all([listAll(file), bitcode]);
  image.dropUnnamed();
  image.dropLabels((address) => instructions.has(address));
  const known = unmeasuredCode(file, instructionSet, bindByName(image.routines.values(), graph, modules));
  const isFunctionPointer = testOfPointers(image, instructions, graph, known.binding);
  const inData = addressesInData(image, instructions, isFunctionPointer, onProgress);
  const code = { image, word, instructionSet, instructions, isFunctionPointer };
  return {
    ...known,
    inData,
    walked: walkAll(code, instructions.wordings, { ...known, modules }, { onProgress }),
    mayUseFloatingPoint:
      architecture !== 'arm' || instructions.wordings.some(({ mnemonic }) => mnemonic.startsWith('v')),
  };
}
