// AArch64 builds an address in two instructions. A linker may replace the pair by a shorter way to the same value,
// and pads with NOP.
// Specification: ELF for the Arm 64-bit Architecture (AAELF64), "Relocation" and "Relocation optimization".
import type { LoaderAction } from '../machine.js';
import { type Processor, type Reader, bitsOf, namesByNumber, roundUp, signed } from '../processor.js';
import {
  type Claim,
  type Quantity,
  type Reading,
  type Site,
  fromPlace,
  plainField,
  pointer,
  unsignedField,
} from '../site.js';
import {
  ADD,
  ADR,
  ADRP,
  ADR_FIELD,
  IMM12_FIELD,
  IMM16_FIELD,
  LDR,
  MOVK,
  MOVZ_SHIFTED_16,
  NOP,
  adrDistance,
  destinationOf,
  imm12,
  imm16,
  isForm,
  pageNumber,
  sourceOf,
} from './aarch64-encoding.js';
import { aarch64StubAt } from './aarch64-stubs.js';
import { AARCH64_TYPES, type Aarch64Type } from './aarch64-types.js';

const THREAD_HEADER_SIZE = 16n;

const codeOf = (site: Site, at = 0): number => site.linked.get(at, 4);

function isFollowedBy(site: Site, ...types: Aarch64Type[]): boolean {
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
function pair(of: Quantity, second: Aarch64Type): Reader {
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

export const AARCH64: Processor = {
  architecture: 'aarch64',
  word: 8,
  typeNames: namesByNumber(AARCH64_TYPES),
  stubAt: aarch64StubAt,
  missingCallDistance: 4n,
  threadPointer: ({ start, alignment }) => start - roundUp(THREAD_HEADER_SIZE, alignment),
  readers: {
    R_AARCH64_ABS64: pointer,
    R_AARCH64_ABS32: unsignedField(4),
    R_AARCH64_ABS16: unsignedField(2),
    R_AARCH64_PREL64: plainField('address', 8, fromPlace),
    R_AARCH64_PREL32: plainField('address', 4, fromPlace),
    R_AARCH64_PREL16: plainField('address', 2, fromPlace),
    R_AARCH64_PLT32: plainField('address', 4, fromPlace),
    R_AARCH64_MOVW_UABS_G0_NC: wideMove(0),
    R_AARCH64_MOVW_UABS_G1_NC: wideMove(16),
    R_AARCH64_MOVW_UABS_G2_NC: wideMove(32),
    R_AARCH64_MOVW_UABS_G3: wideMove(48),
    R_AARCH64_LD_PREL_LO19: relative('address', 5, 19),
    R_AARCH64_GOT_LD_PREL19: relative('slot', 5, 19),
    R_AARCH64_ADR_PREL_LO21: (site) =>
      site.instruction(ADR_FIELD, site.whole('address', site.place + adrDistance(codeOf(site)), site.addend())),
    R_AARCH64_ADR_PREL_PG_HI21: pair('address', 'R_AARCH64_ADD_ABS_LO12_NC'),
    R_AARCH64_ADD_ABS_LO12_NC: inPage('address', 0),
    R_AARCH64_LDST8_ABS_LO12_NC: inPage('address', 0),
    R_AARCH64_LDST16_ABS_LO12_NC: inPage('address', 1),
    R_AARCH64_LDST32_ABS_LO12_NC: inPage('address', 2),
    R_AARCH64_LDST64_ABS_LO12_NC: inPage('address', 3),
    R_AARCH64_LDST128_ABS_LO12_NC: inPage('address', 4),
    R_AARCH64_TSTBR14: relative('branch', 5, 14),
    R_AARCH64_CONDBR19: relative('branch', 5, 19),
    R_AARCH64_JUMP26: call,
    R_AARCH64_CALL26: call,
    R_AARCH64_ADR_GOT_PAGE: pair('slot', 'R_AARCH64_LD64_GOT_LO12_NC'),
    R_AARCH64_LD64_GOT_LO12_NC: inPage('slot', 3),
    R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21: initialExec(page('thread offset slot'), MOVZ_SHIFTED_16, 16),
    R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC: initialExec(inPage('thread offset slot', 3), MOVK, 0, 16),
    R_AARCH64_TLSLE_ADD_TPREL_HI12: (site) =>
      site.instruction(IMM12_FIELD, site.part('thread offset', imm12(codeOf(site)), site.addend(), 12)),
    R_AARCH64_TLSLE_ADD_TPREL_LO12_NC: inPage('thread offset', 0),
    R_AARCH64_TLSDESC_ADR_PAGE21: descriptorCall,
  } satisfies Partial<Record<Aarch64Type, Reader>>,
  loaderActions: {
    R_AARCH64_RELATIVE: 'relative',
    R_AARCH64_ABS64: 'symbol',
    R_AARCH64_GLOB_DAT: 'symbol',
    R_AARCH64_JUMP_SLOT: 'symbol',
    R_AARCH64_IRELATIVE: 'resolver',
    R_AARCH64_COPY: 'copy',
    R_AARCH64_TLS_TPREL64: 'thread',
    R_AARCH64_TLSDESC: 'descriptor',
  } as const satisfies Partial<Record<Aarch64Type, LoaderAction>>,
};
