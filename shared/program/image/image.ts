// An ELF program or library as it will be in memory. `verify`, `stack` and `get-bc` all ask this one model.
//
// A linked file is not a plain picture of memory. The linker cannot know where the file will be loaded, or where a
// library's functions will be, so it leaves some words for the loader to fill in. Take
//
//     int counter;
//     void *table[] = {&counter, puts};
//
// In the file, both words of `table` may be zero. Two dynamic relocations say what belongs there: "the address 0x4020
// of this file, wherever that ends up", and "whatever is found under the name puts". To learn what `table` holds, one
// needs the symbols (where is it?), the sections (which bytes are at that address?) and the relocations (what does the
// loader do to them?). `ElfImage` joins the three, so that `wordAt(addressOf('table'))` gives the answer.
//
// - image.ts is the model. It reads each table when it is first asked for it, so opening a large file costs little.
// - loader.ts reads the dynamic relocations, and says what each kind does.
// - linkage.ts gives the plainer view that Mach-O and WebAssembly share: which names a file defines, and what it needs.
//
// An object that is not linked yet opens too. All its sections have the address 0, so only the questions about a given
// section make sense: `bytes`, `relocationsOf`, and symbols, whose values are then offsets into their sections.
//
// Specification: the System V ABI, chapters 4 and 5. The fields themselves are decoded in base/formats/elf.ts.
import { ByteRange, NO_BYTES, stringAt } from '../../base/formats/byte-range.js';
import {
  type ElfRelocation,
  type ElfSymbol,
  elfRelocations,
  elfSymbols,
  isRealName,
  isRelocationSection,
} from '../../base/formats/elf-symbols.js';
import { ElfFile, type ElfSection, type ElfSegment } from '../../base/formats/elf.js';
import { readLeb } from '../../base/formats/integers.js';
import { ascending, cached, countLeading, groupBy } from '../../base/system/collections.js';
import { type LoaderAction, type LoaderStep, loaderSteps } from './loader.js';

/** A word of memory, and what the loader does to it. */
export interface LoadedWord {
  action: LoaderAction | 'none';
  symbol?: ElfSymbol;
  /** The relocation's addend, or the word itself if the loader leaves it alone. */
  value: bigint;
  /** What the file holds there. */
  stored: bigint;
}

function lazy<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}

export class ElfImage {
  private readonly contents = new Map<ElfSection, Buffer>();
  private readonly symbolTables = new Map<ElfSection | undefined, ElfSymbol[]>();

  /** The sections that take room in memory. */
  readonly loadedSections = lazy(() => this.elf.sections.filter(({ flags }) => flags.alloc));

  /** The functions, variables and other names of both symbol tables. One that both list is here once. */
  readonly allNames = lazy(() => {
    const listed = new Set(this.symbols().flatMap(({ name, binding }) => (binding === 'local' ? [] : name)));
    return [...this.symbols(), ...this.dynamicSymbols().filter(({ name }) => !listed.has(name))].filter(isRealName);
  });

  /** The addresses of the room that a program reserves for a library's variables, such as `stdout`. */
  readonly copies = lazy(() => {
    const addresses = new Set<bigint>();
    for (const { action, address } of loaderSteps(this.elf)) if (action === 'copy') addresses.add(address);
    return addresses;
  });

  /** What the loader does, by the address of the word. If it does two things to one word, the result is unknown. */
  readonly steps = lazy(() => {
    const steps = new Map<bigint, LoaderStep>();
    for (const step of loaderSteps(this.elf)) {
      const { address } = step;
      steps.set(address, steps.has(address) ? { address, action: 'unknown', symbol: 0 } : step);
    }
    return steps;
  });

  private readonly filledWords = lazy(() => [...this.steps().keys()].sort(ascending));
  private readonly byName = lazy(() => groupBy(this.allNames(), ({ name }) => name));
  private readonly byAddress = lazy(() => groupBy(this.allNames(), ({ defined, value }) => defined && value));
  private readonly relocationTables = lazy(() =>
    groupBy(this.elf.sections.filter(isRelocationSection), ({ info }) => info),
  );

  constructor(readonly elf: ElfFile) {}

  static open(file: string): ElfImage {
    return ByteRange.withFile(file, (range) => new ElfImage(new ElfFile(range)));
  }

  /** The first values of the thread-local variables. Each thread gets a copy of this block. */
  threadBlock(): ElfSegment | undefined {
    return this.elf.segments.find(({ type }) => type === 'tls');
  }

  /** The linker's full table, which `strip` removes. */
  symbols(): ElfSymbol[] {
    return this.symbolsIn(this.elf.sectionOfType('symtab'));
  }

  /** The imports and exports, which are all that the loader reads. */
  dynamicSymbols(): ElfSymbol[] {
    return this.symbolsIn(this.elf.sectionOfType('dynsym'));
  }

  symbolsIn(table: ElfSection | undefined): ElfSymbol[] {
    return cached(this.symbolTables, table, () => [...this.readSymbols(table)]);
  }

  /** Like `symbolsIn`, but none is kept. */
  *readSymbols(table: ElfSection | undefined): Generator<ElfSymbol> {
    for (const symbol of elfSymbols(this.elf, table)) {
      // The file gives a thread-local variable as an offset in its block. As an address, it is like any other symbol.
      if (symbol.isThreadLocal && symbol.defined) symbol.value += this.threadBlock()?.address ?? 0n;
      yield symbol;
    }
  }

  named(name: string): readonly ElfSymbol[] {
    return this.byName().get(name) ?? [];
  }

  addressOf(name: string): bigint | undefined {
    return this.named(name).find(({ defined }) => defined)?.value;
  }

  symbolsAt(address: bigint): readonly ElfSymbol[] {
    return this.byAddress().get(address) ?? [];
  }

  /** A script can lay sections over each other. Thread-local zeros always share the addresses of what follows them. */
  sectionsAt(address: bigint, isThreadLocal = false): ElfSection[] {
    return this.loadedSections().filter(
      (section) => section.address <= address && address < section.end && section.flags.tls === isThreadLocal,
    );
  }

  /** Undefined for a section of zeros, such as `.bss`, which takes no room in the file. */
  bytes(section: ElfSection): Buffer | undefined {
    return section.type === 'nobits'
      ? undefined
      : cached(this.contents, section, () => this.elf.content(section).read());
  }

  /** Up to `size` bytes, but none past the end of the section. Only these are read from the file. */
  bytesAt(address: bigint, size: number, isThreadLocal = false): Buffer {
    const [section] = this.sectionsAt(address, isThreadLocal);
    if (!section || section.type === 'nobits') return NO_BYTES;
    const offset = Number(address - section.address);
    return this.contents.get(section)?.subarray(offset, offset + size) ?? this.elf.content(section).peek(offset, size);
  }

  wrap(address: bigint): bigint {
    return BigInt.asUintN(this.elf.word * 8, address);
  }

  wordAt(address: bigint, isThreadLocal = false): LoadedWord {
    const { word, integers } = this.elf;
    const bytes = this.bytesAt(address, word, isThreadLocal);
    if (bytes.length < word) return { action: 'unknown', value: 0n, stored: 0n };
    const stored = integers.wide(bytes, [0, word]);
    const step = this.steps().get(address);
    if (!step) return { action: 'none', value: stored, stored };
    return { action: step.action, symbol: this.symbolOf(step), value: this.wrap(step.addend ?? stored), stored };
  }

  symbolOf({ symbol }: LoaderStep): ElfSymbol | undefined {
    return symbol === 0 ? undefined : this.dynamicSymbols()[symbol];
  }

  /** The addresses, from `start` up to `end`, of the words that the loader fills in. */
  filledWordsIn(start: bigint, end: bigint): bigint[] {
    const before = (limit: bigint): number => countLeading(this.filledWords(), (address) => address < limit);
    return this.filledWords().slice(before(start), before(end));
  }

  /** The texts that the dynamic section gives under a tag, such as the names of the libraries that are needed. */
  dynamicStrings(wanted: number): string[] {
    const dynamic = this.elf.sectionOfType('dynamic');
    const strings = (dynamic && this.bytes(this.elf.linked(dynamic))) ?? NO_BYTES;
    return [...this.elf.dynamicEntries()].flatMap(([tag, offset]) => (tag === wanted ? stringAt(strings, offset) : []));
  }

  /** The functions that run before `main`. One that the loader has to look up by name is left out. */
  constructors(): bigint[] {
    const { integers, word } = this.elf;
    const entries = new Map<bigint, bigint>();
    for (const table of this.elf.sections.filter(({ type, name }) => type === 'init_array' || name === '.ctors')) {
      for (const [index, entry] of [...this.elf.content(table).entries(word)].entries())
        entries.set(table.address + BigInt(index * word), integers.wide(entry, [0, word]));
    }
    // Only lld leaves a word empty when a relocation holds its value, so other files need not have theirs read.
    for (const { address, symbol, addend } of [...entries.values()].includes(0n) ? loaderSteps(this.elf) : [])
      if (symbol === 0 && addend !== undefined && entries.has(address)) entries.set(address, addend);
    return [...entries.values()].filter((address) => address !== 0n);
  }

  /** The entries of `.stack_sizes`, by the address of each function. */
  stackSizes(): Map<bigint, number> {
    const { elf } = this;
    const sizes = new Map<bigint, number>();
    for (const bytes of elf.sectionsNamed('.stack_sizes').map((section) => section.read())) {
      for (let at = 0; at < bytes.length;) {
        const size = readLeb(bytes, at + elf.word);
        if (!size) throw elf.range.corrupt('its .stack_sizes section ends in the middle of an entry');
        sizes.set(elf.integers.wide(bytes, [at, elf.word]), size.value);
        at = size.next;
      }
    }
    return sizes;
  }

  /** What an object asks the linker to fill in, in one of its sections. Each `symbol` is an index into `symbols`. */
  relocationsOf({ index }: ElfSection): ElfRelocation[] {
    return (this.relocationTables().get(index) ?? []).flatMap((table) => [...elfRelocations(this.elf, table)]);
  }
}
