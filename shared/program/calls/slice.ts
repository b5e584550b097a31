// `get-bc --entry`: cuts a program down to what some functions can reach.
//
// The reach is worked out twice. Over the separate modules, it chooses those that have to be merged at all. In the merged
// module, where the link's edits have been applied, it says exactly what to keep.
import path from 'node:path';
import { assemblyFacts } from '../../base/formats/assembly-facts.js';
import { type BitcodeSymbol, readModule } from '../../base/formats/bitcode.js';
import { askLlvm, editModules } from '../../base/llvm/client.js';
import type { ReachRequest } from '../../base/llvm/requests.js';
import { readFile, writeFile } from '../../base/system/files.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import type { Collection } from '../collect/collect.js';
import type { Module } from '../collect/unit.js';
import { binariesOf, mergePlanOf } from '../merge/decide.js';
import { type MergeOptions, Merger } from '../merge/merge.js';
import { withoutUnusedDebugInformation } from './debug-information.js';
import { namesJoinedByLink } from './load.js';
import { functionsChosen, functionsListed, functionsNamed, withoutFile } from './names.js';

export interface EntrySlice {
  entries: string[];
  functions: { before: number; after: number };
  variables: { before: number; after: number };
}

const definedIn = (symbols: readonly BitcodeSymbol[]): BitcodeSymbol[] =>
  symbols.filter(({ state, name }) => state !== 'undefined' && state !== 'optional' && !name.startsWith('llvm.'));

/** A name that several modules define counts once, unless it is their own. */
function tally(definitions: readonly BitcodeSymbol[], isFunction: boolean): number {
  const counted = definitions.filter((one) => one.isFunction === isFunction && one.aliasOf === undefined);
  return new Set(counted.map((one) => (one.state === 'local' ? one : one.name))).size;
}

/** Undefined where only the whole merge can tell: libraries have names of their own, and the link may add a name. */
async function modulesNeeded(
  context: Context,
  collection: Collection,
  definitions: readonly BitcodeSymbol[][],
  entries: readonly string[],
): Promise<Set<Module> | undefined> {
  const { modules, symbols, llvmVersion } = collection;
  const functions = await functionsListed(context, llvmVersion, definitions.flat());
  const matches = entries.map((entry) => functionsNamed(functions, entry));
  if (binariesOf(collection).length > 1 || matches.some(({ length }) => length === 0)) return undefined;

  const wanted = new Set([...matches.flat().map(({ symbol }) => symbol), ...namesJoinedByLink(collection).flat()]);
  const numbers = new Map(modules.map((module, at) => [module, at]));
  const request: ReachRequest = {
    modules: modules.map((module) => {
      const { file, header } = module;
      const hasTables = header.sections.some((name) => !/^(llvm\.|\.text)/.test(name));
      return { file, sections: header.sections, hasStarts: hasTables || symbols.initialised.has(module) };
    }),
    definers: Array.from(symbols.definers, ([name, module]) => [name, numbers.get(module) ?? 0]),
    roots: modules.flatMap((module, at) =>
      [
        ...(definitions[at] ?? []).flatMap(({ name }) => (wanted.has(name) ? name : [])),
        ...(symbols.assembly.get(module)?.mentions ?? []),
      ].map((name): [number, string] => [at, name]),
    ),
  };
  const reached = await askLlvm(context, llvmVersion, 'reach', request);
  const { edits } = mergePlanOf(collection);
  const addsNames = (module: Module): boolean =>
    module.header.assembly !== '' || (edits.get(module)?.some(({ kind }) => kind === 'assembly') ?? false);
  // A variable of `-fcommon` gets the largest size and alignment of all its definitions.
  const common = new Set(reached.flatMap((names) => names?.filter((name) => symbols.common.has(name)) ?? []));
  const sharesVariable = (at: number): boolean => definitions[at]?.some(({ name }) => common.has(name)) ?? false;
  return new Set(modules.filter((module, at) => reached[at] || addsNames(module) || sharesVariable(at)));
}

/** Writes a module in which everything else is unused and local. Gives the entries' symbols, and all that is kept. */
async function cutModule(
  context: Context,
  { llvmVersion, scan }: Collection,
  files: { input: string; output: string },
  entries: readonly string[],
): Promise<{ chosen: string[]; kept: BitcodeSymbol[] }> {
  const content = readModule(files.input);
  const definitions = definedIn(content.symbols);
  // The merge has numbered the statics that share a name, and no longer knows their files.
  const functions = (await functionsListed(context, llvmVersion, definitions)).map((one) => ({
    ...one,
    aliases: [one.symbol.replace(/(\.(unit)?\d+)+$/, '')],
  }));
  const chosen = functionsChosen(functions, entries, scan.file).map(({ symbol }) => symbol);
  const [reached] = await askLlvm(context, llvmVersion, 'reach', {
    modules: [{ file: files.input, sections: content.sections, hasStarts: true }],
    definers: definitions.flatMap(({ name, state }): [string, number][] => (state === 'local' ? [] : [[name, 0]])),
    roots: [...chosen, ...(assemblyFacts(content)?.mentions ?? [])].map((name) => [0, name]),
  });
  const names = new Set(reached);
  const kept = definitions.filter(({ name, aliasOf }) => names.has(name) || (aliasOf && names.has(aliasOf)));
  const edit = { kind: 'keep-only' as const, names: kept.map(({ name }) => name), entries: chosen };
  await editModules(context, llvmVersion, [{ ...files, edits: [edit] }]);
  return { chosen, kept };
}

/** Drops what is unused in `file`, with its debug information. `flags` tell llvm-link what to write. */
async function dropUnused(context: Context, linker: string, file: string, flags: string[]): Promise<void> {
  const text = `${file}.ll`;
  await runTool(context, [linker, '-S', file, '-o', text]);
  writeFile(text, withoutUnusedDebugInformation(readFile(text)));
  await runTool(context, [linker, text, ...flags]);
}

export async function mergeSlice(
  context: Context,
  collection: Collection,
  asked: readonly string[],
  { flags = [], ...options }: MergeOptions,
  scratch: string,
  output: string,
): Promise<EntrySlice> {
  const [whole, cut] = [path.join(scratch, 'whole.bc'), path.join(scratch, 'cut.bc')];
  const entries = asked.map(withoutFile);
  const definitions = collection.modules.map(({ file }) => definedIn(readModule(file).symbols));
  const only = await modulesNeeded(context, collection, definitions, entries);
  const asBitcode = { ...options, only, flags: flags.filter((flag) => flag !== '-S') };
  await new Merger(context, collection, scratch, asBitcode).merge(whole);
  const { chosen, kept } = await cutModule(context, collection, { input: whole, output: cut }, entries);
  const choice = options.linker ?? context.settings.linker;
  const linker = await findLlvmTool(context, 'llvm-link', collection.llvmVersion, choice);
  await dropUnused(context, linker.path, cut, [...(flags.includes('-S') ? ['-S'] : []), '-o', output]);
  const counts = (isFunction: boolean): EntrySlice['functions'] => ({
    before: tally(definitions.flat(), isFunction),
    after: tally(kept, isFunction),
  });
  return { entries: chosen, functions: counts(true), variables: counts(false) };
}
