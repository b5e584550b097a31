// Finds the bitcode of each routine in a linked file, by the names in its symbol table. Pure.
import path from 'node:path';
import type { CallGraph } from '../../../program/calls/graph.js';
import type { Node } from '../../../program/calls/nodes.js';
import type { Module } from '../../../program/collect/unit.js';
import { groupBy } from '../../../base/system/collections.js';
import type { Routine, SymbolName } from '../code/image.js';
import { Binding, type Home } from '../measured.js';

/** What optimisers add to the name of a function that they copy or split, as in `parse.constprop.0`. */
const COPY_SUFFIX = /(\.(\d+|llvm|constprop|isra|part|cold|lto_priv|specialized))+$/;

const SOURCE = /\.(c|cc|cpp|cxx|s)$/i;

const isStatic = ({ definition }: Node): boolean => definition?.linkage === 'local';

export function bindByName(
  routines: Iterable<Routine>,
  { nodes, winners }: CallGraph,
  modules: readonly Module[],
): Binding {
  const files = new Map(modules.map(({ source, header }) => [source, path.basename(header.sourceName)]));
  const functions = groupBy(
    nodes.filter(({ isFunction }) => isFunction),
    ({ symbol }) => symbol,
  );
  const meanings = ({ name, binding, file = '' }: SymbolName): Node[] => {
    const named = functions.get(name) ?? functions.get(name.replace(COPY_SUFFIX, '')) ?? [];
    if (binding !== 'local') return named.filter((node) => !isStatic(node));
    // A symbol table lists each static function under the name of its source.
    const own = named.filter((node) => isStatic(node) && path.basename(file) === files.get(node.source ?? ''));
    if (own.length > 0) return own;
    // A linker also makes hidden functions local, under whichever source came last. LTO lists statics under no source.
    return SOURCE.test(file) ? named.filter((node) => !isStatic(node)) : named;
  };

  const sources = groupBy(files.keys(), (source) => files.get(source));
  const homeOf = ({ name, binding, file = '', isHidden }: SymbolName): Home => {
    const { source, definition } = winners.get(name) ?? {};
    const isReplaced = definition?.linkage === 'weak' && definition.name === name && binding === 'global';
    if (binding !== 'local' || isHidden) return source === undefined || isReplaced ? 'prebuilt' : [source];
    return sources.get(path.basename(file)) ?? (SOURCE.test(file) ? 'prebuilt' : []);
  };

  const bound = new Binding(homeOf);
  for (const routine of routines) {
    for (const node of new Set(routine.names.flatMap(meanings))) {
      // A name that is weak in the bitcode and strong in the file may now stand for other code.
      const isReplaced =
        node.definition?.linkage === 'weak' &&
        routine.names.some(({ name, binding }) => name === node.symbol && binding === 'global');
      bound.add(routine, node, node.definition?.kind === 'function' && !isReplaced);
    }
  }
  return bound;
}
