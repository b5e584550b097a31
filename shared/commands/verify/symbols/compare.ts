// Compares objects with a linked file that has symbols, without linking them: each section is found by its names and
// by what refers to it, and each relocation has to have been given the value that it asks for.
import { ByteRange } from '../../../base/formats/byte-range.js';
import { ElfFile } from '../../../base/formats/elf.js';
import { identify } from '../../../base/formats/identify.js';
import { CheckedBinary } from './binary.js';
import { checkLooseNames, placeByOtherNames, placeByStrongNames, placeByWeakNames } from './by-name.js';
import { addTo } from '../../../base/system/collections.js';
import { checkConstructors } from './constructors.js';
import { checkOverlaps, nativeSymbols } from './coverage.js';
import { excuseErratumPatch } from './errata.js';
import { Layout } from './layout.js';
import { Names } from './names.js';
import { PROCESSORS } from './processors/all.js';
import type { Problem } from './site.js';
import { placeTables } from './tables.js';
import { type UnitObject, ownerOf, readUnit } from './unit.js';
import { judgeWeakMisfits } from './weak.js';

export interface UnitComparison {
  verdict: 'proved' | 'differs' | 'unknown';
  /** The functions and variables that the verdict is about. */
  symbols: string[];
  reason?: string;
  comparedBytes: number;
}

export interface SymbolComparison {
  /** In the order of the objects. */
  units: UnitComparison[];
  /** What the binary has that is none of the objects'. */
  nativeSymbols: string[];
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

function unchecked(reason: string): UnitComparison {
  return { verdict: 'unknown', symbols: [], reason, comparedBytes: 0 };
}

export function compareBySymbols(file: string, objects: readonly string[]): SymbolComparison {
  const binary = ByteRange.withFile(file, openBinary);
  if (typeof binary === 'string') return { units: objects.map(() => unchecked(binary)), nativeSymbols: [] };
  const units = objects.map((object) => readUnit(object, binary.processor));
  const sections = units.flatMap((unit) => unit.sections);
  const layout = new Layout(binary, new Names(binary, units));
  placeByStrongNames(layout, sections);
  const misfits = placeByWeakNames(layout, sections);
  placeByOtherNames(layout, sections);
  judgeWeakMisfits(layout, misfits);
  placeTables(layout, sections);
  checkConstructors(layout, sections);
  checkOverlaps(layout);

  const problems = new Map<UnitObject, NamedProblem[]>();
  for (const finding of layout.findings) {
    const { section, offset, verdict, reason } = excuseErratumPatch(layout, finding);
    addTo(problems, section.unit, { verdict, reason, name: ownerOf(section, offset)?.name ?? section.name });
  }
  for (const unit of units)
    for (const [{ name }, problem] of checkLooseNames(layout, unit)) addTo(problems, unit, { ...problem, name });
  return {
    units: units.map((unit) =>
      unit.obstacle ? unchecked(unit.obstacle) : conclude(problems.get(unit) ?? [], comparedBytes(layout, unit)),
    ),
    nativeSymbols: nativeSymbols(layout),
  };
}
