// The entries of the PLT, and the thunks that linkers add for a branch that is too short. Both may use x16 and x17.
// Specification: System V ABI for the Arm 64-bit Architecture, "Procedure Linkage Table".
import type { LoadedFile } from '../loaded-file.js';
import { type Stub, signed } from '../processor.js';
import {
  ADD,
  ADRP,
  ADR_FIELD,
  B,
  IMM12_FIELD,
  IMM26_FIELD,
  LDR,
  imm12,
  isForm,
  pageNumber,
} from './aarch64-encoding.js';

const [BTI_C, AUTIA1716, BR_X16, BR_X17, LOAD_X16_LITERAL] = [
  0xd503245f, 0xd503219f, 0xd61f0200, 0xd61f0220, 0x58000050,
];

export function aarch64StubAt(binary: LoadedFile, entry: bigint): Stub | undefined {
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
  return isEntry && jump === BR_X17 ? { through: page + imm12(second) * 8n } : undefined;
}
