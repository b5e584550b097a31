// A linker script defines names of its own, such as `__init_begin = .;`. No object has them, so they are not native code.
// But a symbol table shows them just as it shows the labels of assembly. So a label counts as a script's only if no
// bytes can be its own, or if a script is found that assigns it.
// Specification: "Assigning Values to Symbols", in the manual of GNU ld.
import path from 'node:path';
import type { NativeSymbol } from '../../base/formats/object-file.js';
import { familyOf, recordedLinkItems } from '../../base/records/link-reading.js';
import { listFolder, resolvePath } from '../../base/system/files.js';
import { LinkFiles } from '../../base/toolchain/link-files.js';
import type { Collection } from '../collect/collect.js';
import { relocate } from '../collect/moves.js';

const SCRIPT_FILE = /\.(lds?|x)$/;

/** `a = b;` and `PROVIDE(a = b)`, but not `a == b`. */
const ASSIGNMENT = /(?<![\w.$])([\w.$]+)"?\s*=(?!=)/g;

/** Where a link that left no record is likely to have had its script. The kernel's is `arch/x86/kernel/vmlinux.lds`. */
function scriptsNear(folder: string): string[] {
  const processors = listFolder(path.join(folder, 'arch')).map((name) => path.join(folder, 'arch', name, 'kernel'));
  return [folder, ...processors].flatMap((one) =>
    listFolder(one).flatMap((name) => (SCRIPT_FILE.test(name) ? path.join(one, name) : [])),
  );
}

function assignedNames({ scan: { link, file, format }, modules, moves }: Collection): Set<string> {
  const folder = relocate(link?.directory ?? modules[0]?.record?.directory ?? path.dirname(file), moves);
  const resolve = (word: string): string => relocate(resolvePath(folder, word), moves);
  const items = link ? recordedLinkItems(link, format) : [];
  // A script can also be given as if it were an object.
  const others = link
    ? items.flatMap((item) => (item.type === 'file' && SCRIPT_FILE.test(item.path) ? item.path : []))
    : [folder, path.dirname(file)].flatMap(scriptsNear);
  const texts = [...new LinkFiles(items, familyOf(format), resolve).scripts(others).values()];
  return new Set(texts.flatMap((text) => [...text.matchAll(ASSIGNMENT)].map(([, name = '']) => name)));
}

export function namesOfScripts(collection: Collection, symbols: readonly NativeSymbol[]): NativeSymbol[] {
  const assigned = symbols.some(({ label }) => label === 'filled') ? assignedNames(collection) : undefined;
  return symbols.filter(({ name, label }) => label === 'empty' || (label === 'filled' && assigned?.has(name)));
}
