// Every AArch64 instruction is one word, so an address takes two: ADRP gives its 4 KiB page, and an ADD or a load the
// rest. A linker may replace the pair by a shorter way to the same value, and pads with NOP.
// Specification: ELF for the Arm 64-bit Architecture (AAELF64), "Relocation" and "Relocation optimization";
// Arm Architecture Reference Manual for A-profile, C6.2, for the encodings.
import { type ProcessorRules, type Reader, type Stub, bitsOf, relocationTypes, roundUp, signed } from './rules.js';
import type { LinkedCode, Claim, Quantity, Reading, Site } from '../site.js';
import { fromPlace, plainField, pointer, unsignedField } from './fields.js';

/** The thread pointer points to a header of this size, which the variables follow. */
const THREAD_HEADER_SIZE = 16n;
/** The bits that hold each kind of immediate. */
const [ADR_FIELD, IMM12_FIELD, IMM16_FIELD, IMM26_FIELD] = [0x60ffffe0, 0x003ffc00, 0x001fffe0, 0x03ffffff];
/** Instructions with all operands zero. */
const [ADR, ADRP, ADD, LDR, B] = [0x10000000, 0x90000000, 0x91000000, 0xf9400000, 0x14000000];
const [MOVZ_SHIFTED_16, MOVK, NOP] = [0xd2a00000, 0xf2800000, 0xd503201f];
/** Whole instructions, as stubs have them. */
const [BTI_C, AUTIA1716, BR_X16, BR_X17] = [0xd503245f, 0xd503219f, 0xd61f0200, 0xd61f0220];
const LOAD_X16_LITERAL = 0x58000050;

const destinationOf = (code: number): number => bitsOf(code, 0, 5);
const sourceOf = (code: number): number => bitsOf(code, 5, 5);
const imm12 = (code: number): bigint => BigInt(bitsOf(code, 10, 12));
const imm16 = (code: number): bigint => BigInt(bitsOf(code, 5, 16));
const adrDistance = (code: number): bigint => signed((bitsOf(code, 5, 19) << 2) | bitsOf(code, 29, 2), 21);
const pageNumber = (code: number, place: bigint): bigint => (place >> 12n) + adrDistance(code);

function isForm(code: number, field: number, form: number, destination = 0, source = 0): boolean {
  return (code & ~field) === (form | destination | (source << 5));
}

const codeOf = (site: Site, at = 0): number => site.linked.get(at, 4);

function isFollowedBy(site: Site, ...types: string[]): boolean {
  const { offset, symbol, addend } = site.relocation;
  return types.every((type, index) => {
    const next = site.next(index + 1);
    return (
      next?.type === type &&
      next.offset === offset + 4 * (index + 1) &&
      next.symbol === symbol &&
      next.addend === addend
    );
  });
}

function page(of: Quantity): Reader {
  return (site) => {
    const code = codeOf(site);
    // To avoid an erratum of the Cortex-A53, GNU ld reaches a near page with ADR.
    const near = site.place + adrDistance(code);
    if (isForm(code, ADR_FIELD, ADR, destinationOf(site.object.get(0, 4))) && near % 4096n === 0n) {
      return { size: 4, claims: [site.part(of, near >> 12n, site.addend(), 12)] };
    }
    return site.instruction(ADR_FIELD, site.part(of, pageNumber(code, site.place), site.addend(), 12));
  };
}

/** A load or store counts in units of its size, 2 to the power of `scale`. */
function inPage(of: Quantity, scale: number): Reader {
  return (site) => {
    const field = IMM12_FIELD & (IMM12_FIELD >>> scale);
    return site.instruction(field, site.part(of, imm12(codeOf(site)) << BigInt(scale), site.addend(), 0, 12));
  };
}

/** An ADRP whose second half follows at once, on the same register: the pair may have become the plain address. */
function pair(of: Quantity, second: string): Reader {
  return (site) => {
    const register = destinationOf(site.object.get(0, 4));
    const [partner, high, low] = [site.object.get(4, 4), codeOf(site), codeOf(site, 4)];
    let address: bigint | undefined;
    if (high === NOP && isForm(low, ADR_FIELD, ADR, register)) address = site.place + 4n + adrDistance(low);
    if (of === 'slot' && isForm(high, ADR_FIELD, ADRP, register) && isForm(low, IMM12_FIELD, ADD, register, register)) {
      address = (pageNumber(high, site.place) << 12n) + imm12(low);
    }
    const isPair = isFollowedBy(site, second) && destinationOf(partner) === register && sourceOf(partner) === register;
    if (address === undefined || !isPair) return page(of)(site);
    return { size: 8, absorbs: 1, claims: [site.whole('address', address, site.addend())] };
  };
}

/** An immediate of `width` bits, from bit `from` up, that counts instructions. */
function relative(of: Quantity, from: number, width: number): Reader {
  return (site) => {
    const target = site.place + signed(bitsOf(codeOf(site), from, width), width) * 4n;
    return site.instruction((2 ** width - 1) << from, site.whole(of, target, site.addend()));
  };
}

function call(site: Site): Reading {
  // GNU ld puts a NOP for a call of a missing weak function.
  if (codeOf(site) === NOP) return { size: 4, claims: [site.whole('branch', site.place + 4n, 0n)] };
  return relative('branch', 0, 26)(site);
}

function wideMove(shift: number): Reader {
  return (site) => site.instruction(IMM16_FIELD, site.part('address', imm16(codeOf(site)), site.addend(), shift, 16));
}

/** One half of a load from the GOT, or the move of the offset itself that replaced it. */
function initialExec(kept: Reader, move: number, shift: number, width?: number): Reader {
  return (site) => {
    const code = codeOf(site);
    if (!isForm(code, IMM16_FIELD, move, destinationOf(site.object.get(0, 4)))) return kept(site);
    return { size: 4, claims: [site.part('thread offset', imm16(code), site.addend(), shift, width)] };
  };
}

/** The four instructions that call a descriptor are kept, or become initial exec or local exec and two NOPs. */
function descriptorClaim(site: Site): Claim | undefined {
  const [first, second, third] = [codeOf(site), codeOf(site, 4), codeOf(site, 8)];
  const slot = (pageNumber(first, site.place) << 12n) + imm12(second) * 8n;
  const isKept =
    site.keeps(ADR_FIELD) && site.keeps(IMM12_FIELD, 4, 4) && site.keeps(IMM12_FIELD, 4, 8) && site.keeps(0, 4, 12);
  if (isKept) return imm12(third) === imm12(second) * 8n ? site.whole('descriptor', slot, 0n) : undefined;
  if (third !== NOP || codeOf(site, 12) !== NOP) return undefined;
  if (isForm(first, ADR_FIELD, ADRP) && isForm(second, IMM12_FIELD, LDR))
    return site.whole('thread offset slot', slot, 0n);
  if (!isForm(first, IMM16_FIELD, MOVZ_SHIFTED_16) || !isForm(second, IMM16_FIELD, MOVK)) return undefined;
  return site.whole('thread offset', (imm16(first) << 16n) | imm16(second), 0n);
}

function descriptorCall(site: Site): Reading {
  if (!isFollowedBy(site, 'R_AARCH64_TLSDESC_LD64_LO12', 'R_AARCH64_TLSDESC_ADD_LO12', 'R_AARCH64_TLSDESC_CALL')) {
    return site.strange(4);
  }
  const claim = site.addend() === 0n ? descriptorClaim(site) : undefined;
  return claim ? { size: 16, absorbs: 3, claims: [claim] } : site.strange(16, 0, 3);
}

/** An entry of the PLT, or a thunk for a branch that is too short. Both may use x16 and x17. */
function stubAt(binary: LinkedCode, entry: bigint): Stub | undefined {
  const address = binary.windowAt(entry).get(0, 4) === BTI_C ? entry + 4n : entry;
  const code = binary.windowAt(address);
  const [first, second, third] = [code.get(0, 4), code.get(4, 4), code.get(8, 4)];
  if (isForm(first, IMM26_FIELD, B)) return { to: address + signed(first << 2, 28) };
  if (first === LOAD_X16_LITERAL && second === BR_X16) return { to: code.unsigned(8, 8) };
  if (!isForm(first, ADR_FIELD, ADRP, 16)) return undefined;
  const page = pageNumber(first, address) << 12n;
  if (isForm(second, IMM12_FIELD, ADD, 16, 16) && third === BR_X16) return { to: page + imm12(second) };
  const jump = code.get(code.get(12, 4) === AUTIA1716 ? 16 : 12, 4);
  const isEntry = isForm(second, IMM12_FIELD, LDR, 17, 16) && isForm(third, IMM12_FIELD, ADD, 16, 16);
  // The loader learns from x16 which slot to fill in.
  const isOneSlot = imm12(third) === imm12(second) * 8n;
  return isEntry && isOneSlot && jump === BR_X17 ? { through: page + imm12(third) } : undefined;
}

export const AARCH64: ProcessorRules = {
  architecture: 'aarch64',
  word: 8,
  stubAt,
  missingCallDistance: 4n,
  threadPointer: ({ address, alignment }) => address - roundUp(THREAD_HEADER_SIZE, alignment),
  types: relocationTypes({
    R_AARCH64_ABS64: [257, pointer],
    R_AARCH64_ABS32: [258, unsignedField(4)],
    R_AARCH64_ABS16: [259, unsignedField(2)],
    R_AARCH64_PREL64: [260, plainField('address', 8, fromPlace)],
    R_AARCH64_PREL32: [261, plainField('address', 4, fromPlace)],
    R_AARCH64_PREL16: [262, plainField('address', 2, fromPlace)],
    R_AARCH64_PLT32: [314, plainField('address', 4, fromPlace)],
    R_AARCH64_MOVW_UABS_G0_NC: [264, wideMove(0)],
    R_AARCH64_MOVW_UABS_G1_NC: [266, wideMove(16)],
    R_AARCH64_MOVW_UABS_G2_NC: [268, wideMove(32)],
    R_AARCH64_MOVW_UABS_G3: [269, wideMove(48)],
    R_AARCH64_LD_PREL_LO19: [273, relative('address', 5, 19)],
    R_AARCH64_GOT_LD_PREL19: [309, relative('slot', 5, 19)],
    R_AARCH64_ADR_PREL_LO21: [
      274,
      (site) =>
        site.instruction(ADR_FIELD, site.whole('address', site.place + adrDistance(codeOf(site)), site.addend())),
    ],
    R_AARCH64_ADR_PREL_PG_HI21: [275, pair('address', 'R_AARCH64_ADD_ABS_LO12_NC')],
    R_AARCH64_ADD_ABS_LO12_NC: [277, inPage('address', 0)],
    R_AARCH64_LDST8_ABS_LO12_NC: [278, inPage('address', 0)],
    R_AARCH64_LDST16_ABS_LO12_NC: [284, inPage('address', 1)],
    R_AARCH64_LDST32_ABS_LO12_NC: [285, inPage('address', 2)],
    R_AARCH64_LDST64_ABS_LO12_NC: [286, inPage('address', 3)],
    R_AARCH64_LDST128_ABS_LO12_NC: [299, inPage('address', 4)],
    R_AARCH64_TSTBR14: [279, relative('branch', 5, 14)],
    R_AARCH64_CONDBR19: [280, relative('branch', 5, 19)],
    R_AARCH64_JUMP26: [282, call],
    R_AARCH64_CALL26: [283, call],
    R_AARCH64_ADR_GOT_PAGE: [311, pair('slot', 'R_AARCH64_LD64_GOT_LO12_NC')],
    R_AARCH64_LD64_GOT_LO12_NC: [312, inPage('slot', 3)],
    R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21: [541, initialExec(page('thread offset slot'), MOVZ_SHIFTED_16, 16)],
    R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC: [542, initialExec(inPage('thread offset slot', 3), MOVK, 0, 16)],
    R_AARCH64_TLSLE_ADD_TPREL_HI12: [
      549,
      (site) => site.instruction(IMM12_FIELD, site.part('thread offset', imm12(codeOf(site)), site.addend(), 12)),
    ],
    R_AARCH64_TLSLE_ADD_TPREL_LO12_NC: [551, inPage('thread offset', 0)],
    R_AARCH64_TLSDESC_ADR_PAGE21: [562, descriptorCall],
    // These are read together with the relocation before them.
    R_AARCH64_TLSDESC_LD64_LO12: [563],
    R_AARCH64_TLSDESC_ADD_LO12: [564],
    R_AARCH64_TLSDESC_CALL: [569],
  }),
};
