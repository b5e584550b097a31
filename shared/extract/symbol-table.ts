// The global names of a set of modules, resolved as a native linker would.
import type { BitcodeSymbol } from '../formats/bitcode.js';
import type { Module } from './unit.js';

export interface Duplicate {
  name: string;
  winner: Module;
  loser: Module;
}

export class SymbolTable {
  readonly duplicates: Duplicate[] = [];
  /** The module whose definition counts. */
  readonly definers = new Map<string, Module>();
  /** Names that some module uses and does not define. True unless every such use is weak. */
  readonly used = new Map<string, boolean>();
  readonly localFunctions = new Set<string>();
  /** Modules with constructors or destructors, whose order matters. */
  readonly initialised = new Set<Module>();
  private readonly strong = new Set<string>();

  add(module: Module, symbols: readonly BitcodeSymbol[]): void {
    for (const { name, state, isFunction } of symbols) {
      if (name === 'llvm.global_ctors' || name === 'llvm.global_dtors') this.initialised.add(module);
      if (name.startsWith('llvm.')) continue;
      if (state === 'undefined' || state === 'optional')
        this.used.set(name, state === 'undefined' || this.used.get(name) === true);
      else if (state !== 'local') this.define(name, module, state === 'strong');
      else if (isFunction) this.localFunctions.add(name);
    }
    for (const [, label = ''] of module.header.assembly.matchAll(/(?:^|;)\s*([\w$.]+):/gm))
      this.define(label, module, false);
  }

  /** Used, and defined by no module. */
  undefinedNames(): string[] {
    return [...this.used.keys()].filter((name) => !this.definers.has(name));
  }

  private define(name: string, module: Module, isStrong: boolean): void {
    const winner = this.definers.get(name);
    if (winner && isStrong && this.strong.has(name)) this.duplicates.push({ name, winner, loser: module });
    else if (!winner || isStrong) this.definers.set(name, module);
    if (isStrong) this.strong.add(name);
  }
}
