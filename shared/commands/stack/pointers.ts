// Where each call through a pointer in the machine code can lead. Pure.
//
// The bitcode's call graph knows the targets of the calls that it has. This file turns those into routines, and adds
// what bitcode cannot know: prebuilt code has pointers of its own, and some tables are read only by the processor.
import { type CallGraph, calledByName } from '../../program/calls/graph.js';
import type { Call, Node } from '../../program/calls/nodes.js';
import { cached, reachedFrom } from '../../base/system/collections.js';
import type { Routine } from './code/image.js';
import type { Walked } from './code/walked.js';
import {
  CALLS_ITS_ARGUMENT,
  CONSTRUCTOR_BOUND,
  LEAVES_THROUGH_REGISTER,
  NEVER_CALLED,
  PASSES_NO_CALLBACK,
  RUNS_CONSTRUCTORS,
  VECTOR_SECTION,
  assemblyOf,
} from './conventions.js';
import type { MeasuredCode } from './measured.js';

/** A routine, or the name of a function in another file. */
export type Callee = Routine | string;

export class Pointers {
  /** The tables of interrupt handlers. */
  readonly vectorTables: Node[];
  /** What a loop over `.init_array` reaches. In a linked file that may rightly be nothing. */
  readonly constructors: Callee[];
  /** Functions that only the processor finds in their table. */
  private readonly handlers: Set<Routine>;
  /** Functions whose addresses prebuilt code has. */
  private readonly heldByNative: Routine[];
  /** No function pointer can pass between the bitcode and the prebuilt code. */
  private readonly isNativeApart: boolean;
  private readonly exported = new Map<string, Routine>();
  private readonly lists = new Map<readonly Node[], Callee[]>();
  private everyTaken?: Callee[];

  constructor(
    private readonly code: MeasuredCode,
    private readonly bitcode: CallGraph,
  ) {
    const { image, binding, walked, inData } = code;
    for (const routine of image.routines.values())
      for (const { name, binding: kind } of routine.names) if (kind !== 'local') this.exported.set(name, routine);
    const isEntry = (node: Node): boolean => binding.routinesOf(node).some(({ address }) => address === image.entry);
    this.vectorTables = bitcode.nodes.filter(
      ({ definition, mentions }) =>
        definition?.kind === 'variable' && (VECTOR_SECTION.test(definition.section ?? '') || mentions.some(isEntry)),
    );
    this.handlers = this.findHandlers();
    this.constructors = [...inData.constructors];

    const native = [...walked].flatMap(([routine, found]) => (binding.bodiesOf(routine).length === 0 ? found : []));
    const loaded = native.flatMap((found) => [...found.loaded].flatMap((goal) => this.routineAt(goal) ?? []));
    const held = new Set([...loaded, ...[...inData.others].filter((routine) => !this.isTakenInBitcode(routine))]);
    this.heldByNative = [...held].filter((routine) => routine !== this.routineAt('main'));
    this.isNativeApart = this.onTheBorder(native).every((node) => this.passesNoPointer(node));
  }

  routineAt(goal: number | string): Routine | undefined {
    return typeof goal === 'number' ? this.code.image.routines.get(goal) : this.exported.get(goal);
  }

  isTakenInBitcode(routine: Routine): boolean {
    return this.code.binding.bodiesOf(routine).some((node) => this.bitcode.pointers.has(node));
  }

  /** The routines whose addresses these functions and variables have. */
  heldBy(holders: Iterable<Node>): Routine[] {
    return [...holders].flatMap(({ mentions }) => mentions).flatMap((node) => this.code.binding.routinesOf(node));
  }

  /** The functions whose addresses can be among the first five arguments of the chosen ones. */
  givenTo(isChosen: (symbol: string) => boolean): Node[] {
    const { nodes, flows } = this.bitcode;
    const parameters = nodes
      .filter(({ symbol }) => isChosen(symbol))
      .flatMap((node) => [0, 1, 2, 3, 4].map((at) => flows.parameterOf(node, at)));
    return [...flows.arrivingAt(parameters)].filter(({ isFunction }) => isFunction);
  }

  /** What these functions of the bitcode have become. One that the linker dropped is left out, and so is a handler. */
  calleesOf(nodes: readonly Node[]): Callee[] {
    const { image, binding } = this.code;
    return nodes.flatMap((node): Callee[] => {
      const routines = binding.routinesOf(node);
      if (routines.length > 0) return routines.filter((routine) => !this.handlers.has(routine));
      const isImported = image.imports.has(node.symbol) && !NEVER_CALLED.test(node.symbol);
      return isImported || node.definition?.kind === 'ifunc' ? [node.symbol] : [];
    });
  }

  /** A handler is no target of a call if no call can read its table, and nothing else has its address. */
  private findHandlers(): Set<Routine> {
    const { nodes, called } = this.bitcode;
    // A linker script can give a table another name, by which code then reads it.
    const readsByLinkersName = [...called].some(
      (node) =>
        !node.isFunction &&
        !node.definition &&
        !CONSTRUCTOR_BOUND.test(node.symbol) &&
        !this.vectorTables.some(({ mentions }) => mentions.includes(node)),
    );
    const unread = new Set(readsByLinkersName ? [] : this.vectorTables.filter((table) => !called.has(table)));
    const elsewhere = new Set(this.heldBy(nodes.filter((node) => !unread.has(node))));
    return new Set(this.heldBy(unread).filter((routine) => !elsewhere.has(routine)));
  }

  /** The prebuilt functions and variables that the bitcode uses, and the functions with bitcode that those call. */
  private onTheBorder(native: Walked[]): Node[] {
    const { image, binding } = this.code;
    const used = this.bitcode.nodes
      .filter((node) => !node.isFunction || binding.routinesOf(node).length > 0)
      .flatMap((node) => [...calledByName(node), ...node.mentions.filter(({ isFunction }) => !isFunction)]);
    const isNative = (node: Node): boolean =>
      node.isFunction
        ? !node.definition || binding.routinesOf(node).some((routine) => binding.bodiesOf(routine).length === 0)
        : !node.definition && image.variables.has(node.symbol);
    const calledBack = native
      .flatMap(({ callees }) => [...callees.keys()].flatMap((goal) => this.routineAt(goal) ?? []))
      .flatMap((routine) => binding.bodiesOf(routine));
    return [...used.filter(isNative), ...calledBack];
  }

  private passesNoPointer(node: Node): boolean {
    const signature = this.bitcode.signatureOf(node);
    const passesNothing = signature?.parameters.length === 0 && signature.result === 'void';
    return passesNothing || PASSES_NO_CALLBACK.test(node.symbol) || RUNS_CONSTRUCTORS.test(node.symbol);
  }

  /** Calls that have the same targets in the bitcode get the very same list, and so share a node of the graph. */
  private listFor(targets: readonly Node[]): Callee[] {
    const native = this.isNativeApart ? [] : this.heldByNative;
    return cached(this.lists, targets, () => [...this.calleesOf(targets), ...native]);
  }

  /** For a call that has no type. */
  private anyTarget(): Callee[] {
    return (this.everyTaken ??= [...this.heldByNative, ...this.calleesOf(this.bitcode.pointers.of(null))]);
  }

  private targetsInNativeCode(routine: Routine): Callee[] {
    const { walked, binding } = this.code;
    const sorter = routine.names.find(({ name }) => CALLS_ITS_ARGUMENT.test(name));
    const isSeen = ([caller, { callees }]: [Routine, Walked]): boolean =>
      caller === routine || !callees.has(routine.address) || binding.bodiesOf(caller).length > 0;
    if (sorter && [...walked].every(isSeen)) return this.calleesOf(this.givenTo((symbol) => symbol === sorter.name));
    if (routine.names.some(({ name }) => RUNS_CONSTRUCTORS.test(name))) return this.constructors;
    return this.isNativeApart ? this.heldByNative : this.anyTarget();
  }

  /** One list for each kind of call through a pointer that a routine makes, and whether one may go to a fixed address. */
  targetsOf(routine: Routine, found: Walked): { lists: Callee[][]; isFixed: boolean } {
    const { binding, regrouped, byGcc } = this.code;
    const own = binding.bodiesOf(routine);
    if (!found.callsPointer && !found.jumpsToPointer) return { lists: [], isFixed: false };
    if (own.length === 0) return { lists: [this.targetsInNativeCode(routine)], isFixed: false };

    // What is called by name may have been inlined since the bitcode was written.
    const bodies = [...reachedFrom(own, (body) => (regrouped.has(body.source ?? '') ? calledByName(body) : []))];
    const calls = bodies.flatMap((body) => body.calls.filter(({ isIndirect }) => isIndirect));
    const listOf = ({ targets, reads }: Call): Callee[] =>
      reads?.length && reads.every(({ symbol }) => CONSTRUCTOR_BOUND.test(symbol))
        ? this.constructors
        : this.listFor(targets);
    const lists = new Set(calls.map(listOf));
    const hasOtherCalls = found.pointerCalls > calls.length && own.some(({ source = '' }) => byGcc.has(source));
    if (hasOtherCalls || bodies.some((body) => LEAVES_THROUGH_REGISTER.test(assemblyOf(body))))
      lists.add(this.anyTarget());
    return { lists: [...lists], isFixed: calls.some(({ isFixed }) => isFixed) };
  }
}
