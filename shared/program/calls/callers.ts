// The part of the call graph that holds all callers of one function.
//
// A function whose address is never taken is called only where it is named. Each module lists the names that it uses, so
// most modules need not be read, and in the others only the functions that name it.
import { readModule } from '../../base/formats/bitcode.js';
import { MEMORY_INTRINSIC } from '../../base/llvm/facts.js';
import { addTo, reachedFrom } from '../../base/system/collections.js';
import type { Context } from '../../base/toolchain/run.js';
import type { Collection } from '../collect/collect.js';
import type { CallGraph } from './graph.js';
import { graphOf, namesJoinedByLink, outlineOf, readFactsOf, redirectionsOf } from './load.js';
import { functionsListed, functionsNamed, withoutFile } from './names.js';

/** Undefined if it takes the whole graph to tell. */
export async function loadCallers(
  context: Context,
  collection: Collection,
  wanted: string,
): Promise<CallGraph | undefined> {
  const { modules, llvmVersion } = collection;
  const lists = modules.map(({ file }) => readModule(file).symbols);
  const all = lists.flat();
  const found = functionsNamed(await functionsListed(context, llvmVersion, all), withoutFile(wanted));
  if (found.length === 0) return undefined;

  // A function is also called through its aliases, the names that the link gave it, and LLVM's own for memcpy.
  const pairs = all.flatMap(({ name, aliasOf = MEMORY_INTRINSIC.exec(name)?.[1] }) =>
    aliasOf ? [[name, aliasOf]] : [],
  );
  const synonyms = new Map<string, string[]>();
  for (const [one = '', other = ''] of [...pairs, ...namesJoinedByLink(collection)]) {
    addTo(synonyms, one, other);
    addTo(synonyms, other, one);
  }
  const names = reachedFrom(
    found.map(({ symbol }) => symbol),
    (name) => synonyms.get(name) ?? [],
  );

  const isNeeded = modules.map(
    (module, at) => lists[at]?.some(({ name }) => names.has(name)) || redirectionsOf(collection, module).length > 0,
  );
  const needed = modules.filter((_, at) => isNeeded[at]);
  const read = await readFactsOf(context, collection, needed, { usersOf: [...names] });
  const facts = lists.map((symbols, at) => (isNeeded[at] && read.shift()) || outlineOf(symbols));
  const graph = await graphOf(context, collection, facts);

  const functions = graph.nodes.filter(({ isFunction }) => isFunction);
  const chosen = new Set(functionsNamed(functions, wanted));
  const isTaken = graph.nodes.some(({ mentions }) => mentions.some((node) => chosen.has(node)));
  const isCovered = [...chosen].every(({ symbol, aliases = [] }) =>
    [symbol, ...aliases].every((one) => names.has(one)),
  );
  return chosen.size > 0 && isCovered && !isTaken ? graph : undefined;
}
