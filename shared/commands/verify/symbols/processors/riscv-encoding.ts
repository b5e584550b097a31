// RISC-V instructions are four bytes, or two if compressed. Each format scatters its immediate in its own way, and
// the low twelve bits of an address are signed, so the upper part is rounded to the nearest.
// Specification: The RISC-V Instruction Set Manual, volume I, "Immediate Encoding Variants" and the "C" extension.
import { type Immediate, bitsOf, signed } from './rules.js';

/** Runs of bits, from the immediate's highest down. `scale` zeros follow them. */
function format(size: number, scale: number, ...runs: [from: number, width: number][]): Immediate {
  const total = runs.reduce((sum, [, width]) => sum + width, scale);
  return {
    size,
    field: runs.reduce((field, [from, width]) => field | ((2 ** width - 1) << from), 0),
    read: (code) =>
      signed(runs.reduce((value, [from, width]) => (value << width) | bitsOf(code, from, width), 0) << scale, total),
  };
}

export const I_TYPE = format(4, 0, [20, 12]);
export const S_TYPE = format(4, 0, [25, 7], [7, 5]);
export const U_TYPE = format(4, 0, [12, 20]);
export const B_TYPE = format(4, 1, [31, 1], [7, 1], [25, 6], [8, 4]);
export const J_TYPE = format(4, 1, [31, 1], [12, 8], [20, 1], [21, 10]);
export const CI_TYPE = format(2, 0, [12, 1], [2, 5]);
export const CB_TYPE = format(2, 1, [12, 1], [5, 2], [2, 1], [10, 2], [3, 2]);
export const CJ_TYPE = format(2, 1, [12, 1], [8, 1], [9, 2], [6, 1], [7, 1], [2, 1], [11, 1], [3, 3]);

/** Instructions with all operands zero. */
export const [JAL, NOP, C_J, C_JAL, C_LUI, C_NOP] = [0x6f, 0x13, 0xa001, 0x2001, 0x6001, 0x0001];
export const [ZERO, RA, GP, TP] = [0, 1, 3, 4];
export const SOURCE_FIELD = 0x1f << 15;

export const destinationOf = (code: number): number => bitsOf(code, 7, 5);
export const sourceOf = (code: number): number => bitsOf(code, 15, 5);

export function isForm(code: number, { field }: Immediate, form: number, destination = 0): boolean {
  return (code & ~field) === (form | (destination << 7));
}
