// Decides whether the place that a reference leads to in the binary is the symbol that the object names.
// A reference to a section that has no place yet gives it one.
import type { CheckedBinary } from './binary.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { Layout } from './layout.js';
import { gatewayMark } from './names.js';
import { type Destination, mayBeStub, route } from './paths.js';
import { holdsPiece } from './pieces.js';
import { fitsAt, startFor } from './placement.js';
import { type Claim, type Problem, differs, unknown } from './site.js';
import { type InputSection, type UnitSymbol, labelOf } from './unit.js';

export const leadsElsewhere = ({ symbol }: Claim): Problem =>
  differs(`a reference to ${labelOf(symbol)} leads to something else`);

/** For a path that does not arrive. It shows a difference only if it was understood to its end. */
function wentAstray(binary: CheckedBinary, claim: Claim, first: Destination): Problem {
  const last = [...route(binary, claim, first)].at(-1) ?? first;
  return 'address' in last && !claim.symbol.isThreadLocal && mayBeStub(binary, last.address)
    ? unknown(`a reference to ${labelOf(claim.symbol)} leads to code that may be the linker's, and is not understood`)
    : leadsElsewhere(claim);
}

/** The address that a destination gives to a symbol of this type. An ifunc is known by its resolver. */
function addressFor(claim: Claim, type: ElfSymbol['type'], destination: Destination): bigint | undefined {
  if (type === 'resolver') return 'resolver' in destination ? destination.resolver : undefined;
  if (!('address' in destination)) return undefined;
  return claim.keepsMode && type !== 'function' ? destination.address & ~1n : destination.address;
}

/** Whether the names in a section allow it to start there. */
function namesAgree({ names, binary }: Layout, section: InputSection, start: bigint): boolean {
  const [first] = section.names;
  if (!first || first.binding !== 'local' || (binary.processor.shrinks && first.offset > 0)) return true;
  const own = names.counterparts(first).filter(({ file }) => file && file === first.file);
  return own.length === 0 || own.some(({ value }) => value === start + first.value);
}

/** For a symbol that a unit defines. If its section has no place yet, the reference gives it one. */
function reachDefinition(layout: Layout, claim: Claim, symbol: UnitSymbol, first: Destination): Problem | undefined {
  const { binary } = layout;
  const { home, offset } = symbol;
  if (!home) return unknown(`it refers to ${symbol.name || 'a section'}, which is not compared`);
  const addresses = (): bigint[] =>
    [...route(binary, claim, first)].flatMap((destination) => addressFor(claim, symbol.type, destination) ?? []);
  if (home.merge) {
    // `.rodata.str + 8` means the string at offset 8, wherever it went. `label + 8` counts from the label's string.
    const into = symbol.type === 'section' ? claim.addend : 0n;
    const holds =
      'address' in first && holdsPiece(layout, home, offset + Number(into), binary.wrap(first.address + into));
    if (holds === undefined) return unknown(`it points outside of ${home.name}`);
    return holds ? undefined : differs('a string or constant that it uses is not the same');
  }
  const placement = layout.placements.get(home);
  if (placement) {
    if (offset + Math.max(0, Number(claim.addend)) > placement.mappedUpTo) {
      return unknown(`it refers to a part of ${home.name} that could not be followed`);
    }
    const wanted = placement.addressOf(offset);
    const isThere = addressFor(claim, symbol.type, first) === wanted || addresses().includes(wanted);
    return isThere ? undefined : wentAstray(binary, claim, first);
  }
  const starts = addresses()
    .map((address) => startFor(binary, home, offset, address))
    .filter((start) => namesAgree(layout, home, start));
  const start = (starts.length > 1 ? starts.find((each) => fitsAt(binary, home, each)) : undefined) ?? starts[0];
  if (start === undefined) return wentAstray(binary, claim, first);
  layout.place(home, start);
  return undefined;
}

/** A global that the binary does not name: it was folded into another, or its name was dropped. */
function reachNameless(layout: Layout, claim: Claim, first: Destination): Problem | undefined {
  const { binary, names, placements } = layout;
  const definitions = names.definitions(claim.symbol.name);
  const placed = definitions.find(({ home, binding }) => home && placements.has(home) && binding === 'global');
  if (placed) return reachDefinition(layout, claim, placed, first);
  if (!('address' in first)) return leadsElsewhere(claim);
  const { address } = first;
  const fitting = definitions.find(({ home, offset }) => {
    if (!home || home.merge) return home !== undefined;
    const placement = placements.get(home);
    return placement
      ? placement.addressOf(offset) === address
      : fitsAt(binary, home, startFor(binary, home, offset, address));
  });
  if (fitting) return reachDefinition(layout, claim, fitting, first);
  const isNamed = (destination: Destination): boolean =>
    !('address' in destination) || binary.symbolsAt(destination.address).some(({ size }) => size > 0);
  if ([...route(binary, claim, first)].some(isNamed)) return leadsElsewhere(claim);
  // Either side may be the one that changed, so neither is proved.
  if (definitions[0]) reachDefinition(layout, claim, definitions[0], first);
  return unknown(`the binary has no symbol ${claim.symbol.name}`);
}

/** With `--wrap=f`, references to f go to `__wrap_f`, and those to `__real_f` go to f. Secure code skips gateways. */
function spellings(name: string): string[] {
  return [name, gatewayMark(name), name.startsWith('__real_') ? name.slice('__real_'.length) : `__wrap_${name}`];
}

/** Whether a reference is what a linker makes of one to a missing weak symbol. */
function isNull(binary: CheckedBinary, claim: Claim, destination: Destination, place: bigint): boolean {
  const address = addressFor(claim, 'none', destination);
  if (address === 0n) return claim.of !== 'slot' || !binary.looksUp(claim.symbol.name);
  const distance = binary.processor.missingCallDistance;
  return claim.of === 'branch' && claim.keepsMode !== false && distance !== undefined && address === place + distance;
}

/** For a reference that has reached the right name. `bound` are the symbols of that name that are there. */
function checkVersion(layout: Layout, claim: Claim, bound: readonly ElfSymbol[]): Problem | undefined {
  const { name, version } = claim.symbol;
  const [first] = bound;
  if (version === undefined || !first || bound.some((symbol) => symbol.version === version)) return undefined;
  if (first.version) return differs(`a reference to ${name}@${version} leads to ${name}@${first.version}`);
  // A static link keeps no versions, but a unit may say which definition has this one.
  const definition = layout.names.definitions(name).find((symbol) => symbol.version === version);
  if (definition && first.defined) return reachDefinition(layout, claim, definition, { address: first.value });
  const isUnbound = !first.defined && claim.symbol.binding !== 'weak';
  return (isUnbound ? differs : unknown)(`a reference to ${name}@${version} leads to a ${name} without a version`);
}

/** For a name that the linker looked up: it may be in any object or library, or be weak and missing. */
function reachGlobal(layout: Layout, claim: Claim, first: Destination, place: bigint): Problem | undefined {
  const { binary, names } = layout;
  const { name, binding } = claim.symbol;
  const accepted = spellings(name);
  const isAbsent = names.global(name).length === 0;
  const mayBeNull = isAbsent && binding === 'weak' && !claim.symbol.defined;
  for (const destination of route(binary, claim, first)) {
    if ('lookUp' in destination) {
      const { name: found, defined, value } = destination.lookUp;
      const isExportedRight = !defined || names.global(found).some((symbol) => symbol.value === value);
      return accepted.includes(found) && isExportedRight
        ? checkVersion(layout, claim, [destination.lookUp])
        : leadsElsewhere(claim);
    }
    const isHere = ({ type, value }: ElfSymbol): boolean => addressFor(claim, type, destination) === value;
    const here = accepted.flatMap((spelling) => names.global(spelling).filter(isHere));
    if (here.length > 0) {
      const versioned = binary.versionsOf(name).filter(isHere);
      return checkVersion(layout, claim, versioned.length > 0 ? versioned : here);
    }
    if (mayBeNull && isNull(binary, claim, destination, place)) return undefined;
  }
  const indirect = names.definitions(name).find(({ type }) => type === 'resolver');
  if (indirect) return reachDefinition(layout, claim, indirect, first);
  return binary.named(name).some(({ binding }) => binding !== 'local') || !isAbsent
    ? wentAstray(binary, claim, first)
    : reachNameless(layout, claim, first);
}

/** Says what is wrong, unless the destination is the claim's symbol. `place` is the address of the reference. */
export function reach(layout: Layout, claim: Claim, destination: Destination, place: bigint): Problem | undefined {
  const { symbol } = claim;
  if (symbol.name === '_GLOBAL_OFFSET_TABLE_') {
    return 'address' in destination && destination.address === layout.binary.got ? undefined : leadsElsewhere(claim);
  }
  if (symbol.binding !== 'local') return reachGlobal(layout, claim, destination, place);
  if (symbol.section !== undefined) return reachDefinition(layout, claim, symbol, destination);
  return addressFor(claim, symbol.type, destination) === symbol.value ? undefined : leadsElsewhere(claim);
}
