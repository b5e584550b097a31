// Does to the modules what `--wrap`, `--defsym` and the assignments of a script did to the objects.
import { valuesOf } from '../../base/arguments/linker.js';
import { readModule } from '../../base/formats/bitcode.js';
import { recordedLinkItems } from '../../base/records/link-reading.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Scan } from '../collect/scan.js';
import type { Module } from '../collect/unit.js';
import type { Binary, MergePlan } from './merge-plan.js';

const SYMBOL = /^[A-Za-z_.$][\w.$]*$/;
const NUMBER = /^(0x[\da-f]+|[1-9]\d*|0)$/i;

export function wrappedNames({ link, format }: Scan): string[] {
  return link ? [...new Set(valuesOf(recordedLinkItems(link, format), 'wrap'))] : [];
}

/** What each module has of these names. */
function statesOf(
  { modules, symbols }: Binary,
  names: readonly string[],
): Map<Module, Map<string, 'uses' | 'defines'>> {
  const entries = modules.map((module) => {
    const states = new Map<string, 'uses' | 'defines'>();
    const assembly = symbols.assembly.get(module);
    for (const name of names) if (assembly?.mentions.has(name)) states.set(name, 'uses');
    for (const { name, state } of readModule(module.file).symbols) {
      if (state === 'local') states.delete(name);
      else if (names.includes(name))
        states.set(name, state === 'undefined' || state === 'optional' ? 'uses' : 'defines');
      else if (names.some((one) => name.startsWith(`llvm.${one}.`))) states.set(`llvm.${name.split('.')[1]}`, 'uses');
    }
    for (const name of names) if (assembly?.definitions.has(name)) states.delete(name);
    return [module, states] as const;
  });
  return new Map(entries);
}

/** A linker that was run without a wrapper leaves no record. But `__real_f` links only under `--wrap=f`. */
function wrapsWithoutRecord(plan: MergePlan, { scan, symbols }: Binary): string[] {
  const names = [...symbols.definers.keys(), ...binaryNames(scan).symbols.map(({ name }) => name)];
  const wrappers = [...new Set(names.filter((name) => name.startsWith('__wrap_')))].map((name) => name.slice(7));
  const isCertain = (name: string): boolean =>
    symbols.used.has(`__real_${name}`) &&
    !symbols.definers.has(`__real_${name}`) &&
    !binaryNames(scan).byName.has(`__real_${name}`);
  for (const name of wrappers.filter((one) => symbols.used.has(one) && !isCertain(one)))
    plan.differ('link', `${scan.file} has __wrap_${name} but no record of its link, so --wrap=${name} is not applied`);
  return wrappers.filter(isCertain);
}

function applyWraps(plan: MergePlan, binary: Binary): void {
  const { scan } = binary;
  const names = scan.link ? wrappedNames(scan) : wrapsWithoutRecord(plan, binary);
  if (names.length === 0) return;
  const isLld =
    binaryNames(scan).isLinkedByLld ||
    scan.format === 'wasm' ||
    scan.link?.command.some((word) => /^--?(fuse-ld|ld-path)=.*lld/.test(word));
  for (const [module, states] of statesOf(
    binary,
    names.flatMap((name) => [name, `__real_${name}`]),
  )) {
    if (states.size > 0) plan.edit(module, { kind: 'mark-wrapped' });
    for (const name of names) {
      const [wrapper, real] = [`__wrap_${name}`, `__real_${name}`];
      if (states.get(name) === 'uses') plan.rename(module, name, wrapper);
      // Other linkers do not wrap the calls inside the object that defines the name.
      else if (states.get(name) === 'defines' && isLld) plan.edit(module, { kind: 'redirect', name, to: wrapper });
      if (states.get(real) === 'uses') plan.rename(module, real, name);
      if (states.has(`llvm.${name}`))
        plan.differ(
          'link',
          `--wrap=${name} also caught the calls that code generation makes for llvm.${name}; link the module with it`,
        );
      plan.settled.add(real);
    }
  }
}

/** Functions that the bitcode uses and that the binary has at the very place of one of the bitcode's own. */
function aliasesInBinary({ scan, symbols }: Binary): [name: string, target: string][] {
  const { byName, symbols: all } = binaryNames(scan);
  const wanted = symbols.undefinedNames().flatMap((name) => (byName.get(name)?.functionAt ? name : []));
  if (wanted.length === 0) return [];
  const ours = all.filter(({ name, binding }) => binding !== 'local' && symbols.isStrong(name));
  const byPlace = new Map(ours.map(({ name, functionAt }) => [functionAt, name]));
  return wanted.flatMap((name) => {
    const target = byPlace.get(byName.get(name)?.functionAt);
    return target === undefined ? [] : [[name, target] as [string, string]];
  });
}

function applyAssignments(plan: MergePlan, binary: Binary): void {
  const { scan, symbols, modules } = binary;
  const written = scan.link ? valuesOf(recordedLinkItems(scan.link, scan.format), 'defsym') : [];
  const assignments = new Map([
    ...aliasesInBinary(binary),
    ...written.map(
      (text) => [text.slice(0, text.indexOf('=')).trim(), text.slice(text.indexOf('=') + 1).trim()] as const,
    ),
  ]);
  const relevant = [...assignments.keys()].filter((name) => symbols.used.has(name) || symbols.definers.has(name));
  const states = relevant.length > 0 ? statesOf(binary, relevant) : new Map<Module, never>();
  for (const name of relevant) {
    let value = name;
    for (let steps = 0; assignments.has(value) && steps <= assignments.size; steps++)
      value = assignments.get(value) ?? value;
    if (!SYMBOL.test(value) && !NUMBER.test(value)) {
      plan.differ('link', `the link defines ${name} as ${value}, which a module cannot say; link it with --defsym`);
    }
    for (const [module, own] of states) {
      if (own.get(name) === 'defines') plan.edit(module, { kind: 'yield', name });
      if (own.has(name) && SYMBOL.test(value)) plan.rename(module, name, value);
    }
    const [definer, first] = [symbols.definers.get(value), modules[0]];
    if (definer) plan.edit(definer, { kind: 'alias', name, target: value });
    else if (first && NUMBER.test(value) && SYMBOL.test(name))
      plan.addAssembly(first, `.globl ${name}\n.set ${name}, ${value}\n`);
    plan.settled.add(name);
  }
}

export function applyLinkOptions(plan: MergePlan, binary: Binary): void {
  applyWraps(plan, binary);
  applyAssignments(plan, binary);
}
