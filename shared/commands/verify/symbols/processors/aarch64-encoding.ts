// Every AArch64 instruction is one word. ADRP gives the 4 KiB page of an address, and an ADD or a load the rest.
// Specification: Arm Architecture Reference Manual for A-profile, C6.2.
import { bitsOf, signed } from '../processor.js';

/** The bits that hold each kind of immediate. */
export const [ADR_FIELD, IMM12_FIELD, IMM16_FIELD, IMM26_FIELD] = [0x60ffffe0, 0x003ffc00, 0x001fffe0, 0x03ffffff];
/** Instructions with all operands zero. */
export const [ADR, ADRP, ADD, LDR, B] = [0x10000000, 0x90000000, 0x91000000, 0xf9400000, 0x14000000];
export const [MOVZ_SHIFTED_16, MOVK, NOP] = [0xd2a00000, 0xf2800000, 0xd503201f];

export const destinationOf = (code: number): number => bitsOf(code, 0, 5);
export const sourceOf = (code: number): number => bitsOf(code, 5, 5);
export const imm12 = (code: number): bigint => BigInt(bitsOf(code, 10, 12));
export const imm16 = (code: number): bigint => BigInt(bitsOf(code, 5, 16));
export const adrDistance = (code: number): bigint => signed((bitsOf(code, 5, 19) << 2) | bitsOf(code, 29, 2), 21);
export const pageNumber = (code: number, place: bigint): bigint => (place >> 12n) + adrDistance(code);

export function isForm(code: number, field: number, form: number, destination = 0, source = 0): boolean {
  return (code & ~field) === (form | destination | (source << 5));
}
