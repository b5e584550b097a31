// The binary that is being checked: the common model of a linked file, and what only this comparison asks of it.
import { type ElfSymbol, elfRelocations, isRelocationSection } from '../../../base/formats/elf-symbols.js';
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';
import { groupBy } from '../../../base/system/collections.js';
import { ElfImage } from '../../../program/image/image.js';
import type { ProcessorRules } from './processors/rules.js';
import { Window } from './site.js';

/** No stub or sequence of instructions that is matched as a whole is longer. */
const WINDOW_BYTES = 32;
const [DT_PLTGOT, DT_JMPREL] = [3, 23];
/** The loader keeps this many words at the start of the GOT for itself. */
const RESERVED_SLOTS = 3;

export class CheckedBinary extends ElfImage {
  readonly word = this.elf.word;
  /** The address from which offsets into the global offset table count. */
  readonly got: bigint;
  readonly isLibrary = this.elf.kind === 'shared library';
  /** The slots that the loader may fill in at the first call, in the order of their relocations. */
  readonly lazySlots: bigint[];
  readonly firstLazySlot: bigint;
  private readonly versioned: Map<string, ElfSymbol[]>;
  private readonly exports: Map<string, ElfSymbol[]>;

  constructor(
    elf: ElfFile,
    readonly processor: ProcessorRules,
  ) {
    super(elf);
    // Nearly every byte will be asked for, a few at a time.
    for (const section of this.loadedSections()) this.bytes(section);
    // The loader reads only the dynamic table, so the other counts only for names that are not there.
    const dynamic = new Set(this.dynamicSymbols().map(({ name }) => name));
    const all = [...this.dynamicSymbols(), ...this.symbols().filter(({ name }) => !dynamic.has(name))];
    const versioned = all.filter(({ defined, version }) => defined && version);
    this.versioned = groupBy(versioned, ({ name }) => name);
    const exported = this.dynamicSymbols().filter(({ defined, binding }) => defined && binding !== 'local');
    this.exports = groupBy(exported, ({ name }) => name);
    const tags = new Map(elf.dynamicEntries());
    const start = BigInt(tags.get(DT_JMPREL) ?? -1);
    const relocations = this.sectionsAt(start)
      .filter(isRelocationSection)
      .flatMap((table) => [...elfRelocations(elf, table)].slice(Number(start - table.address) / table.entrySize));
    this.lazySlots = relocations.map(({ offset }) => offset);
    this.firstLazySlot = BigInt((tags.get(DT_PLTGOT) ?? 0) + RESERVED_SLOTS * this.word);
    // On i386, mold 1 counts from .got, although it puts the symbol on .got.plt.
    const isOldMold = elf.architecture === 'i386' && this.named('_GLOBAL_OFFSET_TABLE_$got').length > 0;
    const table = this.sectionNamed('.got')?.address;
    const marked = this.addressOf('_GLOBAL_OFFSET_TABLE_') ?? this.sectionNamed('.got.plt')?.address;
    this.got = (isOldMold ? (table ?? marked) : (marked ?? table)) ?? 0n;
  }

  /** The definitions of a name that have a version. */
  versionsOf(name: string): readonly ElfSymbol[] {
    return this.versioned.get(name) ?? [];
  }

  exportsOf(name: string): readonly ElfSymbol[] {
    return this.exports.get(name) ?? [];
  }

  sectionNamed(name: string): ElfSection | undefined {
    return this.loadedSections().find((section) => section.name === name);
  }

  windowAt(address: bigint): Window {
    return new Window(this.bytesAt(address, WINDOW_BYTES), 0);
  }

  /** Whether the loader stores the address of a name somewhere, for more than calls. */
  looksUp(name: string): boolean {
    return [...this.steps().values()].some((step) => step.action !== 'plt' && this.symbolOf(step)?.name === name);
  }
}
