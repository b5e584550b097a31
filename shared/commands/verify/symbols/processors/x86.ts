// An x86 instruction with a memory operand is an opcode, a ModRM byte that names a register and a way to address, and
// a displacement. A linker that knows the operand's value rewrites these, in place, to a form that needs no load.
// Specification: the AMD64 and Intel386 supplements to the System V ABI, "Linker Optimization".
import type { ElfSegment } from '../../../../base/formats/elf.js';
import { type ProcessorRules, bitsOf, roundUp } from './rules.js';
import type { LinkedCode, Reading, Site, Window } from '../site.js';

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

const afterEndbr = (code: Window): number => (code.matches(0, 'f3 0f 1e fa') || code.matches(0, 'f3 0f 1e fb') ? 4 : 0);
const afterBnd = (code: Window, at: number): number => (code.matches(at, 'f2') ? at + 1 : at);

/** Code that pushes a relocation's number, and jumps to the head of the PLT. Other code gives no number. */
function pushedNumber(binary: LinkedCode, address: bigint): { to?: bigint; number: bigint } {
  const code = binary.windowAt(address);
  const push = afterEndbr(code);
  const jump = afterBnd(code, push + 5);
  if (!code.matches(push, '68') || code.get(jump, 1) !== JUMP) return { number: -1n };
  return { to: binary.wrap(address + BigInt(jump + 5) + code.signed(jump + 1, 4)), number: code.unsigned(push + 1, 4) };
}

/**
 * An entry of the PLT is a jump through a slot, which `slotOf` reads. mold loads the relocation's number before it, by the
 * opcode `load`. Other linkers push the number in the code that the slot first leads to. It counts in steps of `unit`.
 */
export function pltEntries(
  load: string,
  unit: bigint,
  slotOf: (jump: Window, address: bigint, binary: LinkedCode) => bigint | undefined,
): ProcessorRules['stubAt'] {
  return (binary, address) => {
    if (address % 8n !== 0n) return undefined;
    const code = binary.windowAt(address);
    const start = afterEndbr(code);
    const operand = code.matches(start, load) ? start + load.split(' ').length : undefined;
    const jump = address + BigInt(afterBnd(code, operand === undefined ? start : operand + 4));
    const through = slotOf(binary.windowAt(jump), jump, binary);
    if (through === undefined) return undefined;
    const lazy =
      operand === undefined
        ? pushedNumber(binary, binary.wordAt(binary.wrap(through)).stored)
        : { number: code.unsigned(operand, 4) };
    return { through, lazy: { ...lazy, number: lazy.number % unit === 0n ? lazy.number / unit : -1n } };
  };
}
