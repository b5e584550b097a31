// Checks the claims of placed sections. Often no single instruction holds a whole address: one has the upper bits, and
// another the lower. So the partial claims about a symbol are first solved together for its address. That address is
// checked once, and then each part has to agree with it.
import { addTo, groupBy } from '../../../base/system/collections.js';
import type { Layout } from './layout.js';
import type { SectionFinding, PlacedSection } from './placement.js';
import { checkQuantity } from './quantities.js';
import { type Claim, type Problem, unknown } from './site.js';
import { leadsElsewhere } from './targets.js';
import { type InputSection, type UnitSymbol, labelOf } from './unit.js';

function holds({ bits, shift, width, bias }: Claim, value: bigint): boolean {
  return BigInt.asUintN(width, ((value + bias) >> BigInt(shift)) - bits) === 0n;
}

/** Builds the quantity from its low bits up, since a carry into each part depends on those below it. */
function solve(parts: readonly Claim[], size: number): bigint | undefined {
  let [value, known] = [0n, 0];
  for (const { bits, shift, width, bias } of parts.toSorted((a, b) => a.shift - b.shift)) {
    if (shift > known || shift + width <= known) continue;
    known = shift + width;
    value = BigInt.asUintN(known, (bits << BigInt(shift)) + BigInt.asUintN(shift, value + bias) - bias);
  }
  return known >= size ? value : undefined;
}

function placedAddress({ placements }: Layout, { home, offset }: UnitSymbol): bigint | undefined {
  const placement = home && placements.get(home);
  return placement && offset <= placement.mappedUpTo ? placement.addressOf(offset) : undefined;
}

function knownAddress(layout: Layout, { of, symbol }: Claim): bigint | undefined {
  if (of !== 'address') return undefined;
  return symbol.binding === 'local' ? placedAddress(layout, symbol) : layout.names.global(symbol.name)[0]?.value;
}

function checkParts(layout: Layout, from: PlacedSection, first: Claim, parts: readonly Claim[]): [Claim, Problem?] {
  const deleted = parts.filter(({ width }) => width === 0);
  const kept = parts.filter(({ width }) => width > 0);
  // If the linker deleted the upper half of an address, a lower half that still needs it would go astray.
  const orphan = kept.find(({ addend }) => deleted.some((claim) => claim.addend === addend));
  if (orphan) return [orphan, unknown(`only some references to ${labelOf(first.symbol)} were shortened`)];
  if (kept.length === 0) return [first];
  const value = solve(kept, layout.binary.word * 8) ?? knownAddress(layout, first);
  if (value === undefined) return [first, unknown(`it holds only a part of the address of ${labelOf(first.symbol)}`)];
  const problem = checkQuantity(layout, from, first, value);
  const dissenter = problem ? undefined : kept.find((claim) => !holds(claim, value));
  return dissenter ? [dissenter, leadsElsewhere(dissenter)] : [first, problem];
}

function checkClaims(layout: Layout, placement: PlacedSection): void {
  const { binary } = layout;
  const note = ({ offset }: Claim, problem?: Problem): void =>
    problem && layout.note(placement.section, offset, problem);
  const partial = new Map<UnitSymbol, Claim[]>();
  for (let claim of placement.claims) {
    if (claim.minus) {
      const base = placedAddress(layout, claim.minus);
      if (base === undefined) {
        note(claim, unknown(`it holds a distance from ${labelOf(claim.minus)}, whose place is not known`));
        continue;
      }
      claim = { ...claim, bias: claim.bias - base };
    }
    if (claim.width < binary.word * 8) addTo(partial, claim.symbol, claim);
    else note(claim, checkQuantity(layout, placement, claim, binary.wrap(claim.bits - claim.bias)));
  }
  for (const [{ type, home }, claims] of partial) {
    // All strings of a section share its symbol, but they are moved apart, so each addend is a target of its own.
    const picksPiece = type === 'section' && home?.merge;
    const groups = groupBy(claims, ({ of, addend }) => (picksPiece ? `${of} ${addend}` : of));
    for (const parts of groups.values()) if (parts[0]) note(...checkParts(layout, placement, parts[0], parts));
  }
}

/** Equal bytes in the file prove nothing if the loader overwrites them. It may only fill in the section's pointers. */
function checkLoaderKeepsOut(layout: Layout, placement: PlacedSection): void {
  const { section, start, end, claims, findings } = placement;
  // The addresses of thread-local zeros are also those of the next section.
  if (findings.length > 0 || (section.isThreadLocal && !section.bytes)) return;
  const filled = layout.binary.filledWordsIn(start, end);
  if (filled.length === 0) return;
  const pointers = new Set(claims.flatMap(({ of, bits }) => (of === 'pointer' ? bits : [])));
  const stray = filled.find((address) => !pointers.has(address));
  if (stray === undefined) return;
  layout.note(section, Number(stray - start), unknown('the loader changes bytes of it that are not a pointer'));
}

/** Checks all sections that have been placed, and those that they lead to. */
export function settle(layout: Layout): void {
  for (let placement; (placement = layout.pending.pop());) {
    checkClaims(layout, placement);
    checkLoaderKeepsOut(layout, placement);
  }
}

/** Places a section if it, and all that it leads to, then agrees with the binary. Otherwise says what does not. */
export function tryPlacing(layout: Layout, section: InputSection, start: bigint): SectionFinding | undefined {
  return layout.tentatively(() => {
    const known = layout.findings.length;
    layout.place(section, start);
    if (layout.findings.length === known) settle(layout);
    else layout.pending.pop();
  });
}
