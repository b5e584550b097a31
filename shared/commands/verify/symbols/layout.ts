// Where the sections of all units are in the binary, as far as is known. Placing one section places those that it
// refers to, so a wrong guess spreads. Every change is therefore noted in a list, by which a guess can be taken back.
import type { CheckedBinary } from './binary.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { Names } from './names.js';
import { type SectionFinding, PlacedSection } from './placement.js';
import { type Problem, differs } from './site.js';
import type { InputSection, UnitSymbol } from './unit.js';

export class Layout {
  readonly placements = new Map<InputSection, PlacedSection>();
  /** The strings and constants that were found in each mergeable section, by offset. */
  readonly pieces = new Map<InputSection, Map<number, { start: bigint; size: number }>>();
  /** The symbols of the binary that some unit accounts for. */
  readonly explained = new Set<ElfSymbol>();
  readonly findings: SectionFinding[] = [];
  /** Placed sections whose claims have yet to be checked. */
  readonly pending: PlacedSection[] = [];
  private undo: (() => unknown)[] = [];

  constructor(
    readonly binary: CheckedBinary,
    readonly names: Names,
  ) {}

  note(section: InputSection, offset: number, { verdict, reason }: Problem): void {
    this.findings.push({ verdict, reason, section, offset });
  }

  place(section: InputSection, start: bigint): void {
    const placement = new PlacedSection(this.binary, section, start);
    this.placements.set(section, placement);
    this.undo.push(() => this.placements.delete(section));
    for (const symbol of section.names) this.checkName(placement, symbol);
    for (const finding of placement.findings) this.findings.push(finding);
    this.pending.push(placement);
  }

  addPiece(section: InputSection, offset: number, start: bigint, size: number): void {
    const pieces = this.pieces.get(section) ?? new Map<number, { start: bigint; size: number }>();
    this.pieces.set(section, pieces.set(offset, { start, size }));
    this.undo.push(() => pieces.delete(offset));
  }

  explain(symbol: ElfSymbol): void {
    if (this.explained.has(symbol)) return;
    this.explained.add(symbol);
    this.undo.push(() => this.explained.delete(symbol));
  }

  /** Keeps what `guess` does only if it leads to no finding. Otherwise gives the gravest. */
  tentatively(guess: () => void): SectionFinding | undefined {
    const known = this.findings.length;
    this.undo = [];
    guess();
    const findings = this.findings.splice(known);
    if (findings.length > 0) for (const step of this.undo.reverse()) step();
    return findings.find(({ verdict }) => verdict === 'differs') ?? findings[0];
  }

  /** Once a section has a place, the binary has to give its symbols the same address, size and version. */
  private checkName(placement: PlacedSection, symbol: UnitSymbol): void {
    const { offset, size, binding, name } = symbol;
    const counterparts = this.names.counterparts(symbol);
    const isStrong = binding === 'global' && !symbol.isReplaceable;
    if (isStrong) for (const counterpart of counterparts) this.explain(counterpart);
    if (offset > placement.mappedUpTo) return;
    const address = placement.addressOf(offset);
    const versions = symbol.version ? this.binary.versionsOf(name).filter(({ value }) => value === address) : [];
    if (versions[0] && !versions.some(({ version }) => version === symbol.version))
      placement.note(offset, differs(`the binary has ${name}@${symbol.version} as ${name}@${versions[0].version}`));
    const here = counterparts.filter(({ value }) => value === address);
    for (const counterpart of here) this.explain(counterpart);
    if (here.length > 0) {
      const linkedSize = Number(placement.addressOf(offset + size) - address);
      const isComparable = size > 0 && offset + size <= placement.mappedUpTo && symbol.type !== 'resolver';
      // A linker that shortens a function need not correct its size.
      if (!isComparable || here.some((counterpart) => [size, linkedSize].includes(counterpart.size))) return;
      placement.forgetAfter(offset);
      placement.note(offset, differs('it has another size in the binary'));
    } else if (counterparts.length > 0) {
      const isOwnStatic = binding === 'local' && counterparts.some(({ file }) => file && file === symbol.file);
      const isOwnGlobal = isStrong && counterparts.some((counterpart) => this.names.isSurelyGlobal(counterpart));
      if (isOwnStatic || isOwnGlobal) placement.note(offset, differs(`the binary has ${name} in another place`));
    } else if (isStrong && symbol.type !== 'resolver') {
      const isNewName = (other: ElfSymbol): boolean =>
        other.size > 0 && other.type === symbol.type && !this.names.isOurs(other.name);
      const renamed = this.binary.symbolsAt(address).find(isNewName);
      if (renamed) placement.note(offset, differs(`the binary calls it ${renamed.name}`));
    }
  }
}
