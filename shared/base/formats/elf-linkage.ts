// What an ELF file defines itself, and what it takes from shared libraries.
// The dynamic section is a list of tags and values: the libraries that it needs, and where to look for them.
// Specification: the System V ABI, chapter 5, "Dynamic Section".
import { stringAt } from './byte-range.js';
import type { ElfFile } from './elf.js';
import { type ElfSymbol, elfRelocations, elfSymbols, isRelocationSection } from './elf-symbols.js';
import type { Dependencies, DynamicNames, NativeSymbol } from './object-file.js';

const COPY_RELOCATION: Record<string, number> = {
  x86_64: 5,
  i386: 5,
  aarch64: 1024,
  arm: 20,
  riscv: 4,
  loongarch: 4,
  powerpc: 19,
  powerpc64: 19,
  mips: 126,
  s390: 9,
};

/** A program reserves room for a library's variables, such as `stdout`. They look defined, but are not its own. */
function copiedAddresses(elf: ElfFile): Set<bigint> {
  const addresses = new Set<bigint>();
  for (const table of elf.sections.filter((section) => isRelocationSection(section) && section.flags.alloc)) {
    for (const { type, offset } of elfRelocations(elf, table)) {
      if (type === COPY_RELOCATION[elf.architecture]) addresses.add(offset);
    }
  }
  return addresses;
}

/** Marks where ARM or RISC-V code and data alternate, as `$t.1` does, or is a label of the compiler's. */
const NOT_A_NAME = /^(\$[adtx]|\.L)/;

/** nasm lists the label `.loop` inside `f` as `f.loop`, and one of a macro as `..@12.loop`. */
function isInnerLabel({ name, type, binding, size }: ElfSymbol, names: () => ReadonlySet<string>): boolean {
  if (type !== 'none' || binding !== 'local' || size > 0) return false;
  return [...name.matchAll(/\./g)].some(({ index }) => index === 0 || names().has(name.slice(0, index)));
}

/** Assembly often gives no sizes, and such code reaches to the next name. Aliases share their code, which counts once. */
function codeSizes(elf: ElfFile, symbols: readonly ElfSymbol[]): Map<ElfSymbol, number> {
  const sizes = new Map<ElfSymbol, number>();
  let all: Set<string> | undefined;
  const names = (): Set<string> => (all ??= new Set(symbols.map(({ name }) => name)));
  const code = symbols
    .filter(({ name, section = 0 }) => elf.sections[section]?.flags.execinstr && !NOT_A_NAME.test(name))
    .filter((symbol) => !isInnerLabel(symbol, names))
    .sort((a, b) => Number(a.section) - Number(b.section) || Number(a.value - b.value) || b.size - a.size);
  let [section, reached] = [-1, 0n];
  for (const [at, symbol] of code.entries()) {
    const home = elf.sections[symbol.section ?? 0];
    if (!home || (symbol.section === section && symbol.value < reached)) continue;
    const next = code[at + 1];
    const end = next && next.section === symbol.section ? next.value : home.address + BigInt(home.size);
    const size = symbol.size || Math.max(0, Number(end - symbol.value));
    if (symbol.type !== 'object') sizes.set(symbol, size);
    [section, reached] = [home.index, symbol.value + BigInt(size)];
  }
  return sizes;
}

export function* elfNativeSymbols(elf: ElfFile): Generator<NativeSymbol> {
  const copied = copiedAddresses(elf);
  const symbols = [...elfSymbols(elf, elf.sectionOfType('symtab') ?? elf.sectionOfType('dynsym'))].filter(
    ({ name, type }) => name !== '' && type !== 'file' && type !== 'section',
  );
  const sizes = codeSizes(elf, symbols);
  for (const symbol of symbols) {
    const { name, type, defined, binding, section, value, size } = symbol;
    yield {
      name: name.replace(/@.*/, ''),
      defined: defined && !(type === 'object' && copied.has(value)),
      codeBytes: sizes.get(symbol) ?? 0,
      size,
      binding,
      functionAt: type === 'function' && defined ? `${section}:${value}` : undefined,
    };
  }
}

export function elfDynamicNames(elf: ElfFile): DynamicNames {
  const DT_VERDEF = 0x6ffffffc;
  const copied = copiedAddresses(elf);
  const symbols = [...elfSymbols(elf, elf.sectionOfType('dynsym'))];
  const lookedUp = new Set<string>();
  for (const table of elf.sections.filter((section) => isRelocationSection(section) && section.flags.alloc)) {
    for (const { symbol } of elfRelocations(elf, table)) if (symbols[symbol]?.name) lookedUp.add(symbols[symbol].name);
  }
  const exports = symbols.filter(({ defined, binding, value }) => defined && binding !== 'local' && !copied.has(value));
  return {
    exported: new Set(exports.map(({ name }) => name)),
    lookedUp,
    definesVersions: [...elf.dynamicEntries()].some(([tag]) => tag === DT_VERDEF),
  };
}

export function elfDependencies(elf: ElfFile): Dependencies {
  const [NEEDED, RPATH, RUNPATH] = [1, 15, 29];
  const dynamic = elf.sectionOfType('dynamic');
  const strings = dynamic ? elf.content(elf.linked(dynamic)).read() : Buffer.alloc(0);
  const entries = [...elf.dynamicEntries()];
  const named = (wanted: number): string[] =>
    entries.filter(([tag]) => tag === wanted).map(([, offset]) => stringAt(strings, offset));
  const folders = (tag: number): string[] => named(tag).flatMap((list) => list.split(':'));
  const latePaths = folders(RUNPATH);
  return { needed: named(NEEDED), earlyPaths: latePaths.length ? [] : folders(RPATH), latePaths };
}
