// A linker splits a mergeable section into strings or constants, and keeps one copy of each from all objects.
// So a piece is known only by its content.
// Specification: System V ABI, chapter 4, "Sections", SHF_MERGE and SHF_STRINGS.
import type { Layout } from './layout.js';
import type { InputSection } from './unit.js';

function pieceAround({ bytes, merge }: InputSection, offset: number): [start: number, end: number] | undefined {
  if (!bytes || !merge || offset < 0 || offset >= bytes.length) return undefined;
  const step = merge.entrySize;
  let start = offset - (offset % step);
  let end = start + step;
  if (!merge.isStrings) return [start, end];
  const endsString = (at: number): boolean => bytes.subarray(at - step, at).every((byte) => byte === 0);
  while (start > 0 && !endsString(start)) start -= step;
  while (end < bytes.length && !endsString(end)) end += step;
  return [start, end];
}

/** Whether `address` holds what the section has at `offset`. Undefined if no piece is there. */
export function holdsPiece(
  layout: Layout,
  section: InputSection,
  offset: number,
  address: bigint,
): boolean | undefined {
  const piece = pieceAround(section, offset);
  if (!piece) return undefined;
  const [from, to] = piece;
  const [start, size] = [address - BigInt(offset - from), to - from];
  const known = layout.pieces.get(section)?.get(from);
  if (known) return known.start === start;
  const { binary } = layout;
  if (!section.bytes?.subarray(from, to).equals(binary.bytesAt(start, size))) return false;
  if (binary.filledWordsIn(start, start + BigInt(size)).length > 0) return false;
  layout.addPiece(section, from, start, size);
  return true;
}
