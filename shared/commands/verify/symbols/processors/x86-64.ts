// x86-64 relocations fill whole bytes. Loads from the GOT and thread-local accesses may be rewritten around them.
// Specification: System V ABI, AMD64 Architecture Processor Supplement, "Relocation" and "Linker Optimization".
import { type ProcessorRules, type Reader, relocationTypes } from './rules.js';
import type { Claim, Reading, Site } from '../site.js';
import { fromGot, fromPlace, plainField, pointer, unsignedField } from './fields.js';
import * as x86 from './x86.js';

const [REX_W, REX_R, REX_B] = [8, 4, 1];
/** mov %fs:0, %rax */
const LOAD_THREAD_POINTER = '64 48 8b 04 25 00 00 00 00';
/** xor %eax, %eax; mov %fs:(%rax), %rax; sub $SIZE, %rax */
const LOAD_BLOCK = '31 c0 64 48 8b 00 48 2d .. .. .. ..';
/** The addend of a displacement that ends its instruction. */
const TO_NEXT_INSTRUCTION = -4n;

const relative = (size: number): Reader => plainField('address', size, fromPlace);

/** The REX prefix holds a register's fourth bit. If the register moves to the other ModRM field, that bit moves too. */
function movedRex(rex: number): number {
  return rex & REX_R ? (rex & ~REX_R) | REX_B : rex;
}

/** `mov x@GOTPCREL(%rip), %rax` may have become `lea x(%rip), %rax` or `mov $x, %rax`, and a call a direct one. */
function gotLoad(hasRex: boolean): Reader {
  return (site) => {
    const { object, linked } = site;
    if (!object.has(-2, 2) || site.keeps(0, 2, -2)) return plainField('slot', 4, fromPlace)(site);
    if (site.addend() !== TO_NEXT_INSTRUCTION) return site.strange(6, -2);
    if (x86.becameLea(site)) return { ...relative(4)(site), from: -2, size: 6 };
    const rex = hasRex ? object.get(-3, 1) : 0;
    const span = hasRex ? { from: -3, size: 7 } : { from: -2, size: 6 };
    if (x86.becameImmediate(site) && (!hasRex || linked.get(-3, 1) === movedRex(rex))) {
      const value = rex & REX_W ? linked.signed(0, 4) : linked.unsigned(0, 4);
      return { ...span, claims: [site.whole('address', value, 0n)] };
    }
    return x86.directBranch(site) ?? site.strange(span.size, span.from);
  };
}

function initialExec(site: Site): Reading {
  const { object, linked } = site;
  if (site.keeps(0, 2, -2)) return plainField('thread offset slot', 4, fromPlace)(site);
  const rex = object.get(-3, 1);
  const isImmediate = x86.becameImmediate(site) && linked.get(-3, 1) === movedRex(rex);
  const isLea = x86.additionBecameLea(site) && linked.get(-3, 1) === (rex | movedRex(rex));
  if (!isImmediate && !isLea) return site.strange(7, -3);
  return { from: -3, size: 7, claims: [site.whole('thread offset', linked.signed(0, 4), site.addend() + 4n)] };
}

function generalDynamic(site: Site): Reading {
  const { object, linked, place } = site;
  if (site.keeps(0, 3, -3)) return plainField('module and offset slots', 4, fromPlace)(site);
  const operand = linked.signed(8, 4);
  let claim: Claim | undefined;
  if (linked.matches(5, '48 8d 80') || linked.matches(5, '48 81 c0')) claim = site.whole('thread offset', operand, 0n);
  if (linked.matches(5, '48 03 05')) claim = site.whole('thread offset slot', place + 12n + operand, 0n);
  const isUsual =
    object.matches(-4, '66 48 8d 3d') && x86.callsForBlock(site, 8) && site.addend() === TO_NEXT_INSTRUCTION;
  if (!claim || !isUsual || !linked.matches(-4, LOAD_THREAD_POINTER)) return site.strange(16, -4, 1);
  return { from: -4, size: 16, absorbs: 1, claims: [claim] };
}

function localDynamic(site: Site): Reading {
  const { object, linked } = site;
  if (site.keeps(0, 3, -3)) return plainField('module slot', 4, fromPlace)(site);
  const size = object.matches(4, 'e8') ? 12 : 13;
  // To fill the longer form, mold 1 adds a nop, and mold 2 a prefix.
  const findsBlock =
    (linked.matches(-3, `${LOAD_BLOCK}${size === 13 ? ' 90' : ''}`) && x86.subtractsBlockSize(site)) ||
    (size === 13 && linked.matches(-3, `48 ${LOAD_BLOCK}`) && x86.subtractsBlockSize(site, 6));
  const findsThread = linked.matches(-3, '66 '.repeat(size - 9) + LOAD_THREAD_POINTER);
  const isUsual = object.matches(-3, '48 8d 3d') && x86.callsForBlock(site, size - 7);
  return isUsual && (findsBlock || findsThread)
    ? { from: -3, size, absorbs: 1, claims: [] }
    : site.strange(size, -3, 1);
}

/** The offset counts from the block, or from the thread pointer if the linker replaced the call for the block. */
function blockOffset(size: number): Reader {
  return (site) => {
    const sequence = x86.codeAtFirst(site, 'R_X86_64_TLSLD', -3);
    if (!sequence) return site.strange(size);
    return plainField(sequence.matches(0, '66') ? 'thread offset' : 'block offset', size)(site);
  };
}

const stubAt = x86.pltEntries('41 bb', 1n, (jump, address) =>
  jump.matches(0, 'ff 25') ? address + 6n + jump.signed(2, 4) : undefined,
);

export const X86_64: ProcessorRules = {
  architecture: 'x86_64',
  word: 8,
  stubAt,
  threadPointer: x86.threadPointerAfter,
  types: relocationTypes({
    R_X86_64_64: [1, pointer],
    R_X86_64_32: [10, unsignedField(4)],
    R_X86_64_32S: [11, plainField('address', 4)],
    R_X86_64_16: [12, unsignedField(2)],
    R_X86_64_8: [14, unsignedField(1)],
    R_X86_64_PC64: [24, relative(8)],
    R_X86_64_PC32: [2, relative(4)],
    R_X86_64_PLT32: [4, relative(4)],
    R_X86_64_PC16: [13, relative(2)],
    R_X86_64_PC8: [15, relative(1)],
    R_X86_64_GOTPC32: [26, relative(4)],
    R_X86_64_GOTPC64: [29, relative(8)],
    R_X86_64_GOTOFF64: [25, plainField('address', 8, fromGot)],
    R_X86_64_PLTOFF64: [31, plainField('address', 8, fromGot)],
    R_X86_64_GOT64: [27, plainField('slot', 8, fromGot)],
    R_X86_64_GOTPCREL64: [28, plainField('slot', 8, fromPlace)],
    R_X86_64_GOTPCREL: [9, (site) => (x86.becameLea(site) ? gotLoad(false) : plainField('slot', 4, fromPlace))(site)],
    R_X86_64_GOTPCRELX: [41, gotLoad(false)],
    R_X86_64_REX_GOTPCRELX: [42, gotLoad(true)],
    R_X86_64_TPOFF32: [23, plainField('thread offset', 4)],
    R_X86_64_TPOFF64: [18, plainField('thread offset', 8)],
    R_X86_64_GOTTPOFF: [22, initialExec],
    R_X86_64_TLSGD: [19, generalDynamic],
    R_X86_64_TLSLD: [20, localDynamic],
    R_X86_64_DTPOFF32: [21, blockOffset(4)],
    R_X86_64_DTPOFF64: [17, blockOffset(8)],
  }),
};
