// The ways by which other files reach a unit's definitions. We find a definition through `.symtab`, which no loader
// reads. So its entry in `.dynsym` has to agree with that, and so has its gateway in secure Cortex-M firmware.
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import type { Layout } from './layout.js';
import { gatewayMark } from './names.js';
import { route } from './paths.js';
import { gatewayTarget } from './processors/arm-stubs.js';
import { type Problem, differs, unknown } from './site.js';
import type { UnitObject, UnitSymbol } from './unit.js';

function checkExport({ binary }: Layout, symbol: UnitSymbol, listed: ElfSymbol): Problem | undefined {
  const exports = binary.exportsOf(symbol.name).filter(({ version }) => !listed.version || version === listed.version);
  if (exports.length === 0) {
    const isOwed = binary.isLibrary && listed.binding !== 'local' && !listed.isHidden;
    return isOwed ? unknown('the library does not export it') : undefined;
  }
  const here = exports.filter(({ value }) => value === listed.value);
  if (here.length === 0) return differs('the binary exports something else under its name');
  const isAlike = ({ type, size, section, isThreadLocal, isHidden }: ElfSymbol): boolean =>
    type === listed.type &&
    size === listed.size &&
    section === listed.section &&
    isThreadLocal === listed.isThreadLocal &&
    (!isHidden || symbol.isHidden || listed.isHidden);
  return here.some(isAlike) ? undefined : unknown('the binary exports it with another type, size or visibility');
}

/** An indirect function is exported as its resolver, or as a stub that calls what the resolver chose. */
function checkIndirect({ binary }: Layout, symbol: UnitSymbol, address: bigint): Problem | undefined {
  const arrives = ({ type, value }: ElfSymbol): boolean => {
    const first = type === 'resolver' ? { resolver: value } : { address: value };
    const path = [...route(binary, { of: 'address', addend: 0n, symbol }, first)];
    return path.some((destination) => 'resolver' in destination && destination.resolver === address);
  };
  const exports = binary.exportsOf(symbol.name);
  return exports.length === 0 || exports.some(arrives)
    ? undefined
    : unknown('its export does not lead to its resolver');
}

function checkWaysIn(layout: Layout, symbol: UnitSymbol): Problem | undefined {
  const { binary, names, placements, explained } = layout;
  const { home, offset, name, type } = symbol;
  const address = home && placements.get(home)?.addressOf(offset);
  if (address !== undefined && type === 'resolver') return checkIndirect(layout, symbol, address);
  if (address !== undefined && names.isOurs(gatewayMark(name))) {
    const arrives = ({ value }: ElfSymbol): boolean => value === address || gatewayTarget(binary, value) === address;
    return names.global(name).every(arrives) ? undefined : unknown('its secure gateway does not lead to it');
  }
  if (home && !home.merge && address === undefined) return undefined;
  const own = names.counterparts(symbol).filter((listed) => explained.has(listed));
  return own.map((listed) => checkExport(layout, symbol, listed)).find(Boolean);
}

export function checkExports(layout: Layout, { symbols }: UnitObject): [UnitSymbol, Problem][] {
  return symbols.flatMap((symbol) => {
    const problem = symbol.defined && symbol.binding !== 'local' ? checkWaysIn(layout, symbol) : undefined;
    return problem ? [[symbol, problem]] : [];
  });
}
