// The comparison by symbol: checks that a binary holds our objects, without linking them.
//
// A linker does two things to an object. It chooses an address for each section, and it fills in the holes that the
// compiler left for addresses. Each hole has a relocation, which names the symbol that belongs there. We do not know
// the linker's choices, so we work backwards from its result. Suppose that `main` calls `f`, on x86-64:
//
//     the object, at offset 0 of .text     e8 00 00 00 00     with a relocation: "the distance to f goes here"
//     the binary, at 0x1130                e8 0b 00 00 00
//
// 1. The binary's symbol table has `main` at 0x1130. That *places* the section: we know where it starts.
// 2. The bytes outside the holes, here `e8`, have to be equal.
// 3. The hole holds 0xb, counted from the next instruction, at 0x1135. So the binary *claims* that `f` is at 0x1140.
// 4. The claim is checked. If `f` has a known address, it has to be that one, or a stub there has to lead to it. If `f`
//    is in a section without a place, the claim gives it one, and that section is compared in its turn.
//
// Whatever goes wrong is a *finding*. It is `differs` if no linker could have made those bytes from this object, and
// `unknown` if one might have, in a way that we do not follow. A unit without findings is proved.
//
// - The inputs: unit.ts is an object, binary.ts the binary, and names.ts matches the symbols of the two.
// - Step 1: by-name.ts places sections by their symbols, and weak.ts judges weak ones that fit nowhere. tables.ts
//   searches for the other sections, unless discarded.ts shows that they are gone. layout.ts holds the known places.
// - Steps 2 and 3: placement.ts walks through a section. At each hole (site.ts), processors/ decodes the claim.
// - Step 4: claims.ts joins claims that each give a part of an address, quantities.ts and paths.ts follow them through
//   the linker's tables and stubs, and targets.ts decides whether they arrive. pieces.ts does that for constants.
// - Last, constructors.ts and coverage.ts check the layout as a whole, and exports.ts the ways in from other files.
//   errata.ts excuses a linker's own patches.
// - unchecked.ts lists what is left of the binary, which the verdict does not cover.
//
// Specification: the System V ABI, chapter 4, "Relocation". processors/all.ts names each processor's supplement.
import { ByteRange } from '../../../base/formats/byte-range.js';
import { ElfFile } from '../../../base/formats/elf.js';
import { identify } from '../../../base/formats/identify.js';
import type { Unchecked, UnitVerdict } from '../verdicts.js';
import { CheckedBinary } from './binary.js';
import { checkLooseNames, placeByOtherNames, placeByStrongNames, placeByWeakNames } from './by-name.js';
import { addTo } from '../../../base/system/collections.js';
import { checkConstructors } from './constructors.js';
import { checkOverlaps } from './coverage.js';
import { excuseErratumPatch } from './errata.js';
import { checkExports } from './exports.js';
import { Layout } from './layout.js';
import { Names } from './names.js';
import { PROCESSORS } from './processors/all.js';
import type { Problem } from './site.js';
import { placeTheRest } from './tables.js';
import { findUnchecked } from './unchecked.js';
import { type UnitObject, ownerOf, readUnit } from './unit.js';
import { judgeWeakMisfits } from './weak.js';

interface UnitComparison extends Omit<UnitVerdict, 'source'> {
  comparedBytes: number;
}

type NamedProblem = Problem & { name: string };

/** A string says why the file cannot be compared. */
function openBinary(range: ByteRange): CheckedBinary | string {
  if (identify(range) !== 'elf') return 'the binary is not an ELF file';
  const elf = new ElfFile(range);
  const processor = PROCESSORS.find(({ architecture, word }) => architecture === elf.architecture && word === elf.word);
  if (!processor) return `the relocations of ${elf.word * 8}-bit ${elf.architecture} are not understood`;
  if (!elf.integers.littleEndian) return `the relocations of big-endian ${elf.architecture} are not understood`;
  if (elf.kind === 'object') return 'the binary has not been through its final link';
  if (!elf.sectionOfType('symtab')) return 'the binary has no symbol table';
  if (elf.sectionOfType('android_packed')) return "Android's packed relocations are not understood";
  return new CheckedBinary(elf, processor);
}

function comparedBytes({ placements, pieces }: Layout, { sections }: UnitObject): number {
  let total = 0;
  for (const section of sections) {
    const placement = placements.get(section);
    if (placement && section.bytes) total += Math.min(section.size, placement.mappedUpTo);
    for (const { size } of pieces.get(section)?.values() ?? []) total += size;
  }
  return total;
}

function conclude(problems: NamedProblem[], comparedBytes: number): UnitComparison {
  const gravest = problems.find(({ verdict }) => verdict === 'differs') ?? problems[0];
  if (!gravest) return { verdict: 'proved', symbols: [], comparedBytes };
  const { verdict, reason } = gravest;
  const symbols = new Set(problems.filter((problem) => problem.verdict === verdict).map(({ name }) => name));
  return { verdict, symbols: [...symbols], reason, comparedBytes };
}

/** Where each basic block has a section, lld may turn round or drop the jumps between them. */
function excuseMovedBlocks(problem: NamedProblem, { symbols }: UnitObject): NamedProblem {
  if (problem.verdict !== 'differs' || !symbols.some(({ name }) => name.includes('.__part.'))) return problem;
  return { ...problem, verdict: 'unknown', reason: `${problem.reason}, but the linker may have changed its jumps` };
}

function notCompared(reason: string): UnitComparison {
  return { verdict: 'unknown', symbols: [], reason, comparedBytes: 0 };
}

/** The units are in the order of the objects. */
export function compareBySymbols(
  file: string,
  objects: readonly string[],
): { units: UnitComparison[]; unchecked: Unchecked[] } {
  const binary = ByteRange.withFile(file, openBinary);
  if (typeof binary === 'string') return { units: objects.map(() => notCompared(binary)), unchecked: [] };
  const units = objects.map((object) => readUnit(object, binary.processor));
  const sections = units.flatMap((unit) => unit.sections);
  const layout = new Layout(binary, new Names(binary, units));
  placeByStrongNames(layout, sections);
  const misfits = placeByWeakNames(layout, sections);
  placeByOtherNames(layout, sections);
  judgeWeakMisfits(layout, misfits);
  placeTheRest(layout, sections);
  checkConstructors(layout, sections);
  checkOverlaps(layout);

  const problems = new Map<UnitObject, NamedProblem[]>();
  for (const finding of layout.findings) {
    const { section, offset, verdict, reason } = excuseErratumPatch(layout, finding);
    const name = ownerOf(section, offset)?.name ?? section.name;
    addTo(problems, section.unit, excuseMovedBlocks({ verdict, reason, name }, section.unit));
  }
  for (const unit of units)
    for (const [{ name }, problem] of [...checkLooseNames(layout, unit), ...checkExports(layout, unit)])
      addTo(problems, unit, { ...problem, name });
  const verdicts = units.map((unit) =>
    unit.obstacle ? notCompared(unit.obstacle) : conclude(problems.get(unit) ?? [], comparedBytes(layout, unit)),
  );
  return { units: verdicts, unchecked: findUnchecked(layout) };
}
