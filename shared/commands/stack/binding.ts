// Which function of the bitcode each function of the linked file was made from. Pure.
import path from 'node:path';
import type { CallGraph as BitcodeGraph } from '../../program/calls/graph.js';
import type { Node } from '../../program/calls/nodes.js';
import { addTo, groupBy } from '../../base/system/collections.js';
import type { Routine } from './code/image.js';

/** What optimisers add to the name of a function that they copy or split, as in `parse.constprop.0`. */
const COPY_SUFFIX = /(\.(\d+|llvm|constprop|isra|part|cold|lto_priv|specialized))+$/;

export class Binding {
  private readonly nodes = new Map<Routine, Node[]>();
  private readonly routines = new Map<Node, Routine[]>();

  /** `fileOf` gives the name that a source has in a symbol table. */
  constructor(routines: Iterable<Routine>, graph: BitcodeGraph, fileOf: (source: string) => string) {
    const byName = groupBy(
      graph.nodes.filter(({ isFunction }) => isFunction),
      ({ symbol }) => symbol,
    );
    for (const routine of routines) {
      const found = routine.names.flatMap(({ name, binding, file }) => {
        const named = byName.get(name) ?? byName.get(name.replace(COPY_SUFFIX, '')) ?? [];
        const isLocal = ({ definition }: Node): boolean => definition?.linkage === 'local';
        const own = named.filter((node) => isLocal(node) && path.basename(file ?? '') === fileOf(node.source ?? ''));
        // A linker makes hidden functions local, under whichever file came last, and LTO has files of its own.
        const hasOwnFile = /\.(c|cc|cpp|cxx|s)$/i.test(file ?? '');
        return binding !== 'local'
          ? named.filter((node) => !isLocal(node))
          : own.length > 0
            ? own
            : named.filter((node) => !hasOwnFile || !isLocal(node));
      });
      for (const node of new Set(found)) addTo(this.routines, node, routine);
      // A weak definition has lost if the file has a strong one.
      const hasLost = ({ symbol, definition }: Node): boolean =>
        definition?.linkage === 'weak' &&
        routine.names.some(({ name, binding }) => name === symbol && binding === 'global');
      this.nodes.set(
        routine,
        [...new Set(found)].filter((node) => node.definition?.kind === 'function' && !hasLost(node)),
      );
    }
  }

  /** None for prebuilt code and assembly. Several where the linker merged functions, or their names do not tell. */
  bodiesOf(routine: Routine): Node[] {
    return this.nodes.get(routine) ?? [];
  }

  /** None for a function that the linker dropped, or that is in another file. */
  routinesOf(node: Node): Routine[] {
    return this.routines.get(node) ?? [];
  }
}
