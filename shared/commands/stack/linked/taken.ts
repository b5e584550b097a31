// Looks through a linked file for the addresses of functions. Pure.
import type { CallGraph } from '../../../program/calls/graph.js';
import type { Progress } from '../../../base/system/progress.js';
import { type Image, routineStartingAt } from '../code/image.js';
import type { Code } from '../code/walked.js';
import { CONSTRUCTOR_SECTION } from '../conventions.js';
import type { AddressesInData, Binding } from '../measured.js';

const PADDING = /^(nop|int3|ud|<)/;

/**
 * Tells the address of a function from other numbers. After `strip -x`, a static function has no symbol, just as if the
 * linker had dropped it. So where one is missing, any code outside the known functions may be that one.
 */
export function testOfPointers(
  image: Image,
  instructions: Code['instructions'],
  { pointers }: CallGraph,
  binding: Binding,
): (value: number) => boolean {
  const mayLackNames =
    pointers.of(null).some((node) => node.definition && binding.routinesOf(node).length === 0) ||
    [...image.routines.values()].every(({ names }) => names.every((name) => name.binding !== 'local'));
  const isUnnamedCode = (address: number): boolean => {
    const { mnemonic, next = address } = instructions.get(address) ?? {};
    if (mnemonic === undefined || image.isNamed(address)) return false;
    return !PADDING.test(mnemonic) || (next > address && next % 64 !== 0 && isUnnamedCode(next));
  };
  return (value) => {
    const address = image.codeAddress(value);
    if (value === 0 || !(image.routines.has(address) || (mayLackNames && isUnnamedCode(address)))) return false;
    return image.elf.architecture !== 'arm' || value !== address || !image.isThumb(address);
  };
}

export function addressesInData(
  image: Image,
  instructions: Code['instructions'],
  isFunctionPointer: (value: number) => boolean,
  onProgress?: Progress,
): AddressesInData {
  const found: AddressesInData = { vectors: new Set(), constructors: new Set(), others: [] };
  const isArm = image.elf.architecture === 'arm';
  // Only ARM keeps constants between its instructions.
  const isCode = (address: number): boolean => !isArm || instructions.has(address) || instructions.has(address + 2);
  let nextVector: number | undefined;
  for (const { section, address, value } of image.words(isCode)) {
    if (address % 4096 === 0) onProgress?.('reading the data');
    const routine = isFunctionPointer(value) ? routineStartingAt(image, image.codeAddress(value)) : undefined;
    // A vector table is aligned to 128 bytes, and has the entry point as its second word.
    const isVector =
      isArm &&
      (routine?.address === image.entry
        ? address % 128 === 4
        : address === nextVector && (routine !== undefined || value === 0));
    nextVector = isVector ? address + 4 : undefined;
    if (!routine) continue;
    if (isVector) found.vectors.add(routine);
    else if (CONSTRUCTOR_SECTION.test(section.name)) found.constructors.add(routine);
    else found.others.push({ routine, section, holder: image.symbolOver(address) });
  }
  return found;
}
