// Arithmetic on the offsets that a pointer may have in its object. Pure.
//
// `table[i].kind` and `table[j].address` have ranges that overlap, but never the same bytes. So a set of offsets has a
// stride and a phase too: with rows of 16 bytes, the first are 0 modulo 16, and the second 8.
import type { PointerStep } from '../../base/llvm/layout.js';
import { greatestDivisor } from '../../base/system/numbers.js';

export type Offsets = readonly [least: number, most: number, stride?: number, phase?: number];

export const ANYWHERE: Offsets = [-Infinity, Infinity];

export const offsetsOf = ({ span = [-Infinity, Infinity], stride, phase }: Partial<PointerStep>): Offsets => [
  ...span,
  stride,
  phase,
];

export const isExact = ([least, most]: Offsets): boolean => least === most;

/** A single offset has the stride 0. */
const strideOf = (offsets: Offsets): number => (isExact(offsets) ? 0 : (offsets[2] ?? 1));
const phaseOf = (offsets: Offsets): number => (isExact(offsets) ? offsets[0] : (offsets[3] ?? 0));
const commonStride = (a: Offsets, b: Offsets): number => greatestDivisor(strideOf(a), strideOf(b));

/** The offsets that hold both. That is `known` itself, if it does. */
export function joined(known: Offsets, added: Offsets): Offsets {
  const stride = greatestDivisor(commonStride(known, added), phaseOf(added) - phaseOf(known));
  if (known[0] <= added[0] && known[1] >= added[1] && stride === strideOf(known)) return known;
  return [Math.min(known[0], added[0]), Math.max(known[1], added[1]), stride, phaseOf(known)];
}

/** LLVM may step a pointer out of its array and back in, so a range that is not exact is widened, and not moved. */
export function shifted(offsets: Offsets, by: Offsets): Offsets {
  const [low, high] = isExact(offsets) ? by : [Math.min(by[0], 0), Math.max(by[1], 0)];
  const [stride, phase] = [commonStride(offsets, by), phaseOf(offsets) + phaseOf(by)];
  return [offsets[0] + low, offsets[1] + high, stride, stride === 0 ? phase : phase % stride];
}

export interface Access {
  start: Offsets;
  /** Infinity if it is not known. */
  bytes: number;
}

export function mayOverlap(a: Access, b: Access): boolean {
  if (a.start[0] >= b.start[1] + b.bytes || b.start[0] >= a.start[1] + a.bytes) return false;
  const stride = commonStride(a.start, b.start);
  if (stride === 0) return true;
  const gap = (((phaseOf(b.start) - phaseOf(a.start)) % stride) + stride) % stride;
  return gap < a.bytes || stride - gap < b.bytes;
}
