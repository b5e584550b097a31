// Compares each object that can still be had with its bitcode: those of the input, and those that a build left.
import type { BitcodeModule } from '../../base/formats/bitcode.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { ElfFile } from '../../base/formats/elf.js';
import { identify } from '../../base/formats/identify.js';
import { entriesOfObject } from '../../base/records/link-content.js';
import { checkObject, isCodeOfItsBitcode, isWrittenByLlvm, objectNames } from '../../base/records/object-check.js';
import type { ObjectFinding } from '../../base/records/record.js';
import { isFile } from '../../base/system/files.js';
import type { HoldingObject, Unit } from './unit.js';

/** Undefined for anything but an ELF object. */
export function holdingObject(range: ByteRange, units: number): HoldingObject | undefined {
  const elf = identify(range) === 'elf' ? new ElfFile(range) : undefined;
  if (elf?.kind !== 'object' || !elf.sectionOfType('symtab')) return undefined;
  return { name: range.name, names: objectNames(elf), isJoined: !isWrittenByLlvm(elf), units };
}

export function findingsIn({ name, names, isJoined }: HoldingObject, modules: BitcodeModule[]): ObjectFinding[] {
  return checkObject(name, names, modules, isJoined);
}

function leftByTheBuild({ record }: Unit): HoldingObject | undefined {
  if (record?.output === undefined || !isFile(record.output)) return undefined;
  try {
    return ByteRange.withFile(record.output, (range) => {
      const [only, ...more] = entriesOfObject(range) ?? [];
      return only?.record?.digest === record.digest && more.length === 0 ? holdingObject(range, 1) : undefined;
    });
  } catch {
    return undefined;
  }
}

export class ObjectChecks {
  readonly findings: ObjectFinding[] = [];
  private readonly waiting = new Map<HoldingObject, BitcodeModule[]>();
  /** The sizes that their objects give to the strong definitions in `measured`. */
  readonly definedSizes = new Map<string, number>();

  constructor(private readonly measured?: string) {}

  /** An object is checked once the modules of all its units have come. */
  add(unit: Unit, content: BitcodeModule): void {
    if (!isCodeOfItsBitcode(unit.record) || unit.inside?.deflated === false) return;
    const object = unit.object ?? leftByTheBuild(unit);
    if (!object) return;
    const modules = [...(this.waiting.get(object) ?? []), content];
    this.waiting.set(object, modules);
    if (modules.length < object.units) return;
    this.waiting.delete(object);
    this.findings.push(...findingsIn(object, modules));
    if (unit.holder === this.measured) this.measure(object, modules);
    object.names = [];
  }

  private measure({ names }: HoldingObject, modules: readonly BitcodeModule[]): void {
    const strong = new Set<string>();
    for (const { symbols } of modules)
      for (const { name, state, isCommon, inComdat } of symbols)
        if (state === 'strong' && !isCommon && !inComdat) strong.add(name);
    for (const { name, binding, type, size } of names)
      if (binding === 'global' && size > 0 && type !== 'resolver' && strong.has(name))
        this.definedSizes.set(name, size);
  }
}
