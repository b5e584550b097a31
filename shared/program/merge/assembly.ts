// llvm-link joins the assembly of all modules into one text, which shares one set of names, macros and modes.
// This gives new names to whatever was private to a file and would now meet another's.
import type { AssemblyFacts } from '../../base/formats/assembly-facts.js';
import { readModule } from '../../base/formats/bitcode.js';
import { addTo, cached, groupBy } from '../../base/system/collections.js';
import { listSome } from '../../base/system/wording.js';
import type { Collection } from '../collect/collect.js';
import type { SymbolTable } from '../collect/symbol-table.js';
import type { Module } from '../collect/unit.js';
import { assemblerSetup } from './assembler-setup.js';
import { type Rewrite, rewriteAssembly, withModesRestored } from './assembly-rewrite.js';
import type { MergePlan } from './merge-plan.js';

type Suffix = (module: Module) => string;

function modulesBy(symbols: SymbolTable, namesOf: (facts: AssemblyFacts) => Iterable<string>): Map<string, Module[]> {
  const modules = new Map<string, Module[]>();
  for (const [module, facts] of symbols.assembly) for (const name of namesOf(facts)) addTo(modules, name, module);
  return modules;
}

function namesUsedBy({ file }: Module): Set<string> {
  const used = readModule(file).symbols.filter(({ state }) => state === 'undefined' || state === 'optional');
  return new Set(used.map(({ name }) => name));
}

function renamePrivateNames(plan: MergePlan, collection: Collection, suffix: Suffix): void {
  const { modules, symbols } = collection;
  const uses = new Map<Module, Set<string>>();
  const usesName = (module: Module, name: string): boolean => cached(uses, module, () => namesUsedBy(module)).has(name);
  // C declares a label of its own file's assembly as extern too.
  const isUsedOutside = (name: string, owner: Module): boolean =>
    symbols.used.has(name) &&
    (!usesName(owner, name) || modules.some((other) => other !== owner && usesName(other, name)));
  const labels = modulesBy(symbols, ({ definitions }) =>
    [...definitions.keys()].filter((name) => definitions.get(name) === 'local'),
  );

  for (const [name, mentioning] of modulesBy(symbols, ({ mentions }) => mentions)) {
    // Assembly can also give a value to a name that its module's IR defines.
    const owners = new Set(
      [...(symbols.locals.get(name) ?? []), ...(labels.get(name) ?? [])].filter(
        (one) => one !== symbols.definers.get(name),
      ),
    );
    const isShared = owners.size > 1 || symbols.definers.has(name) || mentioning.some((module) => !owners.has(module));
    for (const owner of owners) {
      if (isShared || isUsedOutside(name, owner)) plan.rename(owner, name, name + suffix(owner));
    }
  }
}

/** `.symver f, f@V1` sends every use of `f` in the object to that version. Gives the directives to leave out. */
function isolatePins(plan: MergePlan, { symbols, modules }: Collection, suffix: Suffix): Map<Module, Set<string>> {
  const all = [...symbols.assembly].flatMap(([module, { versions }]) =>
    versions.map((version) => ({ module, ...version })),
  );
  const isDefinition = ({ module, target }: (typeof all)[number]): boolean =>
    symbols.definers.get(target) === module || symbols.locals.get(target)?.includes(module) === true;
  const definitions = groupBy(all.filter(isDefinition), ({ name, version }) => `${name}@${version}`);
  const dropped = new Map<Module, Set<string>>();
  for (const { module, target, name, version } of modules.length > 1 ? all.filter((one) => !isDefinition(one)) : []) {
    const [inside] = definitions.get(`${name}@${version}`) ?? [];
    plan.rename(module, target, inside?.target ?? target + suffix(module));
    if (!inside) continue;
    plan.pinned.add(inside.target);
    dropped.set(module, (dropped.get(module) ?? new Set<string>()).add(target));
  }
  return dropped;
}

export function keepAssemblyApart(plan: MergePlan, collection: Collection): void {
  const { modules, symbols, moves } = collection;
  const numbers = new Map([...modules.entries()].map(([at, module]) => [module, at + 1]));
  const suffix: Suffix = (module) => `.unit${numbers.get(module)}`;
  renamePrivateNames(plan, collection, suffix);
  const droppedPins = isolatePins(plan, collection, suffix);
  const macroUsers = modulesBy(symbols, ({ macros, heads }) => new Set([...macros, ...heads]));
  const lastWithText = modules.findLast(({ header }) => header.assembly !== '');

  for (const module of new Set([...symbols.assembly.keys(), ...plan.addedAssembly.keys()])) {
    const facts = symbols.assembly.get(module);
    const setup = assemblerSetup(module, moves, Boolean(facts?.files.length));
    const rewrite: Rewrite = {
      symbols: plan.renames.get(module) ?? new Map(),
      definitions: new Map(Array.from(plan.losses.get(module) ?? [], (name) => [name, name + suffix(module)])),
      macros: new Map(
        [...(facts?.macros ?? [])].flatMap((name) =>
          (macroUsers.get(name)?.length ?? 0) > 1 ? [[name, name + suffix(module)]] : [],
        ),
      ),
      files: new Map(),
      droppedPins: droppedPins.get(module) ?? new Set(),
    };
    for (const { directive, name } of facts?.files ?? []) {
      const file = setup.find(name);
      if (file === undefined)
        plan.differ(
          'assembly',
          `${module.source} has ${directive} "${name}", and that file is not where the build had it`,
        );
      else if (file !== name) rewrite.files.set(name, file);
      if (directive === '.include' && symbols.assembly.size > 1)
        plan.differ(
          'assembly',
          `what ${module.source} takes in with .include "${name}" also reaches the assembly of other files`,
        );
    }
    const given = setup.definedSymbols.filter((name) => facts?.mentions.has(name));
    if (given.length > 0)
      plan.differ('assembler-flag', `the assembly of ${module.source} had ${listSome(given)} from its command line`);

    const { assembly, triple } = module.header;
    const before = setup.isIntel && assembly !== '' ? '.intel_syntax noprefix\n' : '';
    const rewritten = before + rewriteAssembly(assembly, triple, rewrite);
    const text =
      (module === lastWithText ? rewritten : withModesRestored(rewritten, triple)) +
      (plan.addedAssembly.get(module) ?? '');
    if (text !== assembly) plan.edit(module, { kind: 'assembly', text });

    if (![rewrite.symbols, rewrite.definitions, rewrite.macros, rewrite.files].some(({ size }) => size > 0)) continue;
    const replacements = readModule(module.file, true)
      .inlineAssembly.map((piece): [string, string] => [piece, rewriteAssembly(piece, triple, rewrite, true)])
      .filter(([piece, after]) => piece !== after);
    if (replacements.length > 0) plan.edit(module, { kind: 'inline-assembly', replacements });
  }
}
