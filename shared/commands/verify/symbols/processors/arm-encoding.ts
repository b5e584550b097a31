// ARM instructions are one word. Long Thumb instructions are two halfwords, here read as one word with the first
// halfword in the low bits. Both scatter their immediates, and read the PC as two instructions ahead.
// Specification: Arm Architecture Reference Manual, ARMv7-A and ARMv7-R edition, A8.8.
import { type Immediate, bitsOf, signed } from './rules.js';

export const ARM_BRANCH: Immediate = { field: 0x00ffffff, size: 4, read: (code) => signed(code << 2, 26) };

export const ARM_MOVE: Immediate = {
  field: 0x000f0fff,
  size: 4,
  read: (code) => BigInt((bitsOf(code, 16, 4) << 12) | bitsOf(code, 0, 12)),
};

export const THUMB_MOVE: Immediate = {
  field: 0x70ff040f,
  size: 4,
  read: (code) =>
    BigInt((bitsOf(code, 0, 4) << 12) | (bitsOf(code, 10, 1) << 11) | (bitsOf(code, 28, 3) << 8) | bitsOf(code, 16, 8)),
};

export const THUMB_BRANCH_24: Immediate = {
  field: 0x2fff07ff,
  size: 4,
  read(code) {
    const sign = bitsOf(code, 10, 1);
    const high = (sign << 2) | ((bitsOf(code, 29, 1) ^ sign ^ 1) << 1) | (bitsOf(code, 27, 1) ^ sign ^ 1);
    return signed((high << 22) | (bitsOf(code, 0, 10) << 12) | (bitsOf(code, 16, 11) << 1), 25);
  },
};

export const THUMB_BRANCH_19: Immediate = {
  field: 0x2fff043f,
  size: 4,
  read(code) {
    const high = (bitsOf(code, 10, 1) << 2) | (bitsOf(code, 27, 1) << 1) | bitsOf(code, 29, 1);
    return signed((high << 18) | (bitsOf(code, 0, 6) << 12) | (bitsOf(code, 16, 11) << 1), 21);
  },
};

export const THUMB_BRANCH_11: Immediate = { field: 0x7ff, size: 2, read: (code) => signed(code << 1, 12) };
export const THUMB_BRANCH_8: Immediate = { field: 0xff, size: 2, read: (code) => signed(code << 1, 9) };
