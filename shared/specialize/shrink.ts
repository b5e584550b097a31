// Internalises a module and optimises it for size.
import { writeFile } from '../system/files.js';
import { readLines } from '../toolchain/module-text.js';
import type { Workshop } from './workshop.js';

/** LLVM optimises for size only the functions that say so. */
function markedForSize(lines: string[]): string[] {
  const groupOf = (line: string): string | undefined => / (#\d+)(?= )/.exec(line.slice(line.lastIndexOf(') ')))?.[1];
  const groups = new Set(lines.filter((line) => line.startsWith('define ')).map(groupOf));
  return lines.map((line) => {
    const group = /^attributes (#\d+) = /.exec(line)?.[1];
    return group && groups.has(group) && !line.includes(' optnone ') ? line.replace('{ ', '{ minsize optsize ') : line;
  });
}

export function internaliseFlag(shop: Workshop, name: string, publicNames: readonly string[]): string {
  // The file is read as patterns.
  writeFile(
    shop.file(`${name}.public`),
    publicNames.map((symbol) => `${symbol.replace(/[*?[\]{}\\]/g, '\\$&')}\n`).join(''),
  );
  return `-internalize-public-api-file=${shop.file(`${name}.public`)}`;
}

export function shrink(
  shop: Workshop,
  name: string,
  input: string,
  publicNames: readonly string[],
  flags: string[] = [],
): Promise<string> {
  const marked = shop.write(`${name}.in`, markedForSize(readLines(input)));
  return shop.opt(name, marked, [
    '-passes=internalize,globaldce,default<Oz>',
    internaliseFlag(shop, name, publicNames),
    ...flags,
  ]);
}
