// The names of a set of modules, resolved as a native linker would.
import { type AssemblyFacts, assemblyFacts } from '../../base/formats/assembly-facts.js';
import { type BitcodeModule, type BitcodeSymbol, readModule } from '../../base/formats/bitcode.js';
import { addTo } from '../../base/system/collections.js';
import type { Module } from './unit.js';
import { Winners } from './winners.js';

interface Duplicate {
  name: string;
  winner: Module;
  loser: Module;
}

/** A definition that needs more care than llvm-link gives it, should it lose. */
interface Contender {
  module: Module;
  inAssembly: boolean;
  isAliased: boolean;
}

export class SymbolTable {
  /** Two strong definitions. */
  readonly duplicates: Duplicate[] = [];
  /** The module whose definition counts. */
  readonly definers = new Winners<Module>();
  /** Names that some module uses and does not define. True unless every such use is weak. */
  readonly used = new Map<string, boolean>();
  /** The modules that have a static of each name. */
  readonly locals = new Map<string, Module[]>();
  /** Every definition that is weak by the user's choice, is aliased, or is in assembly. */
  readonly contenders = new Map<string, Contender[]>();
  readonly assembly = new Map<Module, AssemblyFacts>();
  /** Modules with constructors or destructors, whose order matters. */
  readonly initialised = new Set<Module>();
  /** Those of them that may initialise C++ inline variables, with the variables that they may. */
  readonly inlineVariables = new Map<Module, string[]>();
  /**
   * Modules with a weak definition of a name that an earlier one uses. LLVM drops an inline function unless the module
   * that it is linked into, or its own, uses it.
   */
  readonly answering = new Set<Module>();
  /** Names that a `.symver` defines as the default version. */
  readonly versioned = new Set<string>();
  readonly common = new Set<string>();
  /** Every name that some assembly defines, for itself or for all. */
  private readonly labels = new Set<string>();

  add(module: Module, content: BitcodeModule): void {
    const { symbols } = content;
    for (const symbol of symbols) this.addSymbol(module, symbol);
    // A sanitizer's constructor is in a group of its own too, but has no variable.
    const isInitialiser = ({ state, inComdat, isFunction, name }: BitcodeSymbol): boolean =>
      state === 'local' && inComdat && isFunction && !name.includes('.module_');
    if (this.initialised.has(module) && symbols.some(isInitialiser)) {
      const variables = symbols.filter(({ state, isFunction }) => state === 'weak' && !isFunction);
      this.inlineVariables.set(
        module,
        variables.map(({ name }) => name),
      );
    }

    const facts = assemblyFacts(content);
    if (!facts) return;
    this.assembly.set(module, facts);
    for (const [name, binding] of facts.definitions) {
      this.labels.add(name);
      if (binding === 'local') continue;
      this.define(name, module, binding === 'strong');
      addTo(this.contenders, name, { module, inAssembly: true, isAliased: false });
    }
    for (const { name, isDefault } of facts.versions) if (isDefault) this.versioned.add(name);
  }

  isStrong(name: string): boolean {
    return this.definers.isStrong(name);
  }

  /** Whether some module has this name, for itself or for all. */
  hasCodeFor(name: string): boolean {
    return this.definers.has(name) || this.locals.has(name) || this.versioned.has(name) || this.labels.has(name);
  }

  /** Used, and defined by no module. */
  undefinedNames(): string[] {
    return [...this.used.keys()].filter(
      (name) => !this.definers.has(name) && !this.versioned.has(name) && !this.labels.has(name),
    );
  }

  private addSymbol(
    module: Module,
    { name, state, isPrivate, isCommon, isReplaceable, isAliased, inComdat }: BitcodeSymbol,
  ): void {
    if (name === 'llvm.global_ctors' || name === 'llvm.global_dtors') this.initialised.add(module);
    if (isCommon) this.common.add(name);
    if (isPrivate || name.startsWith('llvm.')) return;
    if (state === 'undefined' || state === 'optional')
      this.used.set(name, state === 'undefined' || this.used.get(name) === true);
    else if (state === 'local') addTo(this.locals, name, module);
    else {
      if (state === 'weak' && this.used.has(name) && !this.isStrong(name)) this.answering.add(module);
      this.define(name, module, state === 'strong');
      if (!inComdat && (isReplaceable || (isAliased && state === 'strong')))
        addTo(this.contenders, name, { module, inAssembly: false, isAliased });
    }
  }

  private define(name: string, module: Module, isStrong: boolean): void {
    const winner = this.definers.offer(name, module, isStrong);
    if (winner) this.duplicates.push({ name, winner, loser: module });
  }
}

export function symbolsOf(modules: readonly Module[]): SymbolTable {
  const symbols = new SymbolTable();
  for (const module of modules) symbols.add(module, readModule(module.file, true));
  return symbols;
}
