// Which names a file defines, and what it takes from shared libraries, in terms that fit every format.
// The readers of Mach-O and WebAssembly answer for themselves. For ELF, the answers come from the image.
import type { ByteRange } from '../../base/formats/byte-range.js';
import { type ElfSymbol, isRealName } from '../../base/formats/elf-symbols.js';
import { DT, type ElfFile } from '../../base/formats/elf.js';
import type { Format } from '../../base/formats/identify.js';
import type {
  Dependencies,
  DynamicNames,
  NativeSymbol,
  ObjectWithSymbols,
  SymbolPlace,
} from '../../base/formats/object-file.js';
import { openObject } from '../../base/formats/open-object.js';
import { ElfImage } from './image.js';
import { loaderSteps } from './loader.js';

/** nasm lists the label `.loop` inside `f` as `f.loop`, and one of a macro as `..@12.loop`. */
function isInnerLabel({ name, type, binding, size }: ElfSymbol, names: () => ReadonlySet<string>): boolean {
  if (type !== 'none' || binding !== 'local' || size > 0) return false;
  return [...name.matchAll(/\./g)].some(({ index }) => index === 0 || names().has(name.slice(0, index)));
}

/** Assembly often gives no size, so its code reaches to the next name. Code with several names counts once. */
function measureCode(elf: ElfFile, inCode: Map<ElfSymbol, NativeSymbol>, all: readonly NativeSymbol[]): void {
  let known: Set<string> | undefined;
  const names = (): Set<string> => (known ??= new Set(all.map(({ name }) => name)));
  const code = [...inCode]
    .filter(([symbol]) => isRealName(symbol) && !isInnerLabel(symbol, names))
    .sort(([a], [b]) => Number(a.section) - Number(b.section) || Number(a.value - b.value) || b.size - a.size);
  let [section, reached] = [-1, 0n];
  for (const [at, [symbol, native]] of code.entries()) {
    const home = elf.sections[symbol.section ?? 0];
    if (!home || (symbol.section === section && symbol.value < reached)) continue;
    const next = code[at + 1]?.[0];
    const end = next && next.section === symbol.section ? next.value : home.end;
    const size = symbol.size || Math.max(0, Number(end - symbol.value));
    if (symbol.type !== 'object') native.codeBytes = size;
    [section, reached] = [home.index, symbol.value + BigInt(size)];
  }
}

function labelOf(elf: ElfFile, { type, size, defined, section, value }: ElfSymbol): NativeSymbol['label'] {
  if (type !== 'none' || size > 0 || !defined) return undefined;
  const home = section === undefined ? undefined : elf.sections[section];
  return home && home.address <= value && value < home.end ? 'filled' : 'empty';
}

/** Nearly every symbol lies within its section, and gets a number, which is far cheaper to make than a text. */
function placeOf(elf: ElfFile, { section = 0, value }: ElfSymbol): SymbolPlace {
  const offset = section > 0 && section < 2 ** 20 ? Number(value - (elf.sections[section]?.address ?? 0n)) : -1;
  return offset >= 0 && offset < 2 ** 32 ? section * 2 ** 32 + offset : `${section}:${value}`;
}

function nativeSymbols(image: ElfImage): NativeSymbol[] {
  const { elf } = image;
  const [all, inCode] = [[] as NativeSymbol[], new Map<ElfSymbol, NativeSymbol>()];
  let source: NativeSymbol['source'];
  for (const symbol of image.readSymbols(elf.sectionOfType('symtab') ?? elf.sectionOfType('dynsym'))) {
    const { name, type, defined, binding, section, value, size, isHidden } = symbol;
    if (type === 'file') source = name === '' ? undefined : { name };
    if (type === 'file' || type === 'section' || name === '') continue;
    const place = placeOf(elf, symbol);
    const native = {
      name,
      // The copy of a library's variable looks defined, but is not the program's own.
      defined: defined && !(type === 'object' && image.copies().has(value)),
      codeBytes: 0,
      size,
      binding,
      functionAt: type === 'function' && defined ? place : undefined,
      place: section === undefined ? undefined : place,
      label: labelOf(elf, symbol),
      // A linker makes hidden names local. GNU ld lists them under a source with no name, and others anywhere.
      source: binding === 'local' && !isHidden ? source : undefined,
    };
    all.push(native);
    if (elf.sections[section ?? 0]?.flags.execinstr) inCode.set(symbol, native);
  }
  measureCode(elf, inCode, all);
  return all;
}

function dynamicNames(image: ElfImage): DynamicNames {
  const isOwn = ({ defined, binding, isThreadLocal, value }: ElfSymbol): boolean =>
    defined && binding !== 'local' && (isThreadLocal || !image.copies().has(value));
  return {
    exported: new Set(
      image
        .dynamicSymbols()
        .filter(isOwn)
        .map(({ name }) => name),
    ),
    lookedUp: new Set([...loaderSteps(image.elf)].flatMap((step) => image.symbolOf(step)?.name || [])),
    definesVersions: [...image.elf.dynamicEntries()].some(([tag]) => tag === DT.VERDEF),
  };
}

function dependencies(image: ElfImage): Dependencies {
  const folders = (tag: number): string[] => image.dynamicStrings(tag).flatMap((list) => list.split(':'));
  const latePaths = folders(DT.RUNPATH);
  // The loader ignores the old kind of run path in a file that has the new kind.
  return { needed: image.dynamicStrings(DT.NEEDED), earlyPaths: latePaths.length ? [] : folders(DT.RPATH), latePaths };
}

/** Undefined for a file that is not ELF, Mach-O or WebAssembly. */
export function openWithSymbols(range: ByteRange, format?: Format): ObjectWithSymbols | undefined {
  const file = openObject(range, format);
  if (file?.format !== 'elf') return file;
  return {
    format: 'elf',
    kind: file.kind,
    architecture: file.architecture,
    sectionsNamed: (name) => file.sectionsNamed(name),
    isStripped: () => file.sectionOfType('symtab') === undefined,
    symbols: () => nativeSymbols(new ElfImage(file)),
    dependencies: () => dependencies(new ElfImage(file)),
    dynamicNames: () => dynamicNames(new ElfImage(file)),
  };
}
