// Where each call through a pointer in the machine code can lead. Pure.
//
// The bitcode's call graph knows the targets of the calls that it has, and described.ts finds the calls that a routine was
// made from. This file turns their targets into routines, and adds what bitcode cannot know: held.ts finds the addresses
// that only the binary has, and some tables are read only by the processor. A call that the bitcode does not describe
// may reach every function whose address is taken.
import { type CallGraph, calledByName } from '../../program/calls/graph.js';
import type { Call, Node } from '../../program/calls/nodes.js';
import { addTo, cached } from '../../base/system/collections.js';
import { type Routine, routinesByName } from './code/image.js';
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
import { bodiesDescribing, copiesInCallers, indirectCallsOf } from './described.js';
import { HeldAddresses } from './held.js';
import type { MeasuredCode } from './measured.js';

/** A routine, or the name of a function in another file. */
export type Callee = Routine | string;

/** What followed/ has found of one call. */
export interface Followed {
  /** None if the pointer is never set, and the code tests it before the call. */
  targets: Node[];
  /** The pointer may also come from code without bitcode. */
  mayBeForeign: boolean;
}

/** What the binary adds to the targets of the bitcode. */
interface Additions {
  /** Functions whose addresses prebuilt code has. */
  prebuilt: Routine[];
  stray: Routine[];
  /** No function pointer can pass between the bitcode and the prebuilt code. */
  isApart: boolean;
}

export class Pointers {
  /** The tables of interrupt handlers. */
  readonly vectorTables: Node[];
  /** What a loop over `.init_array` reaches. In a linked file that may rightly be nothing. */
  readonly constructors: Callee[];
  /** What a call reaches whose pointer is never set. */
  readonly nothing: Callee[] = [];
  /** The calls that have fewer targets than their types allow. */
  followed: ReadonlyMap<Call, Followed> = new Map();
  /** Functions that only the processor finds in their table. */
  private readonly handlers: Set<Routine>;
  /** A call reads a table that the bitcode does not define. A linker script can give any table such a name. */
  private readonly readsUnknownTable: boolean;
  private readonly exported: Map<string, Routine>;
  private readonly lists = new Map<readonly Node[], Callee[]>();
  private everyTaken?: Callee[];
  private added?: Additions;
  private callers?: Map<Routine | undefined, Routine[]>;

  constructor(
    readonly code: MeasuredCode,
    readonly bitcode: CallGraph,
    private readonly nativeNames: () => ReadonlySet<string> | undefined,
  ) {
    const { image, binding, inData } = code;
    this.exported = routinesByName(image);
    const isEntry = (node: Node): boolean => binding.routinesOf(node).some(({ address }) => address === image.entry);
    this.vectorTables = bitcode.nodes.filter(
      ({ definition, mentions }) =>
        definition?.kind === 'variable' && (VECTOR_SECTION.test(definition.section ?? '') || mentions.some(isEntry)),
    );
    this.readsUnknownTable = [...bitcode.called].some(
      (node) =>
        !node.isFunction &&
        !node.definition &&
        !CONSTRUCTOR_BOUND.test(node.symbol) &&
        !this.vectorTables.some(({ mentions }) => mentions.includes(node)),
    );
    this.handlers = this.findHandlers();
    this.constructors = [...inData.constructors];
  }

  /** This looks at all of the program, so it waits until a call through a pointer asks. */
  private additions(): Additions {
    if (this.added) return this.added;
    const { byPrebuilt, stray } = new HeldAddresses(this.code, this.bitcode, (goal) => this.routineAt(goal));
    return (this.added = {
      prebuilt: [...byPrebuilt],
      stray: [...stray, ...(this.readsUnknownTable ? this.code.inData.vectors : [])],
      isApart: this.isApart(),
    });
  }

  private callersOf(routine: Routine): Routine[] {
    if (!this.callers) {
      this.callers = new Map();
      for (const [caller, { callees }] of this.code.walked)
        for (const goal of callees.keys()) addTo(this.callers, this.routineAt(goal), caller);
    }
    return this.callers.get(routine) ?? [];
  }

  /** The routines that something without bitcode may call. So may one that nothing in the file uses. */
  entries(): Routine[] {
    const { image, binding, walked, inData } = this.code;
    const { prebuilt, stray } = this.additions();
    const named = [image.entry, 'main', ...image.exports].flatMap((goal) => this.routineAt(goal) ?? []);
    const called = [...walked.keys()].filter((routine) => {
      const callers = this.callersOf(routine).filter((caller) => caller !== routine);
      return callers.length === 0 ? !this.isTakenInBitcode(routine) : callers.some((one) => binding.isPrebuilt(one));
    });
    return [...named, ...called, ...prebuilt, ...stray, ...inData.vectors, ...inData.constructors];
  }

  /** Whether every call through a pointer in the bitcode leads to a function that has bitcode, and takes fixed arguments. */
  areAllInBitcode(): boolean {
    const { code, bitcode } = this;
    const { prebuilt, stray, isApart } = this.additions();
    const isPlain = (node: Node): boolean =>
      bitcode.pointers.signatureOf(node)?.variadic === false &&
      node.definition?.kind === 'function' &&
      code.binding.routinesOf(node).every((routine) => !code.binding.isPrebuilt(routine));
    const calls = indirectCallsOf(bitcode.nodes);
    return (
      stray.length === 0 &&
      (isApart || prebuilt.length === 0) &&
      [...new Set(calls.map(({ targets }) => targets))].every((targets) => targets.every(isPlain)) &&
      !calls.some(({ isFixed }) => isFixed)
    );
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
    return flows.arrivingAt(parameters);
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
    const unread = new Set(this.readsUnknownTable ? [] : this.vectorTables.filter((table) => !called.has(table)));
    const elsewhere = new Set(this.heldBy(nodes.filter((node) => !unread.has(node))));
    return new Set(this.heldBy(unread).filter((routine) => !elsewhere.has(routine)));
  }

  /** The prebuilt functions and variables that the bitcode uses, and the functions with bitcode that those call. */
  private onTheBorder(): Node[] {
    const { image, binding, walked } = this.code;
    const variables = new Set(image.variables.flatMap((one) => (binding.homeOf(one) === 'prebuilt' ? one.name : [])));
    const used = this.bitcode.nodes
      .filter((node) => !node.isFunction || binding.routinesOf(node).length > 0)
      .flatMap((node) => [...calledByName(node), ...node.mentions.filter(({ isFunction }) => !isFunction)]);
    const isNative = (node: Node): boolean =>
      node.isFunction
        ? !node.definition || binding.routinesOf(node).some((routine) => binding.isPrebuilt(routine))
        : node.definition?.linkage !== 'local' && variables.has(node.symbol);
    const calledBack = [...walked]
      .filter(([routine]) => binding.isPrebuilt(routine))
      .flatMap(([, { callees }]) => [...callees.keys()].flatMap((goal) => this.routineAt(goal) ?? []))
      .flatMap((routine) => binding.bodiesOf(routine));
    return [...used.filter(isNative), ...calledBack];
  }

  /** A pointer can cross as an argument, as a result, or in a variable that both sides name. */
  private isApart(): boolean {
    const { bitcode } = this;
    const globals = bitcode.nodes.filter(({ definition: own }) => own?.kind === 'variable' && own.linkage !== 'local');
    const names = globals.length > 0 ? this.nativeNames() : undefined;
    if (globals.some(({ symbol, aliases = [] }) => [symbol, ...aliases].some((name) => names?.has(name)))) return false;
    return this.onTheBorder().every((node) => {
      if (PASSES_NO_CALLBACK.test(node.symbol) || RUNS_CONSTRUCTORS.test(node.symbol)) return true;
      const signature = bitcode.signatureOf(node);
      // A name that starts with an underscore is the C library's, which uses none of the program's variables.
      const namesNoGlobal = globals.length === 0 || /^_(?!Z)/.test(node.symbol) || names?.has(node.symbol) === true;
      return signature?.parameters.length === 0 && signature.result === 'void' && namesNoGlobal;
    });
  }

  /** Calls that have the same targets in the bitcode get the very same list, and so share a node of the graph. */
  private listFor(call: Call, followed?: Followed): Callee[] {
    const { reads } = call;
    if (reads?.length && reads.every(({ symbol }) => CONSTRUCTOR_BOUND.test(symbol))) return this.constructors;
    const { prebuilt, stray, isApart } = this.additions();
    const { targets, mayBeForeign } = followed ?? { targets: call.targets, mayBeForeign: true };
    if (targets.length + stray.length === 0 && !mayBeForeign) return this.nothing;
    const crossing = mayBeForeign && !isApart ? prebuilt : [];
    return cached(this.lists, targets, () => [...this.calleesOf(targets), ...stray, ...crossing]);
  }

  /** For a call that has no type. */
  private anyTarget(): Callee[] {
    const { prebuilt, stray } = this.additions();
    return (this.everyTaken ??= [...prebuilt, ...stray, ...this.calleesOf(this.bitcode.pointers.of(null))]);
  }

  private targetsInPrebuiltCode(routine: Routine): Callee[] {
    const { binding } = this.code;
    if (routine.names.some(({ name }) => RUNS_CONSTRUCTORS.test(name))) return this.constructors;
    const { prebuilt, stray, isApart } = this.additions();
    const sorter = routine.names.find(({ name }) => CALLS_ITS_ARGUMENT.test(name));
    if (sorter && this.callersOf(routine).every((caller) => caller === routine || !binding.isPrebuilt(caller)))
      return [...this.calleesOf(this.givenTo((symbol) => symbol === sorter.name)), ...stray];
    return isApart ? [...prebuilt, ...stray] : this.anyTarget();
  }

  /** One list for each kind of call through a pointer that a routine makes, and whether one may go to a fixed address. */
  targetsOf(routine: Routine, found: Walked): { lists: Callee[][]; isFixed: boolean } {
    const { binding, optimisedApart } = this.code;
    if (!found.callsPointer && !found.jumpsToPointer) return { lists: [], isFixed: false };
    if (binding.isPrebuilt(routine)) return { lists: [this.targetsInPrebuiltCode(routine)], isFixed: false };
    const callersOf = (one: Routine): Routine[] => this.callersOf(one);
    const bodies = bodiesDescribing(routine, this.code, callersOf, this.additions().stray);
    if (!bodies) return { lists: [this.anyTarget()], isFixed: false };

    const calls = indirectCallsOf(bodies);
    const types = new Set(calls.map(({ targets }) => targets));
    const copies = this.followed.size > 0 ? copiesInCallers(routine, this.code, callersOf) : undefined;
    const all = [...calls, ...(copies ?? []).filter(({ targets }) => types.has(targets))];
    const lists = new Set(all.map((call) => this.listFor(call, copies && this.followed.get(call))));
    // A jump through a pointer may be a `switch`, but one that is not known as such may also be a call.
    const hasOtherCalls =
      Math.max(found.pointerCalls, 1) > calls.length &&
      binding.sourcesOf(routine).some((source) => optimisedApart.has(source));
    if (hasOtherCalls || bodies.some((body) => LEAVES_THROUGH_REGISTER.test(assemblyOf(body))))
      lists.add(this.anyTarget());
    return { lists: [...lists], isFixed: calls.some(({ isFixed }) => isFixed) };
  }
}
