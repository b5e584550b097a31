// A linked ELF file as the processor sees it: functions by address, and the words that are fixed once it is loaded.
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';
import { type ElfSymbol, elfRelocations, elfSymbols, isRelocationSection } from '../../../base/formats/elf-symbols.js';
import { readStackSizes } from '../shipped.js';

export interface Routine {
  address: number;
  /** Equal to `address` where no symbol gives a size. */
  end: number;
  /** The best name first. `file` is the source's name, for a local symbol. */
  names: (Pick<ElfSymbol, 'name' | 'binding'> & { file?: string })[];
  /** From `.stack_sizes`. */
  frame?: number;
}

interface Loaded {
  section: ElfSection;
  start: number;
  bytes: Buffer;
}

/** Writable only until the loader has filled them in. */
const FIXED_AT_START = /^\.(got|data\.rel\.ro|(pre)?init_array|fini_array)/;

export class Image {
  readonly routines = new Map<number, Routine>();
  /** The words that the loader fills: an address in this file, or a name. */
  readonly relocated = new Map<number, number | string>();
  /** The names from other files; true for those that may be functions. */
  readonly imports = new Map<string, boolean>();
  /** The names that have data, and are not only the linker's marks. */
  readonly variables = new Set<string>();
  readonly entry: number;
  private readonly loaded: Loaded[];
  /** Where ARM code changes to Thumb or back, last first. */
  private readonly modes: [address: number, isThumb: boolean][] = [];
  private readonly sorted: Routine[];

  constructor(readonly elf: ElfFile) {
    this.loaded = elf.sections
      .filter(({ flags, size }) => flags.alloc && size > 0)
      .map((section) => ({ section, start: this.signed(section.address), bytes: elf.content(section).read() }));
    this.entry = this.codeAddress(this.signed(elf.entryPoint));
    const symbols = [...elfSymbols(elf, elf.sectionOfType('symtab'))];
    this.readSymbols(symbols);
    this.sorted = [...this.routines.values()].sort((a, b) => a.address - b.address);
    for (const [address, frame] of readStackSizes(elf, (one) => one))
      Object.assign(this.routines.get(this.codeAddress(this.signed(address))) ?? {}, { frame });
    const resolvers = new Map(
      symbols.filter(({ type }) => type === 'resolver').map(({ value, name }) => [value, name]),
    );
    for (const table of elf.sections.filter((one) => isRelocationSection(one) && one.flags.alloc)) {
      const named = table.link === 0 ? [] : [...elfSymbols(elf, elf.linked(table))];
      for (const { name, type, defined } of named)
        if (!defined || type === 'resolver') this.imports.set(name, type !== 'object');
      for (const { offset, symbol, addend } of elfRelocations(elf, table)) {
        const goal =
          symbol > 0
            ? named[symbol]?.name
            : addend === undefined
              ? undefined
              : (resolvers.get(addend) ?? this.signed(addend));
        if (goal !== undefined) this.relocated.set(this.signed(offset), goal);
      }
    }
  }

  private signed(address: bigint): number {
    return Number(BigInt.asIntN(8 * this.elf.word, address));
  }

  private readSymbols(symbols: ElfSymbol[]): void {
    let file: string | undefined;
    const rank = ({ type, binding }: ElfSymbol): number =>
      (type === 'function' ? 0 : 3) + ['global', 'local', 'weak'].indexOf(binding);
    const found = symbols.flatMap((symbol) => {
      const { name, type, binding, value, section } = symbol;
      if (type === 'file') file = name;
      if (type === 'object' || symbol.size > 0) this.variables.add(name);
      if (/^\$[at](\.|$)/.test(name)) this.modes.push([this.signed(value), name[1] === 't']);
      const isCode =
        this.elf.sections[section ?? 0]?.flags.execinstr &&
        (type === 'function' || (type === 'none' && binding !== 'local'));
      return isCode ? { symbol, file: binding === 'local' ? file : undefined } : [];
    });
    this.modes.sort(([a], [b]) => b - a);
    for (const { symbol, file: source } of found.sort((a, b) => rank(a.symbol) - rank(b.symbol))) {
      const address = this.codeAddress(this.signed(symbol.value));
      const routine = this.routines.get(address) ?? { address, end: address, names: [] };
      routine.names.push({ name: symbol.name, binding: symbol.binding, file: source });
      routine.end = Math.max(routine.end, address + symbol.size);
      this.routines.set(address, routine);
    }
  }

  /** The lowest bit of an ARM address only says that the code is Thumb. */
  codeAddress(address: number): number {
    return this.elf.architecture === 'arm' ? address & ~1 : address;
  }

  isThumb(address: number): boolean {
    return this.modes.find(([start]) => start <= address)?.[1] ?? true;
  }

  /** The last function that starts at or before an address. */
  around(address: number): Routine | undefined {
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.sorted[middle]?.address ?? 0) <= address) low = middle + 1;
      else high = middle;
    }
    return this.sorted[low - 1];
  }

  /** The signed number at an address that never changes; else whether the file has that address at all. */
  read(address: number, size: number): number | 'variable' | 'foreign' {
    const part = this.loaded.find(({ start, section }) => address >= start && address + size <= start + section.size);
    if (!part) return 'foreign';
    const { section, start, bytes } = part;
    const filled = this.relocated.get(address);
    if (typeof filled === 'string' || bytes.length === 0 || (section.flags.write && !FIXED_AT_START.test(section.name)))
      return 'variable';
    return filled ?? Number(BigInt.asIntN(8 * size, this.elf.integers.wide(bytes, [address - start, size])));
  }

  /** Every aligned word outside instructions and the loader's own tables, as it is when the program starts. */
  *words(isCode: (address: number) => boolean): Generator<{ section: string; address: number; value: number }> {
    const { word, integers } = this.elf;
    for (const { section, start, bytes } of this.loaded) {
      if (/^\.(dyn|rela?\b|gnu|hash|note|eh_frame|ARM\.ex|got\.plt)/.test(section.name)) continue;
      for (let at = -start & (word - 1); at + word <= bytes.length; at += word) {
        const [address, filled] = [start + at, this.relocated.get(start + at)];
        if (section.flags.execinstr && isCode(address)) continue;
        yield {
          section: section.name,
          address,
          value: typeof filled === 'number' ? filled : this.signed(integers.wide(bytes, [at, word])),
        };
      }
    }
  }
}
