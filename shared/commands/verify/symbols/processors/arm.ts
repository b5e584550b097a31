// ARM keeps each addend in the instruction's own immediate. The address of a Thumb function is odd, and a linker
// turns BL into BLX, or back, so that a call arrives in the right instruction set.
// Specification: ELF for the Arm Architecture (AAELF32), "Relocation".
import { type Immediate, type ProcessorRules, type Reader, relocationTypes, roundUp, signed } from './rules.js';
import { type Reading, type Site, changed } from '../site.js';
import { fromGot, fromPlace, fromZero, plainField, pointer } from './fields.js';
import {
  ARM_BRANCH,
  ARM_MOVE,
  THUMB_BRANCH_11,
  THUMB_BRANCH_19,
  THUMB_BRANCH_24,
  THUMB_BRANCH_8,
  THUMB_MOVE,
} from './arm-encoding.js';
import { armStubAt } from './arm-stubs.js';

/** The thread pointer points to a header of this size, which the variables follow. */
const THREAD_HEADER_SIZE = 8n;

function addendOf({ relocation, object }: Site, immediate: Immediate): bigint {
  return relocation.addend ?? immediate.read(object.get(0, immediate.size));
}

/** GNU ld puts a NOP for a call of a missing weak function. It is read as a branch to the next instruction. */
function skippedCall(site: Site): Reading {
  return { size: 4, claims: [{ ...site.whole('branch', site.place + 4n, 0n), keepsMode: true }] };
}

function armBranch(site: Site): Reading {
  const [before, after] = [site.object.get(0, 4), site.linked.get(0, 4)];
  if (after === 0xe320f000 || after === 0xe1a00000) return skippedCall(site);
  const isBlx = (code: number): boolean => code >>> 25 === 0x7d;
  const isCall = (code: number): boolean => isBlx(code) || code >>> 24 === 0xeb;
  if (!site.keeps(ARM_BRANCH.field) && !(isCall(before) && isCall(after))) return changed(4);
  const halfwordAndMode = isBlx(after) ? BigInt(((after >>> 23) & 2) | 1) : 0n;
  const target = site.place + 8n + ARM_BRANCH.read(after) + halfwordAndMode;
  const claim = site.whole('branch', target, addendOf(site, ARM_BRANCH) + 8n);
  return { size: 4, claims: [{ ...claim, keepsMode: isBlx(before) === isBlx(after) }] };
}

function thumbBranch(immediate: Immediate): Reader {
  return (site) => {
    const target = site.place + 5n + immediate.read(site.linked.get(0, immediate.size));
    const claim = site.whole('branch', target, addendOf(site, immediate) + 4n);
    return site.instruction(immediate.field, { ...claim, keepsMode: true }, immediate.size);
  };
}

function thumbCall(site: Site): Reading {
  const STAYS_THUMB = 0x10000000;
  const { linked, place } = site;
  if (linked.matches(0, 'af f3 00 80') || linked.matches(0, '00 e0 00 bf')) return skippedCall(site);
  const code = linked.get(0, 4);
  const distance = THUMB_BRANCH_24.read(code);
  if (!(code & STAYS_THUMB) && distance % 4n !== 0n) return changed(4);
  const target = code & STAYS_THUMB ? place + 5n + distance : ((place + 4n) & ~3n) + distance;
  const claim = site.whole('branch', target, addendOf(site, THUMB_BRANCH_24) + 4n);
  return site.instruction(THUMB_BRANCH_24.field | STAYS_THUMB, { ...claim, keepsMode: site.keeps(~STAYS_THUMB) });
}

function move(immediate: Immediate, shift: number, base = fromZero): Reader {
  return (site) => {
    const addend = site.relocation.addend ?? BigInt.asIntN(16, addendOf(site, immediate));
    const claim = site.part('address', immediate.read(site.linked.get(0, 4)), addend, shift, 16);
    return site.instruction(immediate.field, { ...claim, bias: addend - base(site) });
  };
}

/** Execute-only code for ARMv6-M builds an address from four bytes. */
function addressByte(shift: number): Reader {
  return (site) => {
    const addend = site.relocation.addend ?? site.object.unsigned(0, 1);
    return site.instruction(0xff, site.part('address', site.linked.unsigned(0, 1), addend, shift, 8), 2);
  };
}

function relative31(site: Site): Reading {
  const addend = site.relocation.addend ?? signed(site.object.get(0, 4), 31);
  return site.instruction(0x7fffffff, site.whole('address', site.place + signed(site.linked.get(0, 4), 31), addend));
}

export const ARM: ProcessorRules = {
  architecture: 'arm',
  word: 4,
  stubAt: armStubAt,
  missingCallDistance: 4n,
  threadPointer: ({ address, alignment }) => address - roundUp(THREAD_HEADER_SIZE, alignment),
  types: relocationTypes({
    R_ARM_ABS32: [2, pointer],
    R_ARM_TARGET1: [38, pointer],
    R_ARM_REL32: [3, plainField('address', 4, fromPlace)],
    R_ARM_PREL31: [42, relative31],
    R_ARM_V4BX: [40, (site) => (site.keeps(0) ? { size: 4, claims: [] } : site.strange(4))],
    R_ARM_PC24: [1, armBranch],
    R_ARM_PLT32: [27, armBranch],
    R_ARM_CALL: [28, armBranch],
    R_ARM_JUMP24: [29, armBranch],
    R_ARM_THM_CALL: [10, thumbCall],
    R_ARM_THM_JUMP24: [30, thumbBranch(THUMB_BRANCH_24)],
    R_ARM_THM_JUMP19: [51, thumbBranch(THUMB_BRANCH_19)],
    R_ARM_THM_JUMP11: [102, thumbBranch(THUMB_BRANCH_11)],
    R_ARM_THM_JUMP8: [103, thumbBranch(THUMB_BRANCH_8)],
    R_ARM_MOVW_ABS_NC: [43, move(ARM_MOVE, 0)],
    R_ARM_MOVT_ABS: [44, move(ARM_MOVE, 16)],
    R_ARM_MOVW_PREL_NC: [45, move(ARM_MOVE, 0, fromPlace)],
    R_ARM_MOVT_PREL: [46, move(ARM_MOVE, 16, fromPlace)],
    R_ARM_THM_MOVW_ABS_NC: [47, move(THUMB_MOVE, 0)],
    R_ARM_THM_MOVT_ABS: [48, move(THUMB_MOVE, 16)],
    R_ARM_THM_MOVW_PREL_NC: [49, move(THUMB_MOVE, 0, fromPlace)],
    R_ARM_THM_MOVT_PREL: [50, move(THUMB_MOVE, 16, fromPlace)],
    R_ARM_THM_ALU_ABS_G0_NC: [132, addressByte(0)],
    R_ARM_THM_ALU_ABS_G1_NC: [133, addressByte(8)],
    R_ARM_THM_ALU_ABS_G2_NC: [134, addressByte(16)],
    R_ARM_THM_ALU_ABS_G3: [135, addressByte(24)],
    R_ARM_BASE_PREL: [25, plainField('address', 4, fromPlace)],
    R_ARM_GOTOFF32: [24, plainField('address', 4, fromGot)],
    R_ARM_GOT_BREL: [26, plainField('slot', 4, fromGot)],
    R_ARM_GOT_PREL: [96, plainField('slot', 4, fromPlace)],
    R_ARM_TLS_LE32: [108, plainField('thread offset', 4)],
    R_ARM_TLS_IE32: [107, plainField('thread offset slot', 4, fromPlace)],
    R_ARM_TLS_GD32: [104, plainField('module and offset slots', 4, fromPlace)],
    R_ARM_TLS_LDM32: [105, plainField('module slot', 4, fromPlace)],
    R_ARM_TLS_LDO32: [106, plainField('block offset', 4)],
  }),
};
