// Lets the user name a function by whatever its file exports it as: an alias, a version of a symbol, or `--defsym`.
import type { Collection } from '../../program/collect/collect.js';
import { functionsChosen, functionsNamed, nameFunctions } from '../../program/calls/names.js';
import type { ElfSymbol } from '../../base/formats/elf-symbols.js';
import { addTo, groupBy } from '../../base/system/collections.js';
import type { Context } from '../../base/toolchain/run.js';
import { type CallNode, isFunction, newNode } from './nodes.js';

const withVersion = ({ name, version }: ElfSymbol): string[] =>
  version === undefined ? [] : [`${name}@@${version}`, `${name}@${version}`];

/** Names at one address mean one function. An ifunc means the function that the loader picks, which is not known. */
export function addExportedNames(nodes: CallNode[], symbols: readonly ElfSymbol[]): void {
  const byName = new Map<string, CallNode[]>();
  for (const node of nodes)
    for (const name of new Set([node.symbol, ...(node.aliases ?? [])])) addTo(byName, name, node);
  const exported = symbols.filter(({ defined, binding }) => defined && binding !== 'local');
  const code = exported.filter(({ type }) => type === 'function' || type === 'none');
  for (const group of groupBy(code, ({ value }) => value).values()) {
    const names = [...group.flatMap(withVersion), ...group.map(({ name }) => name)];
    // Where a static function has the same name, that name does not tell which is meant.
    const [node] = names.map((name) => byName.get(name)).find((found) => found?.length === 1) ?? [];
    if (node) node.aliases = [...new Set([...(node.aliases ?? []), ...names])];
  }
  for (const { name, type } of exported) {
    if (type !== 'resolver' || byName.has(name)) continue;
    const node = newNode(name, 'unknown');
    node.doubts.add('external');
    addTo(byName, name, node);
    nodes.push(node);
  }
}

/** Aliases are demangled only if a name is not found without that. A name that matches nothing is an error. */
export async function chooseFunctions(
  context: Context,
  { llvmVersion }: Collection,
  nodes: readonly CallNode[],
  wanted: readonly string[],
  input: string,
): Promise<CallNode[]> {
  const functions = nodes.filter(isFunction);
  if (wanted.every((name) => functionsNamed(functions, name).length > 0))
    return functionsChosen(functions, wanted, input);
  const aliases = functions.flatMap((node) =>
    (node.aliases ?? []).flatMap((symbol) => (symbol === node.symbol ? [] : { symbol, name: symbol, node })),
  );
  await nameFunctions(context, aliases, llvmVersion);
  const candidates = [...functions.map((node) => ({ ...node, node })), ...aliases];
  return [...new Set(functionsChosen(candidates, wanted, input).map(({ node }) => node))];
}
