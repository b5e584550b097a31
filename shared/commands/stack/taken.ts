// The functions whose addresses are in a linked file's data. Pure.
import { isRustCode, isRustSymbol } from '../../program/calls/rust-symbols.js';
import type { Routine } from './code/image.js';
import type { Code } from './code/walked.js';

export interface Taken {
  /** In a Cortex-M vector table: a stack pointer, the entry point, and then handlers or zeros. */
  vectors: Set<Routine>;
  constructors: Set<Routine>;
  others: Set<Routine>;
}

/**
 * Position-independent Rust makes its direct calls through the GOT. Only Rust can name such a function, so where all
 * Rust has bitcode, the entry is no sign that prebuilt code has its address.
 */
function calledThroughGot({ routines }: Code['image'], hasBitcode: (routine: Routine) => boolean): Set<Routine> {
  const all = [...routines.values()];
  const isSeen = all.every((routine) => hasBitcode(routine) || !routine.names.some(({ name }) => isRustCode(name)));
  return new Set(isSeen ? all.filter(({ names }) => names.every(({ name }) => isRustSymbol(name))) : []);
}

export function takenInData({ image, instructions }: Code, hasBitcode: (routine: Routine) => boolean): Taken {
  const onlyCalled = calledThroughGot(image, hasBitcode);
  const taken: Taken = { vectors: new Set(), constructors: new Set(), others: new Set() };
  const isArm = image.elf.architecture === 'arm';
  let vectorsAt: number | undefined;
  for (const { section, address, value } of image.words(
    (at) => !isArm || instructions.has(at) || instructions.has(at + 2),
  )) {
    const isPointer = value !== 0 && (!isArm || (value & 1) === Number(image.isThumb(value)));
    const routine = isPointer ? image.routines.get(image.codeAddress(value)) : undefined;
    const isVector =
      isArm &&
      (routine?.address === image.entry
        ? address % 128 === 4
        : address === vectorsAt && (routine !== undefined || value === 0));
    vectorsAt = isVector ? address + 4 : undefined;
    if (routine && !(section === '.got' && onlyCalled.has(routine)))
      taken[isVector ? 'vectors' : /^\.((pre)?init|fini)_array/.test(section) ? 'constructors' : 'others'].add(routine);
  }
  return taken;
}
