// Since a linker moves RISC-V code, even the distance between two labels is left to it: one relocation adds or sets
// the first label, and a second one at the same place subtracts the other.
// Specification: RISC-V ELF psABI, "Relocations".
import type { Reader } from '../processor.js';
import { type Claim, OTHER_BYTES, type Reading, type Site } from '../site.js';
import type { RiscvType } from './riscv-types.js';

function withSubtraction(site: Site, type: RiscvType, size: number, claim: Claim): Reading {
  const second = site.next();
  if (second?.type !== type || second.offset !== site.relocation.offset) return site.strange(size);
  const bias = claim.bias - (second.addend ?? 0n);
  return { size, absorbs: 1, claims: [{ ...claim, bias, minus: second.symbol }] };
}

export function difference(size: number, subtraction: RiscvType, start: 'adds' | 'sets'): Reader {
  return (site) => {
    const value = site.linked.signed(0, size) - (start === 'adds' ? site.object.signed(0, size) : 0n);
    const claim = site.whole('address', value, site.addend());
    // A short field wraps around, so only its own bits are known.
    return withSubtraction(site, subtraction, size, size < 4 ? { ...claim, width: size * 8 } : claim);
  };
}

/** The number keeps the length that it has in the object. */
export function lebDifference(site: Site): Reading {
  let [size, value] = [0, 0n];
  for (let hasMore = true; hasMore && site.object.has(size, 1); size++) {
    if (!site.keeps(0x7f, 1, size)) return { size: size + 1, absorbs: 1, claims: [], problem: OTHER_BYTES };
    value |= BigInt(site.linked.get(size, 1) & 0x7f) << BigInt(7 * size);
    hasMore = site.object.get(size, 1) >= 0x80;
  }
  return withSubtraction(site, 'R_RISCV_SUB_ULEB128', size, site.whole('address', value, site.addend()));
}
