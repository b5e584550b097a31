// The binary that is being checked: the common model of a linked file, and what only this comparison asks of it.
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';
import { groupBy } from '../../../base/system/collections.js';
import { ElfImage } from '../../../program/image/image.js';
import type { ProcessorRules } from './processors/rules.js';
import { Window } from './site.js';

/** No stub or sequence of instructions that is matched as a whole is longer. */
const WINDOW_BYTES = 32;

export class CheckedBinary extends ElfImage {
  readonly word = this.elf.word;
  /** The address from which offsets into the global offset table count. */
  readonly got: bigint;
  private readonly versioned: Map<string, ElfSymbol[]>;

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
