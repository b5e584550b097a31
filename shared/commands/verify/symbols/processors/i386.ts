// i386 keeps each addend in the field itself. Position-independent code counts from the GOT, held in a register.
// Specification: System V ABI, Intel386 Architecture Processor Supplement, "Relocation" and "Linker Optimization".
import { type ProcessorRules, type Reader, relocationTypes } from './rules.js';
import type { Claim, Reading, Site } from '../site.js';
import { type Base, fromGot, fromPlace, plainField, pointer, unsignedField } from './fields.js';
import * as x86 from './x86.js';

/** mov %gs:0, %eax */
const LOAD_THREAD_POINTER = '65 a1 00 00 00 00';

function gotLoad(site: Site): Reading {
  const { object, linked } = site;
  const hasNoBase = (object.get(-1, 1) & 0xc7) === 0x05;
  const base = hasNoBase ? undefined : fromGot;
  if (!object.has(-2, 2) || site.keeps(0, 2, -2)) return plainField('slot', 4, base)(site);
  const span = { from: -2, size: 6 };
  if (site.addend() !== 0n) return site.strange(6, -2);
  if (x86.becameLea(site)) return { ...plainField('address', 4, base)(site), ...span };
  if (x86.becameImmediate(site)) return { ...span, claims: [site.whole('address', linked.signed(0, 4), 0n)] };
  return x86.directBranch(site) ?? site.strange(6, -2);
}

function initialExec(base?: Base): Reader {
  return (site) => {
    const { object, linked } = site;
    if (site.keeps(0, 1, -1) && (object.matches(-1, 'a1') || site.keeps(0, 1, -2))) {
      return plainField('thread offset slot', 4, base)(site);
    }
    const offset = plainField('thread offset', 4)(site);
    // A load into %eax has a short form, with no ModRM byte.
    if (!base && object.matches(-1, 'a1') && linked.matches(-1, 'b8')) return { ...offset, from: -1, size: 5 };
    const isKnown =
      x86.additionBecameLea(site) || (x86.becameImmediate(site) && [x86.ADD, x86.MOV].includes(x86.opcodeOf(object)));
    return isKnown ? { ...offset, from: -2, size: 6 } : site.strange(6, -2);
  };
}

function generalDynamic(site: Site): Reading {
  const { object, linked, binary } = site;
  if (site.keeps(0, 2, -2)) return plainField('module and offset slots', 4, fromGot)(site);
  const from = object.matches(-3, '8d 04 1d') ? -3 : -2;
  const operand = linked.signed(from + 8, 4);
  const gotRegister = from === -3 ? 3 : object.get(-1, 1) & 7;
  const does = (pattern: string): boolean => linked.matches(from + 6, pattern);
  let claim: Claim | undefined;
  if (does('81 e8')) claim = site.whole('thread offset', -operand, 0n);
  if (does('8d 80') || does('81 c0')) claim = site.whole('thread offset', operand, 0n);
  if (does(`03 8${gotRegister}`)) claim = site.whole('thread offset slot', binary.got + operand, 0n);
  if (does(`2b 8${gotRegister}`)) claim = site.whole('negated thread offset slot', binary.got + operand, 0n);
  const isUsual = x86.callsForBlock(site, from + 8) && site.addend() === 0n;
  if (!claim || !isUsual || !linked.matches(from, LOAD_THREAD_POINTER)) return site.strange(12, from, 1);
  return { from, size: 12, absorbs: 1, claims: [claim] };
}

function localDynamic(site: Site): Reading {
  const { object, linked } = site;
  if (site.keeps(0, 2, -2)) return plainField('module slot', 4, fromGot)(site);
  const size = object.matches(4, 'e8') ? 11 : 12;
  const findsBlock =
    linked.matches(-2, `${LOAD_THREAD_POINTER} 2d .. .. .. ..${size === 12 ? ' 90' : ''}`) &&
    x86.subtractsBlockSize(site);
  const findsThread = linked.matches(
    -2,
    `${LOAD_THREAD_POINTER} ${size === 11 ? '90 8d 74 26 00' : '8d b6 00 00 00 00'}`,
  );
  const isKnown = x86.callsForBlock(site, size - 6) && (findsBlock || findsThread);
  return isKnown ? { from: -2, size, absorbs: 1, claims: [] } : site.strange(size, -2, 1);
}

function blockOffset(site: Site): Reading {
  const sequence = x86.codeAtFirst(site, 'R_386_TLS_LDM', -2);
  if (!sequence) return site.strange(4);
  const findsThread = sequence.matches(0, LOAD_THREAD_POINTER) && !sequence.matches(6, '2d');
  return plainField(findsThread ? 'thread offset' : 'block offset', 4)(site);
}

/** The loader is told a relocation's offset in its table, and each has eight bytes. */
const stubAt = x86.pltEntries('b9', 8n, (jump, _, { got }) => {
  if (jump.matches(0, 'ff 25')) return jump.unsigned(2, 4);
  return jump.matches(0, 'ff a3') ? got + jump.signed(2, 4) : undefined;
});

export const I386: ProcessorRules = {
  architecture: 'i386',
  word: 4,
  stubAt,
  threadPointer: x86.threadPointerAfter,
  types: relocationTypes({
    R_386_32: [1, pointer],
    R_386_16: [20, unsignedField(2)],
    R_386_PC32: [2, plainField('address', 4, fromPlace)],
    R_386_PC16: [21, plainField('address', 2, fromPlace)],
    R_386_PLT32: [4, plainField('address', 4, fromPlace)],
    R_386_GOTPC: [10, plainField('address', 4, fromPlace)],
    R_386_GOTOFF: [9, plainField('address', 4, fromGot)],
    R_386_GOT32: [3, gotLoad],
    R_386_GOT32X: [43, gotLoad],
    R_386_TLS_LE: [17, plainField('thread offset', 4)],
    R_386_TLS_IE: [15, initialExec()],
    R_386_TLS_GOTIE: [16, initialExec(fromGot)],
    R_386_TLS_GD: [18, generalDynamic],
    R_386_TLS_LDM: [19, localDynamic],
    R_386_TLS_LDO_32: [32, blockOffset],
  }),
};
