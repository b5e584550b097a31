// A linked file in the walker's terms: functions by address, and the words that are fixed once it is loaded.
// Addresses here are plain numbers. They are signed, so that a kernel's, at the top of memory, stay exact.
import { type ElfSymbol, isRelocationSection } from '../../../base/formats/elf-symbols.js';
import type { ElfFile, ElfSection } from '../../../base/formats/elf.js';
import { cached, countLeading } from '../../../base/system/collections.js';
import { ElfImage } from '../../../program/image/image.js';
import { loaderSteps } from '../../../program/image/loader.js';

/** `file` is the source's name, for a local symbol. */
export type SymbolName = Pick<ElfSymbol, 'name' | 'binding' | 'file'> & Partial<Pick<ElfSymbol, 'isHidden' | 'type'>>;

export interface Routine {
  address: number;
  /** Equal to `address` where no symbol gives a size. */
  end: number;
  /** The best name first. */
  names: SymbolName[];
  /** It has no symbol, and its name is made up. */
  isUnnamed?: boolean;
  /** From `.stack_sizes`. */
  frame?: number;
}

/** Code that is called, or whose address is taken, is a routine even if it has no symbol. */
export function routineStartingAt(image: Pick<Image, 'routines' | 'around'>, address: number): Routine {
  return cached(image.routines, address, () => {
    const around = image.around(address);
    const name = `${around?.names[0]?.name ?? ''}+0x${(address - (around?.address ?? 0)).toString(16)}`;
    return { address, end: address, names: [{ name, binding: 'local' }], isUnnamed: true };
  });
}

/** The routines that other files, and so the loader, can find by name. */
export function routinesByName({ routines }: Pick<Image, 'routines'>): Map<string, Routine> {
  const named = new Map<string, Routine>();
  for (const routine of routines.values())
    for (const { name, binding } of routine.names) if (binding !== 'local') named.set(name, routine);
  return named;
}

/** Writable only until the loader has filled them in. */
const FIXED_AT_START = /^\.(got|data\.rel\.ro|(pre)?init_array|fini_array)/;

export class Image {
  readonly routines = new Map<number, Routine>();
  /** The words that the loader fills: an address in this file, or a name. */
  readonly relocated = new Map<number, number | string>();
  /** The names from other files; true for those that may be functions. */
  readonly imports = new Map<string, boolean>();
  /** The names that other files can use. */
  readonly exports = new Set<string>();
  /** The symbols that have data, and are not only the linker's marks. */
  readonly variables: ElfSymbol[] = [];
  readonly entry: number;
  readonly file: ElfImage;
  private readonly loaded: { section: ElfSection; start: number }[];
  /** Where ARM code changes to Thumb or back, last first. */
  private readonly modes: [address: number, isThumb: boolean][] = [];
  private sorted: Routine[];
  private latest = 0;
  private readonly sized: [start: number, symbol: ElfSymbol][] = [];

  constructor(readonly elf: ElfFile) {
    const file = (this.file = new ElfImage(elf));
    this.loaded = file.loadedSections().map((section) => ({ section, start: this.signed(section.address) }));
    this.entry = this.codeAddress(this.signed(elf.entryPoint));
    this.readSymbols(file.symbols());
    this.sorted = [...this.routines.values()].sort((a, b) => a.address - b.address);
    for (const [address, frame] of file.stackSizes())
      Object.assign(this.routines.get(this.codeAddress(this.signed(address))) ?? {}, { frame });
    // In a static program, the relocations for ifuncs may refer to the full symbol table.
    for (const table of file.loadedSections().filter((one) => isRelocationSection(one) && one.link !== 0)) {
      for (const { fullName, type, defined } of file.symbolsIn(elf.linked(table)))
        if (!defined || type === 'resolver') this.imports.set(fullName, type !== 'object');
    }
    for (const { name, defined } of file.dynamicSymbols()) if (defined) this.exports.add(name);
    const ifuncs = file.symbols().filter(({ type }) => type === 'resolver');
    const resolvers = new Map(ifuncs.map(({ value, fullName }) => [value, fullName]));
    for (const step of loaderSteps(elf)) {
      const own = step.addend === undefined ? undefined : (resolvers.get(step.addend) ?? this.signed(step.addend));
      const goal = file.symbolOf(step)?.name ?? own;
      if (goal !== undefined) this.relocated.set(this.signed(step.address), goal);
    }
  }

  private signed(address: bigint): number {
    return Number(BigInt.asIntN(8 * this.elf.word, address));
  }

  private readSymbols(symbols: ElfSymbol[]): void {
    for (const symbol of symbols) {
      const { fullName: name, type, size, value, defined, isThreadLocal } = symbol;
      if (type === 'object' || (size > 0 && type !== 'function')) this.variables.push(symbol);
      if (size > 0 && defined && !isThreadLocal)
        this.sized.push([type === 'function' ? this.codeAddress(this.signed(value)) : this.signed(value), symbol]);
      if (/^\$[at](\.|$)/.test(name)) this.modes.push([this.signed(value), name[1] === 't']);
    }
    this.sized.sort(([a], [b]) => a - b);
    this.modes.sort(([a], [b]) => b - a);
    const isCode = ({ section = 0, type, binding }: ElfSymbol): boolean | undefined =>
      this.elf.sections[section]?.flags.execinstr && (type === 'function' || (type === 'none' && binding !== 'local'));
    const rank = ({ type, binding }: ElfSymbol): number =>
      (type === 'function' ? 0 : 3) + ['global', 'local', 'weak'].indexOf(binding);
    for (const symbol of symbols.filter(isCode).sort((a, b) => rank(a) - rank(b))) {
      const { fullName, binding, file, isHidden, type, value, size } = symbol;
      const address = this.codeAddress(this.signed(value));
      const routine = this.routines.get(address) ?? { address, end: address, names: [] };
      routine.names.push({ name: fullName, binding, file, isHidden, type });
      routine.end = Math.max(routine.end, address + size);
      this.routines.set(address, routine);
    }
  }

  /** A label without a type is a function only if code follows it. Otherwise it is data, or a mark such as `_etext`. */
  dropLabels(isCode: (address: number) => boolean): void {
    for (const { address, names } of this.sorted)
      if (names.every(({ type }) => type === 'none') && !isCode(address)) this.routines.delete(address);
    this.sorted = this.sorted.filter(({ address }) => this.routines.has(address));
  }

  /** Takes back what earlier walks have added. */
  dropUnnamed(): void {
    for (const { address, isUnnamed } of this.routines.values()) if (isUnnamed) this.routines.delete(address);
  }

  /** The sections of code, in order. */
  codeRanges(): [start: number, end: number][] {
    const code = this.loaded.filter(({ section }) => section.flags.execinstr && section.size > 0);
    return code.sort((a, b) => a.start - b.start).map(({ start, section }) => [start, start + section.size]);
  }

  get codeBytes(): number {
    return this.codeRanges().reduce((sum, [start, end]) => sum + end - start, 0);
  }

  /** The function or variable whose size covers an address. */
  symbolOver(address: number): ElfSymbol | undefined {
    const [start = 0, symbol] = this.sized[countLeading(this.sized, ([at]) => at <= address) - 1] ?? [];
    return symbol && address < start + symbol.size ? symbol : undefined;
  }

  /** Whether the code at an address is in a known function, or is a stub for one in another file. */
  isNamed(address: number): boolean {
    const isStub = this.sectionAt(address, 1)?.section.name.includes('plt') === true;
    return isStub || this.routines.has(address) || this.symbolOver(address) !== undefined;
  }

  private sectionAt(address: number, size: number): Image['loaded'][number] | undefined {
    return this.loaded.find(({ start, section }) => address >= start && address + size <= start + section.size);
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
    const { sorted, latest } = this;
    // A walk asks about one function many times in a row.
    if (!(address >= (sorted[latest]?.address ?? NaN) && address < (sorted[latest + 1]?.address ?? NaN)))
      this.latest = countLeading(sorted, (routine) => routine.address <= address) - 1;
    return sorted[this.latest];
  }

  /** The signed number at an address that never changes; else whether the file has that address at all. */
  read(address: number, size: number): number | 'variable' | 'foreign' {
    const part = this.sectionAt(address, size);
    if (!part) return 'foreign';
    const { section, start } = part;
    const [bytes, filled] = [this.file.bytes(section), this.relocated.get(address)];
    if (typeof filled === 'string' || !bytes || (section.flags.write && !FIXED_AT_START.test(section.name)))
      return 'variable';
    return filled ?? Number(BigInt.asIntN(8 * size, this.elf.integers.wide(bytes, [address - start, size])));
  }

  /** Every aligned word outside instructions and the loader's own tables, as it is when the program starts. */
  *words(isCode: (address: number) => boolean): Generator<{ section: ElfSection; address: number; value: number }> {
    const { word, integers } = this.elf;
    for (const { section, start } of this.loaded) {
      if (/^\.(dyn|rela?\b|gnu|hash|note|eh_frame|ARM\.ex|got\.plt)/.test(section.name)) continue;
      const bytes = this.file.bytes(section);
      for (let at = -start & (word - 1); bytes && at + word <= bytes.length; at += word) {
        const [address, filled] = [start + at, this.relocated.get(start + at)];
        if (section.flags.execinstr && isCode(address)) continue;
        yield {
          section,
          address,
          value: typeof filled === 'number' ? filled : this.signed(integers.wide(bytes, [at, word])),
        };
      }
    }
  }
}
