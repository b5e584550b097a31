// Which symbols of the binary a name in an object stands for. Linkers turn hidden globals into locals, and mold does
// that to all that it does not export, so a global may have to be told from statics of the same name.
import type { CheckedBinary } from './binary.js';
import { addTo, cached } from '../../../base/system/collections.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { UnitObject, UnitSymbol } from './unit.js';

/** The second name of an entry function in secure Cortex-M firmware. The linker gives the first to its gateway. */
export const gatewayMark = (name: string): string => `__acle_se_${name}`;

export class Names {
  private readonly globals = new Map<string, UnitSymbol[]>();
  private readonly statics = new Map<string, UnitSymbol[]>();
  private readonly resolved = new Map<string, readonly ElfSymbol[]>();

  constructor(
    private readonly binary: CheckedBinary,
    units: readonly UnitObject[],
  ) {
    for (const symbol of units.flatMap(({ sections }) => sections).flatMap(({ names }) => names)) {
      addTo(symbol.binding === 'local' ? this.statics : this.globals, symbol.name, symbol);
    }
    // A link that allows several strong definitions takes the first, as it does of weak ones.
    for (const all of this.globals.values()) {
      const strong = all.filter(({ isReplaceable, version }) => !isReplaceable && !version);
      for (const symbol of strong.length > 1 ? strong : []) symbol.isReplaceable = true;
    }
  }

  /** The units' definitions of a global name, in link order. */
  definitions(name: string): readonly UnitSymbol[] {
    return this.globals.get(name) ?? [];
  }

  isOurs(name: string): boolean {
    return this.globals.has(name) || this.statics.has(name);
  }

  global(name: string): readonly ElfSymbol[] {
    return cached(this.resolved, name, () => this.resolve(name));
  }

  /** The symbols of the binary that may be this definition. */
  counterparts(symbol: UnitSymbol): readonly ElfSymbol[] {
    const mayBeStatic = ({ binding, file }: ElfSymbol): boolean =>
      binding === 'local' && (!file || !symbol.file || file === symbol.file);
    if (this.globals.has(gatewayMark(symbol.name))) return [];
    const all =
      symbol.binding === 'local' ? this.binary.named(symbol.name).filter(mayBeStatic) : this.global(symbol.name);
    // A linker may move the name of an indirect function from its resolver to its stub.
    return all.filter(({ defined, type }) => defined && (symbol.type !== 'resolver' || type === 'resolver'));
  }

  /** Whether a counterpart of a global cannot be a static of native code instead. */
  isSurelyGlobal({ binding, isHidden, file, name }: ElfSymbol): boolean {
    if (binding !== 'local' || isHidden || file === '') return true;
    return file !== undefined && this.definitions(name).some(({ home }) => home?.unit.file === file);
  }

  /** Whether a symbol of the binary is a static of one of the units. */
  private isStatic({ name, binding, file, isHidden }: ElfSymbol): boolean {
    const statics = binding === 'local' && !isHidden ? this.statics.get(name) : undefined;
    return statics?.some((symbol) => symbol.file === file) ?? false;
  }

  private resolve(name: string): readonly ElfSymbol[] {
    const all = this.binary.named(name);
    if (all.some(({ binding }) => binding !== 'local')) {
      return all.filter(({ binding, defined }) => binding !== 'local' && defined);
    }
    const locals = all.filter((symbol) => symbol.defined && !this.isStatic(symbol));
    const sure = locals.filter((symbol) => this.isSurelyGlobal(symbol));
    return sure.length > 0 ? sure : locals;
  }
}
