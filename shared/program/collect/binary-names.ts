// What a linked file's own symbol table says of the link that made it, for any format. It is read once for each scan.
import type { NativeSymbol } from '../../base/formats/object-file.js';
import { walkLeaves } from './leaves.js';
import type { Scan } from './scan.js';

interface BinaryNames {
  isStripped: boolean;
  symbols: NativeSymbol[];
  /** The definition that other objects would bind to, else a local one, else the import. */
  byName: Map<string, NativeSymbol>;
  isLinkedByLld: boolean;
}

const known = new WeakMap<Scan, BinaryNames>();

const rank = ({ defined, binding }: NativeSymbol): number => (!defined ? 0 : binding === 'local' ? 1 : 2);

export function binaryNames(scan: Scan): BinaryNames {
  const earlier = known.get(scan);
  if (earlier) return earlier;
  const names: BinaryNames = { isStripped: true, symbols: [], byName: new Map(), isLinkedByLld: false };
  known.set(scan, names);
  walkLeaves(scan.file, scan.architecture, ({ object }) => {
    if (!object) return;
    names.isStripped = object.isStripped();
    names.isLinkedByLld = object
      .sectionsNamed('.comment')
      .some((text) => /Linker: .*LLD/.test(text.read().toString('latin1')));
    for (const symbol of object.symbols()) {
      names.symbols.push(symbol);
      const rival = names.byName.get(symbol.name);
      if (!rival || rank(symbol) > rank(rival)) names.byName.set(symbol.name, symbol);
    }
  });
  return names;
}
