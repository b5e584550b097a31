// A linked file as the loader leaves it: bytes at addresses, and words that are filled in.
import { NO_BYTES } from '../../../base/formats/byte-range.js';
import type { ElfFile } from '../../../base/formats/elf.js';
import { addTo } from '../../../base/system/collections.js';
import { ascending, countLeading } from './collections.js';
import {
  type DetailedSymbol,
  type ThreadBlock,
  detailedSymbols,
  isPositionIndependent,
  isRealName,
  sectionDetails,
  threadBlock,
} from './elf-details.js';
import { type LoaderStep, loaderSteps } from './loader.js';
import type { LoaderAction, Machine } from './machine.js';
import { Window } from './window.js';

export interface OutputSection {
  name: string;
  start: bigint;
  end: bigint;
  isCode: boolean;
  isThreadLocal: boolean;
  /** Absent if the file holds none. */
  bytes?: Buffer;
}

export interface Word {
  action: LoaderAction | 'none' | 'strange';
  symbol?: DetailedSymbol;
  /** The addend, or the word itself if the loader leaves it alone. */
  value: bigint;
  /** What the file holds there. */
  stored: bigint;
}

export class LoadedFile {
  readonly word: number;
  readonly isMovable: boolean;
  readonly outputs: OutputSection[];
  /** The value of a thread-local symbol is its address in the binary's own copy of the block. */
  readonly symbols: DetailedSymbol[];
  readonly threadBlock?: ThreadBlock;
  readonly got: bigint;
  /** How often the symbol table names each source file. */
  readonly sourceFiles = new Map<string, number>();
  private readonly steps: Map<bigint, LoaderStep>;
  private readonly filledWords: bigint[];
  private readonly byName = new Map<string, DetailedSymbol[]>();
  private readonly versioned = new Map<string, DetailedSymbol[]>();
  private readonly byAddress = new Map<bigint, DetailedSymbol[]>();

  constructor(
    elf: ElfFile,
    private readonly machine: Machine,
  ) {
    this.word = elf.word;
    this.isMovable = isPositionIndependent(elf);
    this.threadBlock = threadBlock(elf);
    this.outputs = elf.sections
      .filter(({ flags }) => flags.alloc)
      .map((section) => ({
        name: section.name,
        start: section.address,
        end: section.address + BigInt(section.size),
        isCode: section.flags.execinstr === true,
        isThreadLocal: sectionDetails(elf, section).isThreadLocal,
        bytes: section.type === 'nobits' ? undefined : elf.content(section).read(),
      }));
    const all = detailedSymbols(elf, elf.sectionOfType('symtab'));
    const dynamic = detailedSymbols(elf, elf.sectionOfType('dynsym'));
    for (const symbol of [...all, ...dynamic]) {
      if (symbol.isThreadLocal && symbol.defined) symbol.value += this.threadBlock?.start ?? 0n;
    }
    // The loader reads only the dynamic table, so the other counts only for names that are not there.
    const loaded = new Set(dynamic.map(({ name }) => name));
    for (const symbol of [...dynamic, ...all.filter(({ name }) => !loaded.has(name))]) {
      if (symbol.defined && symbol.version) addTo(this.versioned, symbol.name, symbol);
    }
    for (const { name } of all.filter(({ type }) => type === 'file')) {
      this.sourceFiles.set(name, (this.sourceFiles.get(name) ?? 0) + 1);
    }
    const listed = new Set(all.flatMap(({ name, binding }) => (binding === 'local' ? [] : name)));
    this.symbols = [...all, ...dynamic.filter(({ name }) => !listed.has(name))].filter(isRealName);
    for (const symbol of this.symbols) {
      addTo(this.byName, symbol.name, symbol);
      if (symbol.defined) addTo(this.byAddress, symbol.value, symbol);
    }
    this.steps = loaderSteps(elf, machine, dynamic);
    this.filledWords = [...this.steps.keys()].sort(ascending);
    this.got = this.findGot();
  }

  private findGot(): bigint {
    const table = this.outputNamed('.got');
    // On i386, mold 1 counts from .got, although it puts the symbol on .got.plt.
    const isMold = this.named('_GLOBAL_OFFSET_TABLE_$got').length > 0;
    if (table && isMold && this.machine.architecture === 'i386') return table.start;
    const symbol = this.named('_GLOBAL_OFFSET_TABLE_').find(({ defined }) => defined);
    return symbol?.value ?? (this.outputNamed('.got.plt') ?? table)?.start ?? 0n;
  }

  wrap(address: bigint): bigint {
    return BigInt.asUintN(this.word * 8, address);
  }

  named(name: string): readonly DetailedSymbol[] {
    return this.byName.get(name) ?? [];
  }

  /** The definitions of a name that have a version. */
  versionsOf(name: string): readonly DetailedSymbol[] {
    return this.versioned.get(name) ?? [];
  }

  symbolsAt(address: bigint): readonly DetailedSymbol[] {
    return this.byAddress.get(address) ?? [];
  }

  outputNamed(name: string): OutputSection | undefined {
    return this.outputs.find((output) => output.name === name);
  }

  /** More than one where a script lays sections over each other. Thread-local ones have addresses of their own. */
  outputsAt(address: bigint, isThreadLocal = false): OutputSection[] {
    return this.outputs.filter(
      (output) => output.start <= address && address < output.end && output.isThreadLocal === isThreadLocal,
    );
  }

  /** The bytes from an address to the end of its section. */
  bytesFrom(address: bigint): Buffer {
    const [output] = this.outputsAt(address);
    return output?.bytes?.subarray(Number(address - output.start)) ?? NO_BYTES;
  }

  windowAt(address: bigint): Window {
    return new Window(this.bytesFrom(address), 0);
  }

  wordAt(address: bigint, isThreadLocal = false): Word {
    const [output] = this.outputsAt(address, isThreadLocal);
    const window = output && new Window(output.bytes ?? NO_BYTES, Number(address - output.start));
    if (!window?.has(0, this.word)) return { action: 'strange', value: 0n, stored: 0n };
    const stored = window.unsigned(0, this.word);
    const step = this.steps.get(address);
    if (!step) return { action: 'none', value: stored, stored };
    return { action: step.action ?? 'strange', symbol: step.symbol, value: this.wrap(step.addend ?? stored), stored };
  }

  filledWordsIn(start: bigint, end: bigint): bigint[] {
    const before = (limit: bigint): number => countLeading(this.filledWords, (address) => address < limit);
    return this.filledWords.slice(before(start), before(end));
  }

  /** Whether the loader stores the address of a name somewhere, for more than calls. */
  looksUp(name: string): boolean {
    return [...this.steps.values()].some(({ symbol, isForPlt }) => symbol?.name === name && !isForPlt);
  }

  /** A program reserves room for a library's variables, such as `stdout`. */
  isCopy(address: bigint): boolean {
    return this.steps.get(address)?.action === 'copy';
  }
}
