// An x86 instruction with a memory operand is an opcode, a ModRM byte that names a register and a way to address, and
// a displacement. A linker that knows the operand's value rewrites these, in place, to a form that needs no load.
// Specification: the AMD64 and Intel386 supplements to the System V ABI, "Linker Optimization".
import type { ElfSegment } from '../../../../base/formats/elf.js';
import { bitsOf, roundUp } from './rules.js';
import type { Reading, Site, Window } from '../site.js';

export const [ADD, MOV] = [0x03, 0x8b];
const [TEST, LEA] = [0x85, 0x8d];
const [INDIRECT, CALL, JUMP, NOP] = [0xff, 0xe8, 0xe9, 0x90];
/** Prefixes that mean nothing to a direct call or jump, and fill the spare byte. */
const FILLERS = [0x67, 0x40, NOP];

export const opcodeOf = (code: Window): number => code.get(-2, 1);
const registerOf = (code: Window): number => bitsOf(code.get(-1, 1), 3, 3);

export function threadPointerAfter({ address, memorySize, alignment }: ElfSegment): bigint {
  return roundUp(address + memorySize, alignment);
}

/** Whether the operation is the same, on the same register, with an immediate for the memory operand. */
export function becameImmediate({ object, linked }: Site): boolean {
  const [opcode, direct] = [opcodeOf(object), 0xc0 | registerOf(object)];
  const is = (first: number, second: number): boolean => opcodeOf(linked) === first && linked.get(-1, 1) === second;
  if (opcode === MOV) return is(0xc7, direct);
  if (opcode === TEST) return is(0xf7, direct);
  const isArithmetic = (opcode & 0xc7) === ADD;
  return isArithmetic && is(0x81, direct | (opcode & 0x38));
}

export function becameLea(site: Site): boolean {
  return opcodeOf(site.object) === MOV && opcodeOf(site.linked) === LEA && site.keeps(0, 1, -1);
}

/** Whether an addition from memory now adds a displacement to the same register. */
export function additionBecameLea({ object, linked }: Site): boolean {
  const register = registerOf(object);
  return (
    opcodeOf(object) === ADD && opcodeOf(linked) === LEA && linked.get(-1, 1) === (0x80 | (register << 3) | register)
  );
}

/** mold finds a thread's block by subtracting its size, and so can leave the offsets into it alone. */
export function subtractsBlockSize({ linked, binary }: Site, at = 5): boolean {
  const block = binary.threadBlock();
  return block !== undefined && linked.signed(at, 4) === threadPointerAfter(block) - block.address;
}

/** A call or jump through the GOT that now goes straight to its target. */
export function directBranch(site: Site): Reading | undefined {
  const { object, linked, place } = site;
  const direct = opcodeOf(object) === INDIRECT ? { 2: CALL, 4: JUMP }[registerOf(object)] : undefined;
  const isFilledBefore = FILLERS.includes(opcodeOf(linked)) && linked.get(-1, 1) === direct;
  const isFilledAfter = opcodeOf(linked) === direct && linked.get(3, 1) === NOP;
  if (!isFilledBefore && !isFilledAfter) return undefined;
  const target = isFilledBefore ? place + 4n + linked.signed(0, 4) : place + 3n + linked.signed(-1, 4);
  return { from: -2, size: 6, claims: [site.whole('address', target, 0n)] };
}

/** Whether the next relocation, `distance` bytes on, is the call that finds a thread's block. */
export function callsForBlock(site: Site, distance: number): boolean {
  const call = site.next();
  return call?.offset === site.relocation.offset + distance && call.symbol.name.endsWith('__tls_get_addr');
}

/** The binary's code at the first relocation of a type in the same section. Nothing is ever deleted on x86. */
export function codeAtFirst(site: Site, type: string, from: number): Window | undefined {
  const found = site.section.relocations.find((relocation) => relocation.type === type);
  return found && site.binary.windowAt(site.place + BigInt(found.offset - site.relocation.offset + from));
}

/** Where the jump is in an entry of the PLT: after any ENDBR, mold's load of the entry's number, and a BND prefix. */
export function jumpInStub(code: Window): number {
  let at = code.matches(0, 'f3 0f 1e fa') || code.matches(0, 'f3 0f 1e fb') ? 4 : 0;
  if (code.matches(at, '41 bb')) at += 6;
  else if (code.matches(at, 'b9')) at += 5;
  return code.matches(at, 'f2') ? at + 1 : at;
}
