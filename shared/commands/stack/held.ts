// Which functions have their address taken. The binary says so, and the bitcode only explains what it can. Pure.
//
// A function can be called through a pointer if its address is in the file's data, or if code puts it in a register.
// Each such place is one of three kinds:
//
// - The bitcode of that place takes the same address. Then the bitcode knows which calls can get it.
// - The place is in prebuilt code, or in one of its variables. The address stays there unless a pointer can cross over.
// - Anything else is stray, and may get to any call: a table in assembly, a function that has lost its symbol, an
//   address that GCC keeps and that clang optimised away.
import { type CallGraph, calledByName } from '../../program/calls/graph.js';
import type { Node } from '../../program/calls/nodes.js';
import { cached, groupBy, reachedFrom } from '../../base/system/collections.js';
import type { Routine } from './code/image.js';
import type { Walked } from './code/walked.js';
import { VECTOR_SECTION } from './conventions.js';
import type { AddressInData, MeasuredCode } from './measured.js';
import { calledOnlyThroughGot } from './rust.js';

/** Bitcode may know a function by any of its names, and even as a variable, as it does a linker's mark. */
export const isAmong = ({ names }: Routine, symbols: ReadonlySet<string>): boolean =>
  names.some(({ name }) => symbols.has(name));

export const mentionedBy = (holders: Iterable<Node>): Set<string> =>
  new Set([...holders].flatMap(({ mentions }) => mentions.flatMap(({ symbol, aliases = [] }) => [symbol, ...aliases])));

export class HeldAddresses {
  readonly byPrebuilt = new Set<Routine>();
  readonly stray = new Set<Routine>();
  private readonly taken: Set<Routine>;
  private readonly loaded = new Set<Routine>();
  private readonly units: Map<string | undefined, Node[]>;
  private readonly inUnits = new Map<string, Set<string>>();

  constructor(
    private readonly code: MeasuredCode,
    bitcode: CallGraph,
    routineAt: (goal: number | string) => Routine | undefined,
  ) {
    const { image, binding, walked, inData } = code;
    this.taken = new Set(bitcode.pointers.of(null).flatMap((node) => binding.routinesOf(node)));
    this.units = groupBy(bitcode.nodes, ({ source }) => source);
    for (const [holder, found] of walked)
      for (const routine of [...found.loaded].flatMap((goal) => routineAt(goal) ?? [])) {
        this.loaded.add(routine);
        if (binding.isPrebuilt(holder)) this.byPrebuilt.add(routine);
        else if (!this.isExplainedInCode(routine, holder, found)) this.stray.add(routine);
      }
    const onlyCalled = calledOnlyThroughGot(image.routines.values(), binding);
    for (const word of inData.others)
      if (word.section.name !== '.got' || !onlyCalled.has(word.routine)) this.kindInData(word)?.add(word.routine);
    // The start-up code of a C library has this address, and hands it to no one but that library.
    this.byPrebuilt.delete(routineAt('main') as Routine);
  }

  private isExplainedInCode(routine: Routine, holder: Routine, found: Walked): boolean {
    const { binding, optimisedApart, undescribed } = this.code;
    const [bodies, sources] = [binding.bodiesOf(holder), binding.sourcesOf(holder)];
    if (routine.isUnnamed || sources.some((source) => undescribed.has(source))) return false;
    // This is a long call, or a number that only looks like the address of a library's function.
    if (found.callees.has(routine.address) || binding.isPrebuilt(routine)) return true;
    if (bodies.length === 0) return this.isTakenIn(sources, routine);
    // clang's code takes the addresses that its bitcode does. What is mentioned and not taken is in inline assembly.
    if (!sources.some((source) => optimisedApart.has(source)))
      return this.taken.has(routine) || !isAmong(routine, mentionedBy(bodies));
    // GCC may have inlined a function of the same unit, or have read one of its constants.
    const nearby = reachedFrom(bodies, (node) =>
      [...calledByName(node), ...node.mentions.filter(({ isFunction }) => !isFunction)].filter(({ source = '' }) =>
        sources.includes(source),
      ),
    );
    return isAmong(routine, mentionedBy(nearby));
  }

  private isTakenIn(sources: readonly string[], routine: Routine): boolean {
    const mentionsOf = (source: string): Set<string> =>
      cached(this.inUnits, source, () => mentionedBy(this.units.get(source) ?? []));
    return sources.length === 0
      ? this.taken.has(routine)
      : sources.some((source) => isAmong(routine, mentionsOf(source)));
  }

  /** Undefined if the address is explained. */
  private kindInData({ routine, section, holder }: AddressInData): Set<Routine> | undefined {
    const { binding, optimisedApart, undescribed } = this.code;
    // A constant between instructions counts for the code that loads it, and the rare part of a function is no callee.
    const isLiteral = section.flags.execinstr && holder?.type !== 'object' && this.loaded.has(routine);
    if (isLiteral || routine.names.every(({ name }) => name.includes('.cold'))) return undefined;
    const sources = holder ? binding.homeOf(holder) : [];
    if (sources === 'prebuilt') return this.byPrebuilt;
    if (sources.some((source) => undescribed.has(source))) return this.stray;
    if (this.isTakenIn(sources, routine)) return undefined;
    if (section.name === '.got' || VECTOR_SECTION.test(section.name)) return this.byPrebuilt;
    // A number may only look like an address. Where GCC made the variable, that is sure only for an array of numbers.
    const isNumber = sources
      .flatMap((source) => this.units.get(source) ?? [])
      .some(
        ({ symbol, definition, source = '' }) =>
          symbol === holder?.name &&
          definition?.kind === 'variable' &&
          (optimisedApart.has(source) ? definition.isNumbers : definition.mentions.length === 0),
      );
    return isNumber ? undefined : this.stray;
  }
}
