// What the shipped ELF file itself says: which functions it has, their sizes, and its `.stack_sizes`.
import { ByteRange } from '../../base/formats/byte-range.js';
import { ElfFile } from '../../base/formats/elf.js';
import { type ElfSymbol, elfRelocations, elfSymbols, isRelocationSection } from '../../base/formats/elf-symbols.js';
import { readLeb } from '../../base/formats/integers.js';
import { addTo } from '../../base/system/collections.js';

export interface ShippedFunction {
  /** The source file's name, for a local symbol. */
  file?: string;
  codeBytes: number;
  frame?: number;
}

export interface Shipped {
  functions: Map<string, ShippedFunction[]>;
  entry: string[];
  /** Functions whose addresses are in the native tables that were asked about. */
  inTables: string[];
}

export function readStackSizes(elf: ElfFile, codeAddress: (address: bigint) => bigint): Map<bigint, number> {
  const sizes = new Map<bigint, number>();
  for (const section of elf.sectionsNamed('.stack_sizes')) {
    const bytes = section.read();
    for (let at = 0; at < bytes.length;) {
      const size = readLeb(bytes, at + elf.word);
      if (!size) throw elf.range.corrupt('its .stack_sizes section ends in the middle of an entry');
      sizes.set(codeAddress(elf.integers.wide(bytes, [at, elf.word])), size.value);
      at = size.next;
    }
  }
  return sizes;
}

/** The pointers in a table, which without a size reaches to the next symbol. */
function pointersIn(elf: ElfFile, table: ElfSymbol, symbols: ElfSymbol[]): bigint[] {
  const section = elf.sections[table.section ?? 0];
  if (section?.type !== 'progbits') return [];
  const start = table.value;
  let end = section.address + BigInt(section.size);
  for (const { value, name } of symbols) if (value > start && value < end && !name.startsWith('$')) end = value;
  if (table.size > 0) end = start + BigInt(table.size);
  if (start < section.address || end <= start || end > section.address + BigInt(section.size)) return [];
  const words = elf.content(section).slice(Number(start - section.address), Number(end - start));
  const pointers = [...words.entries(elf.word)].map((entry) => elf.integers.wide(entry, [0, elf.word]));
  for (const relocations of elf.sections.filter((one) => isRelocationSection(one) && one.flags.alloc)) {
    for (const { offset, addend } of elfRelocations(elf, relocations))
      if (offset >= start && offset < end && addend) pointers.push(addend);
  }
  return pointers;
}

/** Undefined for a stripped file. `nativeNames` are the names that the bitcode uses and does not define. */
export function readShipped(file: string, nativeNames: ReadonlySet<string>): Shipped | undefined {
  return ByteRange.withFile(file, (range) => {
    const elf = new ElfFile(range);
    const symbols = [...elfSymbols(elf, elf.sectionOfType('symtab'))];
    if (symbols.length === 0) return undefined;
    // The lowest bit of an ARM address only says that the code is Thumb.
    const codeAddress = (address: bigint): bigint => (elf.architecture === 'arm' ? address & ~1n : address);
    const frames = readStackSizes(elf, codeAddress);
    const functions = new Map<string, ShippedFunction[]>();
    const byAddress = new Map<bigint, string[]>();
    let source: string | undefined;
    for (const { name, type, binding, value, size, defined } of symbols) {
      if (type === 'file') source = name;
      if (!defined || (type !== 'function' && (type !== 'none' || binding === 'local'))) continue;
      const address = codeAddress(value);
      const entry = { file: binding === 'local' ? source : undefined, codeBytes: size, frame: frames.get(address) };
      addTo(functions, name, entry);
      if (type === 'function') addTo(byAddress, address, name);
    }
    const tables = symbols.filter(({ name, type, defined }) => defined && type !== 'function' && nativeNames.has(name));
    const namesAt = (address: bigint): string[] => (address === 0n ? [] : (byAddress.get(codeAddress(address)) ?? []));
    return {
      functions,
      entry: namesAt(elf.entryPoint),
      inTables: tables.flatMap((table) => pointersIn(elf, table, symbols)).flatMap(namesAt),
    };
  });
}
