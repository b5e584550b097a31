// The tables of constructors and destructors as wholes: the order of the units' entries, and entries that no unit has.
// Specification: System V ABI, chapter 5, "Initialization and Termination Functions".
import type { ElfSection } from '../../../base/formats/elf.js';
import { ascending, groupBy } from '../../../base/system/collections.js';
import type { CheckedBinary } from './binary.js';
import type { Layout } from './layout.js';
import { destinationOf } from './paths.js';
import type { PlacedSection } from './placement.js';
import { type Problem, differs, unknown } from './site.js';
import type { InputSection } from './unit.js';

export type AddressSpan = Pick<ElfSection, 'address' | 'end'>;

const KINDS = ['.preinit_array', '.init_array', '.fini_array', '.ctors', '.dtors'];
/** `.ctors` and `.dtors` are the old kind of table, which most linkers turn into the new kind. */
export const NEW_NAMES: Partial<Record<string, string>> = { '.ctors': '.init_array', '.dtors': '.fini_array' };
const LAST_PRIORITY = 65535;

/** `.ctors` for `.ctors.65434`. */
export function tableKind(name: string): string | undefined {
  return KINDS.find((kind) => name === kind || name.startsWith(`${kind}.`));
}

export function between(binary: CheckedBinary, first: string, last: string): AddressSpan[] {
  const [address, end] = [binary.addressOf(first), binary.addressOf(last)];
  return address === undefined || end === undefined ? [] : [{ address, end }];
}

/** A script may put a table inside another section, between two names. */
export function markedTable(binary: CheckedBinary, kind: string): AddressSpan[] {
  return between(binary, `__${kind.slice(1)}_start`, `__${kind.slice(1)}_end`);
}

/** 200 for `.init_array.200`, and for `.ctors.65335`, as the old kind counts down. Without a number, it comes last. */
export function priorityOf({ name }: InputSection): number {
  const kind = tableKind(name);
  const digits = kind && /^\.(\d+)$/.exec(name.slice(kind.length))?.[1];
  if (!kind || !digits) return LAST_PRIORITY + 1;
  return kind in NEW_NAMES ? LAST_PRIORITY - Number(digits) : Number(digits);
}

function targetOf(binary: CheckedBinary, entry: bigint): bigint | undefined {
  const destination = destinationOf(binary, binary.wordAt(entry));
  if (!destination || 'resolver' in destination) return undefined;
  if ('address' in destination) return destination.address;
  return destination.lookUp.defined ? destination.lookUp.value : undefined;
}

function describe(binary: CheckedBinary, { start, section }: PlacedSection): string {
  const target = targetOf(binary, start);
  const named = target === undefined ? undefined : binary.symbolsAt(target).find(({ type }) => type === 'function');
  return `${named?.name ?? section.name}${section.unit.file ? ` of ${section.unit.file}` : ''}`;
}

function misorder(binary: CheckedBinary, first: PlacedSection, second: PlacedSection, isOld: boolean): Problem {
  const what = `the binary lists ${describe(binary, second)} before ${describe(binary, first)}`;
  if (first.section.name !== second.section.name)
    return unknown(`${what}, against their priorities or kinds of table; a linker script may have asked for that`);
  if (isOld) return unknown(`${what}, in an old kind of table, on whose order linkers do not agree`);
  if (first.section.comdat || second.section.comdat)
    return unknown(`${what}, against the order of the units; the link may have taken another object's copy`);
  return differs(`${what}, against the order of the units`);
}

/** `parts` are in the order of the units. */
function checkOrder(layout: Layout, parts: readonly PlacedSection[]): void {
  const { binary } = layout;
  const tables = groupBy(parts, ({ section, start }) => {
    const kind = tableKind(section.name);
    return `${binary.sectionsAt(start)[0]?.name} ${kind && (NEW_NAMES[kind] ?? kind)}`;
  });
  for (const table of tables.values()) {
    // A table that is still of the old kind is read from its other end.
    const isOld = table.every(({ section, start }) =>
      [section.name, binary.sectionsAt(start)[0]?.name].every(
        (name) => name && !/^\.(preinit|init|fini)_array/.test(name),
      ),
    );
    const wanted = table.toSorted((a, b) => (isOld ? -1 : 1) * (priorityOf(a.section) - priorityOf(b.section)));
    for (const [at, second] of wanted.entries()) {
      const first = wanted[at - 1];
      if (!first || first.start < second.start) continue;
      for (const { section } of [first, second]) layout.note(section, 0, misorder(binary, first, second, isOld));
    }
  }
}

/** Each word of each table, with the table's kind. */
function entriesOf(binary: CheckedBinary): Map<bigint, string> {
  const entries = new Map<bigint, string>();
  const word = BigInt(binary.word);
  for (const kind of KINDS) {
    const outputs = binary.loadedSections().filter(({ name }) => tableKind(name) === kind);
    for (const { address, end } of [...outputs, ...markedTable(binary, kind)])
      for (let at = address; at + word <= end && binary.bytesAt(at, 1).length > 0; at += word) entries.set(at, kind);
  }
  return entries;
}

/** An entry that is no unit's may be for native code. If it leads into a unit, that function runs once too often. */
function checkFurtherEntries(layout: Layout, parts: readonly PlacedSection[]): void {
  const { binary, explained } = layout;
  const entries = entriesOf(binary);
  for (const { start, end } of parts) for (let at = start; at < end; at += BigInt(binary.word)) entries.delete(at);
  const placed = [...layout.placements.values()].filter(({ section }) => !section.isThreadLocal);
  for (const [entry, kind] of [...entries].sort(([a], [b]) => ascending(a, b))) {
    const target = targetOf(binary, entry);
    // The old kind of table ends with a zero, which in firmware is an address too.
    if (target === undefined || (target === 0n && kind in NEW_NAMES)) continue;
    const home = placed.find(({ start, end }) => start <= target && target < end);
    // A native constructor may have been folded into a unit's function with the same code.
    const isFolded = binary.symbolsAt(target).some((one) => one.type === 'function' && !explained.has(one));
    if (!home || isFolded) continue;
    const offset = home.section.names.find((one) => home.addressOf(one.offset) === target)?.offset;
    const problem = differs(`the binary lists it in ${kind} more often than the units do`);
    layout.note(home.section, offset ?? Number(target - home.start), problem);
  }
}

export function checkConstructors(layout: Layout, sections: readonly InputSection[]): void {
  const own = sections.filter(({ name, size }) => size > 0 && tableKind(name));
  const parts = own.flatMap((section) => layout.placements.get(section) ?? []);
  // The entries of a part that was not found would look like further ones.
  const isPartLost = layout.findings.some(({ section }) => tableKind(section.name) && !layout.placements.has(section));
  checkOrder(layout, parts);
  if (!isPartLost) checkFurtherEntries(layout, parts);
}
