// Looks through a linked file's data for the addresses of functions. Pure.
import type { Image } from '../code/image.js';
import type { Code } from '../code/walked.js';
import { CONSTRUCTOR_SECTION } from '../conventions.js';
import type { AddressesInData, Binding } from '../measured.js';
import { calledOnlyThroughGot } from '../rust.js';

export function addressesInData(image: Image, instructions: Code['instructions'], binding: Binding): AddressesInData {
  const onlyCalled = calledOnlyThroughGot(image.routines.values(), binding);
  const found: AddressesInData = { vectors: new Set(), constructors: new Set(), others: new Set() };
  const isArm = image.elf.architecture === 'arm';
  // Only ARM keeps constants between its instructions.
  const isCode = (address: number): boolean => !isArm || instructions.has(address) || instructions.has(address + 2);
  let nextVector: number | undefined;
  for (const { section, address, value } of image.words(isCode)) {
    const isPointer = value !== 0 && (!isArm || (value & 1) === Number(image.isThumb(value)));
    const routine = isPointer ? image.routines.get(image.codeAddress(value)) : undefined;
    // A vector table is aligned to 128 bytes, and has the entry point as its second word.
    const isVector =
      isArm &&
      (routine?.address === image.entry
        ? address % 128 === 4
        : address === nextVector && (routine !== undefined || value === 0));
    nextVector = isVector ? address + 4 : undefined;
    if (routine && !(section === '.got' && onlyCalled.has(routine)))
      found[isVector ? 'vectors' : CONSTRUCTOR_SECTION.test(section) ? 'constructors' : 'others'].add(routine);
  }
  return found;
}
