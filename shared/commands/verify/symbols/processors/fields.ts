// Readers for holes that are whole bytes, which every processor has in its data and x86 in its code too.
import type { Quantity, Reading, Site } from '../site.js';
import type { Reader } from './rules.js';

/** The address from which a field counts. */
export type Base = (site: Site) => bigint;
export const fromZero: Base = () => 0n;
export const fromPlace: Base = ({ place }) => place;
export const fromGot: Base = ({ binary }) => binary.got;

/** A signed field that holds the quantity, less a base. */
export function plainField(of: Quantity, size: number, base = fromZero): Reader {
  return (site) => ({ size, claims: [site.whole(of, site.linked.signed(0, size) + base(site), site.addend(size))] });
}

export function unsignedField(size: number): Reader {
  return (site) => ({ size, claims: [site.whole('address', site.linked.unsigned(0, size), site.addend(size))] });
}

/** The loader may fill in a whole word, so the claim gives the word's own address, and is checked by looking there. */
export function pointer(site: Site): Reading {
  const size = site.binary.word;
  return { size, claims: [{ ...site.whole('pointer', site.place, site.addend(size)), bias: 0n }] };
}
