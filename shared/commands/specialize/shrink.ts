// Internalises a module and optimises it for size.
import type { ProgramEdit } from './ir/edits.js';
import { writeFile } from '../../base/system/files.js';
import type { Workshop } from './workshop.js';

const FIRST_INLINING_STRCMP = 19;

/** What a merged module needs before it is compiled as one object. */
export const FOR_ONE_MODULE: ProgramEdit[] = [
  { kind: 'unkey-constructors', lost: [] },
  { kind: 'own-inline-functions' },
];

/** What it needs before its names are made internal. */
export const FOR_WHOLE_PROGRAM: ProgramEdit[] = [
  ...FOR_ONE_MODULE,
  { kind: 'retain-sections' },
  { kind: 'allow-passes' },
];

/** `opt` reads each public name as a pattern. */
const GLOB_MARKS = /[*?[\]{}\\]/g;

export function internaliseFlag(shop: Workshop, name: string, publicNames: readonly string[]): string {
  const file = shop.file(`${name}.public`);
  writeFile(file, publicNames.map((symbol) => `${symbol.replace(GLOB_MARKS, '\\$&')}\n`).join(''));
  return `-internalize-public-api-file=${file}`;
}

/** LLVM optimises for size only the functions that say so. It clones none of them for their arguments. */
export const FOR_SIZE: ProgramEdit = { kind: 'optimise-for-size' };

/** `input` must have had the edit `FOR_SIZE`. */
export function shrink(
  shop: Workshop,
  name: string,
  input: string,
  publicNames: readonly string[],
  flags: string[] = [],
): Promise<string> {
  return shop.opt(name, input, [
    '-passes=internalize,globaldce,default<Oz>',
    internaliseFlag(shop, name, publicNames),
    // A trial sees what an argument is compared with only in a call.
    ...((shop.llvmVersion ?? 0) >= FIRST_INLINING_STRCMP ? ['-strncmp-inline-threshold=0'] : []),
    ...flags,
  ]);
}
