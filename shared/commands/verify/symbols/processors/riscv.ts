// RISC-V objects hold the longest form of each call and address, and the most padding that could be needed. Where a
// RELAX or ALIGN relocation allows it, the linker deletes bytes, and all that follows moves up.
// Specification: RISC-V ELF psABI, "Relocations" and "Linker Relaxation".
import { countLeading } from '../../../../base/system/collections.js';
import { type Immediate, type ProcessorRules, type Reader, type Stub, relocationTypes, roundUp } from './rules.js';
import { type LinkedCode, type Claim, type Quantity, type Reading, type Site, changed } from '../site.js';
import { fromPlace, fromZero, plainField, pointer, unsignedField } from './fields.js';
import type { Relocation } from '../unit.js';
import * as code from './riscv-encoding.js';

/** The lower twelve bits are signed, so the upper part is rounded to the nearest multiple of 4096. */
const ROUNDING = 0x800n;
const RELATIVE_UPPER_PARTS: Partial<Record<string, Quantity>> = {
  R_RISCV_PCREL_HI20: 'address',
  R_RISCV_GOT_HI20: 'slot',
  R_RISCV_TLS_GOT_HI20: 'thread offset slot',
  R_RISCV_TLS_GD_HI20: 'module and offset slots',
};

function mayRelax(site: Site): boolean {
  const next = site.next();
  return next?.type === 'R_RISCV_RELAX' && next.offset === site.relocation.offset;
}

function branch(format: Immediate): Reader {
  return (site) => {
    const target = site.place + format.read(site.linked.get(0, format.size));
    return site.instruction(format.field, site.whole('branch', target, site.addend()), format.size);
  };
}

/** An AUIPC and a JALR, which may have shrunk to a JAL or to a compressed jump. */
function call(site: Site): Reading {
  const { linked, object, place, binary } = site;
  const [long, short, link] = [linked.get(0, 4), linked.get(0, 2), code.destinationOf(object.get(4, 4))];
  const reading = (distance: bigint, removed: number): Reading => ({
    size: 8,
    removed,
    claims: [site.whole('branch', place + distance, site.addend())],
  });
  if (site.keeps(code.U_TYPE.field) && site.keeps(code.I_TYPE.field, 4, 4)) {
    return reading((code.U_TYPE.read(long) << 12n) + code.I_TYPE.read(linked.get(4, 4)), 0);
  }
  if (!mayRelax(site)) return changed(8);
  if (code.isForm(long, code.J_TYPE, code.JAL, link)) return reading(code.J_TYPE.read(long), 4);
  const compressed = link === code.ZERO ? code.C_J : link === code.RA && binary.word === 4 ? code.C_JAL : undefined;
  if (compressed && code.isForm(short, code.CJ_TYPE, compressed)) return reading(code.CJ_TYPE.read(short), 6);
  return site.strange(8);
}

function deleted(site: Site, of: Quantity): Reading {
  return { size: 4, removed: 4, claims: [site.part(of, 0n, site.addend(), 0, 0)] };
}

function upperPart(of: Quantity, base = fromZero): Reader {
  return (site) => {
    const { linked, object } = site;
    const claim = site.part(of, code.U_TYPE.read(linked.get(0, 4)), site.addend(), 12);
    claim.bias += ROUNDING - base(site);
    if (site.keeps(code.U_TYPE.field) || !mayRelax(site)) return site.instruction(code.U_TYPE.field, claim);
    const short = linked.get(0, 2);
    const isCompressed = code.isForm(short, code.CI_TYPE, code.C_LUI, code.destinationOf(object.get(0, 4)));
    if (!isCompressed || site.relocation.type !== 'R_RISCV_HI20') return deleted(site, of);
    return { size: 4, removed: 2, claims: [{ ...claim, bits: code.CI_TYPE.read(short) }] };
  };
}

/** A linker that deletes an upper part makes the lower part count from `tp`, `gp` or `zero`. This is their value. */
function fixedBase({ binary }: Site, of: Quantity, register: number): bigint | undefined {
  if (of === 'thread offset') return register === code.TP ? 0n : undefined;
  if (of !== 'address') return undefined;
  if (register === code.GP) return binary.addressOf('__global_pointer$');
  return register === code.ZERO ? 0n : undefined;
}

function lowerPart(site: Site, of: Quantity, format: Immediate, { symbol, addend = 0n }: Relocation): Reading {
  const instruction = site.linked.get(0, 4);
  const value = format.read(instruction);
  const base = site.keeps(format.field) ? undefined : fixedBase(site, of, code.sourceOf(instruction));
  if (base === undefined) return site.instruction(format.field, { ...site.part(of, value, addend, 0, 12), symbol });
  return site.instruction(format.field | code.SOURCE_FIELD, { ...site.whole(of, base + value, addend), symbol });
}

function absoluteLowerPart(of: Quantity, format: Immediate): Reader {
  return (site) => lowerPart(site, of, format, site.relocation);
}

/** This relocation's symbol is only a label on the AUIPC that goes with it. The AUIPC's relocation has the target. */
function relativeLowerPart(format: Immediate): Reader {
  return (site) => {
    const { section, relocation } = site;
    const label = relocation.symbol;
    const upper = section.relocations[countLeading(section.relocations, ({ offset }) => offset < label.offset)];
    const of = upper && RELATIVE_UPPER_PARTS[upper.type];
    if (!of || upper.offset !== label.offset || label.home !== section || site.addend() !== 0n) return site.strange(4);
    const reading = lowerPart(site, of, format, upper);
    if (site.keeps(format.field)) for (const claim of reading.claims) claim.minus = label;
    return reading;
  };
}

function addThreadPointer(site: Site): Reading {
  if (site.keeps(0)) return { size: 4, claims: [] };
  return mayRelax(site) ? deleted(site, 'thread offset') : changed(4);
}

/** The addend is the number of bytes of NOPs in the object. The linker keeps as many as the alignment needs. */
function padding(site: Site): Reading {
  const { linked, place } = site;
  const size = Number(site.addend());
  const kept = Number(roundUp(place, 1n << BigInt(32 - Math.clz32(size))) - place);
  let at = 0;
  while (at < kept && (linked.get(at, 4) === code.NOP || linked.get(at, 2) === code.C_NOP)) {
    at += linked.get(at, 2) === code.C_NOP ? 2 : 4;
  }
  return at === kept && kept <= size ? { size, removed: size - kept, claims: [] } : site.strange(size);
}

/**
 * Since the linker moves code, even the distance between two labels is left to it. One relocation adds or sets the
 * first label, and a second one at the same place subtracts the other.
 */
function withSubtraction(site: Site, type: string, size: number, claim: Claim): Reading {
  const second = site.next();
  if (second?.type !== type || second.offset !== site.relocation.offset) return site.strange(size);
  const bias = claim.bias - (second.addend ?? 0n);
  return { size, absorbs: 1, claims: [{ ...claim, bias, minus: second.symbol }] };
}

function difference(size: number, subtraction: string, start: 'adds' | 'sets'): Reader {
  return (site) => {
    const value = site.linked.signed(0, size) - (start === 'adds' ? site.object.signed(0, size) : 0n);
    const claim = site.whole('address', value, site.addend());
    // A short field wraps around, so only its own bits are known.
    return withSubtraction(site, subtraction, size, size < 4 ? { ...claim, width: size * 8 } : claim);
  };
}

/** The same for a LEB128 number, which keeps the length that it has in the object. */
function lebDifference(site: Site): Reading {
  let [size, value] = [0, 0n];
  for (let hasMore = true; hasMore && site.object.has(size, 1); size++) {
    if (!site.keeps(0x7f, 1, size)) return { ...changed(size + 1), absorbs: 1 };
    value |= BigInt(site.linked.get(size, 1) & 0x7f) << BigInt(7 * size);
    hasMore = site.object.get(size, 1) >= 0x80;
  }
  return withSubtraction(site, 'R_RISCV_SUB_ULEB128', size, site.whole('address', value, site.addend()));
}

/** auipc t3, upper; lw or ld t3, lower(t3); jalr t1, t3 */
function stubAt(binary: LinkedCode, address: bigint): Stub | undefined {
  const entry = binary.windowAt(address);
  const [upper, load] = [entry.get(0, 4), entry.get(4, 4)];
  const isEntry =
    code.isForm(upper, code.U_TYPE, 0x00000e17) &&
    code.isForm(load, code.I_TYPE, binary.word === 4 ? 0x000e2e03 : 0x000e3e03) &&
    entry.get(8, 4) === 0x000e0367;
  if (!isEntry) return undefined;
  // The loader counts the entries, of 16 bytes each, that lie between the PLT's head of 32 and this one.
  const number = (address - (binary.sectionsAt(address)[0]?.address ?? 0n) - 32n) / 16n;
  return { through: address + (code.U_TYPE.read(upper) << 12n) + code.I_TYPE.read(load), lazy: { number } };
}

export function riscv(word: 4 | 8): ProcessorRules {
  return {
    architecture: 'riscv',
    word,
    stubAt,
    threadPointer: ({ address }) => address,
    blockBias: 0x800n,
    missingCallDistance: 0n,
    shrinks: true,
    types: relocationTypes({
      R_RISCV_32: [1, word === 4 ? pointer : unsignedField(4)],
      R_RISCV_64: [2, word === 8 ? pointer : undefined],
      R_RISCV_32_PCREL: [57, plainField('address', 4, fromPlace)],
      R_RISCV_PLT32: [59, plainField('address', 4, fromPlace)],
      R_RISCV_BRANCH: [16, branch(code.B_TYPE)],
      R_RISCV_JAL: [17, branch(code.J_TYPE)],
      R_RISCV_RVC_BRANCH: [44, branch(code.CB_TYPE)],
      R_RISCV_RVC_JUMP: [45, branch(code.CJ_TYPE)],
      R_RISCV_CALL: [18, call],
      R_RISCV_CALL_PLT: [19, call],
      R_RISCV_HI20: [26, upperPart('address')],
      R_RISCV_LO12_I: [27, absoluteLowerPart('address', code.I_TYPE)],
      R_RISCV_LO12_S: [28, absoluteLowerPart('address', code.S_TYPE)],
      R_RISCV_PCREL_HI20: [23, upperPart('address', fromPlace)],
      R_RISCV_GOT_HI20: [20, upperPart('slot', fromPlace)],
      R_RISCV_TLS_GOT_HI20: [21, upperPart('thread offset slot', fromPlace)],
      R_RISCV_TLS_GD_HI20: [22, upperPart('module and offset slots', fromPlace)],
      R_RISCV_PCREL_LO12_I: [24, relativeLowerPart(code.I_TYPE)],
      R_RISCV_PCREL_LO12_S: [25, relativeLowerPart(code.S_TYPE)],
      R_RISCV_TPREL_HI20: [29, upperPart('thread offset')],
      R_RISCV_TPREL_ADD: [32, addThreadPointer],
      R_RISCV_TPREL_LO12_I: [30, absoluteLowerPart('thread offset', code.I_TYPE)],
      R_RISCV_TPREL_LO12_S: [31, absoluteLowerPart('thread offset', code.S_TYPE)],
      R_RISCV_ADD8: [33, difference(1, 'R_RISCV_SUB8', 'adds')],
      R_RISCV_ADD16: [34, difference(2, 'R_RISCV_SUB16', 'adds')],
      R_RISCV_ADD32: [35, difference(4, 'R_RISCV_SUB32', 'adds')],
      R_RISCV_ADD64: [36, word === 8 ? difference(8, 'R_RISCV_SUB64', 'adds') : undefined],
      R_RISCV_SET8: [54, difference(1, 'R_RISCV_SUB8', 'sets')],
      R_RISCV_SET16: [55, difference(2, 'R_RISCV_SUB16', 'sets')],
      R_RISCV_SET32: [56, difference(4, 'R_RISCV_SUB32', 'sets')],
      R_RISCV_SET_ULEB128: [60, lebDifference],
      R_RISCV_ALIGN: [43, padding],
      R_RISCV_RELAX: [51, () => ({ size: 0, claims: [] })],
      // These are read together with the relocation before them.
      R_RISCV_SUB8: [37],
      R_RISCV_SUB16: [38],
      R_RISCV_SUB32: [39],
      R_RISCV_SUB64: [40],
      R_RISCV_SUB_ULEB128: [61],
    }),
  };
}
