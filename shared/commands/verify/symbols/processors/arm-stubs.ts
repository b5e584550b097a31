// The entries of the PLT, and the thunks that linkers add for a branch that is too short or has to switch between
// ARM and Thumb. An odd address means Thumb.
// Specification: ELF for the Arm Architecture (AAELF32), "Call and Jump relocations" and appendix A.
import { type Immediate, type Stub, bitsOf } from './rules.js';
import type { LinkedCode, Window } from '../site.js';
import { ARM_BRANCH, ARM_MOVE, THUMB_BRANCH_19, THUMB_BRANCH_24, THUMB_MOVE } from './arm-encoding.js';

function isForm(code: Window, at: number, { field }: Immediate, form: number): boolean {
  return (code.get(at, 4) & ~field) >>> 0 === form;
}

/** What a MOVW and a MOVT load into ip. */
function movedValue(code: Window, move: Immediate, low: number, high: number): bigint | undefined {
  if (!isForm(code, 0, move, low) || !isForm(code, 4, move, high)) return undefined;
  return (move.read(code.get(4, 4)) << 16n) | move.read(code.get(0, 4));
}

/** add ip, pc, #a; add ip, ip, #b, once or twice; ldr pc, [ip, #c]! */
function shortPltEntry(code: Window, address: bigint): Stub | undefined {
  let slot = address + 8n;
  for (let at = 0; at < 16; at += 4) {
    const instruction = code.get(at, 4);
    if (at > 0 && instruction >>> 12 === 0xe5bcf) return { through: slot + BigInt(bitsOf(instruction, 0, 12)) };
    if (instruction >>> 12 !== (at === 0 ? 0xe28fc : 0xe28cc)) break;
    const [byte, rotation] = [bitsOf(instruction, 0, 8), 2 * bitsOf(instruction, 8, 4)];
    slot += BigInt(((byte >>> rotation) | (byte << (32 - rotation))) >>> 0);
  }
  return undefined;
}

function armStub(code: Window, address: bigint): Stub | undefined {
  const starts = (at: number, ...words: number[]): boolean =>
    words.every((word, index) => code.get(at + 4 * index, 4) === word);
  const [BX_IP, LOAD_IP, LOAD_IP_FURTHER, ADD_PC_TO_IP] = [0xe12fff1c, 0xe59fc000, 0xe59fc004, 0xe08cc00f];
  if (isForm(code, 0, ARM_BRANCH, 0xea000000)) return { to: address + 8n + ARM_BRANCH.read(code.get(0, 4)) };
  const moved = movedValue(code, ARM_MOVE, 0xe300c000, 0xe340c000);
  if (moved !== undefined && starts(8, BX_IP)) return { to: moved };
  if (moved !== undefined && starts(8, ADD_PC_TO_IP, BX_IP)) return { to: moved + address + 16n };
  // ldr pc, [pc, #-4]
  if (starts(0, 0xe51ff004)) return { to: code.unsigned(4, 4) };
  if (starts(0, LOAD_IP, BX_IP)) return { to: code.unsigned(8, 4) };
  // pc and ip are added, in either order, into ip or straight into pc.
  if ([ADD_PC_TO_IP, 0xe08fc00c].some((add) => starts(0, LOAD_IP_FURTHER, add, BX_IP)))
    return { to: address + 12n + code.signed(12, 4) };
  if ([0xe08cf00f, 0xe08ff00c].some((add) => starts(0, LOAD_IP, add))) return { to: address + 12n + code.signed(8, 4) };
  // ldr pc, [ip]
  if (starts(0, LOAD_IP_FURTHER, ADD_PC_TO_IP, 0xe59cf000)) return { through: address + 12n + code.signed(12, 4) };
  return shortPltEntry(code, address);
}

/** Where a four-byte B, BL or BLX leads, without the bit for the instruction set. */
export function thumbBranchTarget(code: Window, address: bigint): bigint | undefined {
  const is = (immediate: Immediate, form: number): boolean => isForm(code, 0, immediate, form);
  const [instruction, next] = [code.get(0, 4), address + 4n];
  if (is(THUMB_BRANCH_24, 0x9000f000) || is(THUMB_BRANCH_24, 0xd000f000))
    return next + THUMB_BRANCH_24.read(instruction);
  if (is(THUMB_BRANCH_24, 0xc000f000)) return (next & ~3n) + THUMB_BRANCH_24.read(instruction);
  // The condition codes 14 and 15 are not conditions: they encode other instructions.
  const isConditional = (instruction & 0xd000f800) >>> 0 === 0x8000f000 && bitsOf(instruction, 6, 4) < 14;
  return isConditional ? next + THUMB_BRANCH_19.read(instruction) : undefined;
}

function thumbStub(code: Window, address: bigint): Stub | undefined {
  if (isForm(code, 0, THUMB_BRANCH_24, 0x9000f000)) return { to: address + 5n + THUMB_BRANCH_24.read(code.get(0, 4)) };
  const moved = movedValue(code, THUMB_MOVE, 0x0c00f240, 0x0c00f2c0);
  if (moved !== undefined) {
    // bx ip; or add ip, pc and then bx ip or ldr.w pc, [ip]
    if (code.matches(8, '60 47')) return { to: moved };
    if (code.matches(8, 'fc 44 60 47')) return { to: moved + address + 12n };
    if (code.matches(8, 'fc 44 dc f8 00 f0')) return { through: moved + address + 12n };
  }
  if (address % 4n !== 0n) return undefined;
  // bx pc; or mov ip, pc and bx ip
  if (code.matches(0, '78 47') || code.matches(0, 'fc 46 60 47')) return { to: address + 4n };
  // ldr.w pc, [pc]
  if (code.matches(0, '5f f8 00 f0') || code.matches(0, 'df f8 00 f0')) return { to: code.unsigned(4, 4) };
  // ARMv6-M has no MOVW, and borrows r0 for the load.
  if (code.matches(0, '03 b4 01 48 01 90 01 bd')) return { to: code.unsigned(8, 4) };
  if (code.matches(0, '01 b4 02 48 84 46 01 bc 60 47')) return { to: code.unsigned(12, 4) };
  if (code.matches(0, '01 b4 02 48 84 46 01 bc e7 44')) return { to: (address + 12n + code.signed(12, 4)) | 1n };
  return undefined;
}

/** Where the secure gateway at a Thumb address leads: it is an SG, and a branch. */
export function gatewayTarget(binary: LinkedCode, address: bigint): bigint | undefined {
  const code = binary.windowAt(address - 1n);
  const isGateway = code.matches(0, '7f e9 7f e9') && isForm(code, 4, THUMB_BRANCH_24, 0x9000f000);
  return isGateway ? address + 8n + THUMB_BRANCH_24.read(code.get(4, 4)) : undefined;
}

export function armStubAt(binary: LinkedCode, address: bigint): Stub | undefined {
  const start = address & ~1n;
  return (address === start ? armStub : thumbStub)(binary.windowAt(start), start);
}
