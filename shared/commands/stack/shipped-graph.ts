// The call graph of a linked file. Frames and calls are its machine code's; the bitcode says where pointers lead. Pure.
import type { CallGraph as BitcodeGraph } from '../../program/calls/graph.js';
import type { Node } from '../../program/calls/nodes.js';
import { groupBy, reachedFrom } from '../../base/system/collections.js';
import type { Binding } from './binding.js';
import { type CallGraph, type CallNode, newNode } from './call-graph.js';
import type { Routine } from './code/image.js';
import { walk } from './code/walk.js';
import type { Code, Walked } from './code/walked.js';
import {
  CALLS_ITS_ARGUMENT,
  CONSTRUCTOR_BOUND,
  LEAVES_THROUGH_REGISTER,
  MAY_MOVE_STACK_OR_BRANCH,
  NEVER_CALLED,
  PASSES_NO_CALLBACK,
  RUNS_CONSTRUCTORS,
  STARTS_TASK,
  VECTOR_SECTION,
} from './conventions.js';
import { separateNestedWrites } from './nested-writes.js';
import { type Taken, takenInData } from './taken.js';

export interface Build {
  /** Function pointers can come from another file. */
  isOpen: boolean;
  isBareMetal: boolean;
  hasRedZone: boolean;
  /** The sources whose functions may hold the code of others, as after LTO. */
  regrouped: ReadonlySet<string>;
  /** The sources that GCC compiled, and may have read otherwise than clang. */
  byGcc: ReadonlySet<string>;
}

const bodyOf = ({ definition }: Node): Extract<Node['definition'], { kind: 'function' }> | undefined =>
  definition?.kind === 'function' ? definition : undefined;

class ShippedGraph {
  readonly graph: CallGraph = { nodes: [], entries: new Set(), absent: new Set(), differing: [] };
  private readonly nodes = new Map<Routine | string, CallNode>();
  private readonly walked = new Map<Routine, Walked>();
  private readonly pointers = new Map<unknown, CallNode>();
  private readonly exported = new Map<string, Routine>();
  private readonly taken: Taken;
  /** Functions that only the processor finds in their table. */
  private readonly handlers: Set<Routine>;
  /** Functions whose addresses prebuilt code has. */
  private readonly heldByNative: Routine[];
  private readonly isNativeApart: boolean;

  constructor(
    private readonly code: Code,
    private readonly bitcode: BitcodeGraph,
    private readonly binding: Binding,
    private readonly build: Build,
  ) {
    const { routines, entry } = code.image;
    for (const routine of routines.values())
      for (const { name, binding: kind } of routine.names) if (kind !== 'local') this.exported.set(name, routine);
    // A map's iteration takes in what is added to it: the code that is called and has no symbol.
    for (const routine of routines.values()) this.read(routine);
    this.taken = takenInData(code, (routine) => binding.bodiesOf(routine).length > 0);
    this.handlers = this.findHandlers();

    const native = [...this.walked].filter(([routine]) => binding.bodiesOf(routine).length === 0);
    const isTakenInBitcode = (routine: Routine): boolean =>
      binding.bodiesOf(routine).some((node) => bitcode.pointers.has(node));
    const loaded = native.flatMap(([, found]) => [...found.loaded].flatMap((goal) => this.routineAt(goal) ?? []));
    this.heldByNative = [
      ...new Set([...loaded, ...[...this.taken.others].filter((routine) => !isTakenInBitcode(routine))]),
    ].filter((routine) => routine !== this.exported.get('main'));
    this.isNativeApart = this.findWhetherNativeIsApart(native);
    for (const [routine, found] of this.walked) this.connect(routine, found);
    this.graph.nodes.push(
      ...separateNestedWrites(this.nodes, binding, ({ source = '' }) => !build.regrouped.has(source)),
    );

    const start = routines.get(entry);
    const starts = [
      this.exported.get('main'),
      start && (build.isBareMetal || binding.bodiesOf(start).length > 0) ? start : undefined,
    ];
    const constructors = bitcode.constructors.flatMap((node) => binding.routinesOf(node));
    for (const routine of [...starts, ...constructors, ...this.handlers, ...this.taken.vectors])
      if (routine) this.graph.entries.add(this.nodeOf(routine));
    const main = starts.findLast(Boolean);
    this.graph.main = main && this.nodeOf(main);
    const tasks = this.givenTo(({ symbol }) => STARTS_TASK.test(symbol));
    for (const routine of tasks.flatMap((node) => binding.routinesOf(node)))
      this.graph.entries.add(this.nodeOf(routine));
  }

  /** The functions whose addresses can be among the arguments of these. */
  private givenTo(isChosen: (node: Node) => boolean): Node[] {
    const { nodes, flows } = this.bitcode;
    const parameters = nodes
      .filter(isChosen)
      .flatMap((node) => [0, 1, 2, 3, 4].map((at) => flows.parameterOf(node, at)));
    return [...flows.arrivingAt(parameters)].filter(({ isFunction }) => isFunction);
  }

  private routineAt(goal: number | string): Routine | undefined {
    return typeof goal === 'number' ? this.code.image.routines.get(goal) : this.exported.get(goal);
  }

  private read(routine: Routine): void {
    const { image } = this.code;
    const bodies = this.binding.bodiesOf(routine);
    const isCompiled =
      bodies.length > 0 && bodies.every((node) => !MAY_MOVE_STACK_OR_BRANCH.test(bodyOf(node)?.assembly ?? ''));
    const found = walk(this.code, routine, { isCompiled, hasRedZone: this.build.hasRedZone });
    this.walked.set(routine, found);
    for (const goal of found.callees.keys()) {
      if (typeof goal === 'string' || image.routines.has(goal)) continue;
      const around = image.around(goal);
      const name = `${around?.names[0]?.name ?? ''}+0x${(goal - (around?.address ?? 0)).toString(16)}`;
      image.routines.set(goal, { address: goal, end: goal, names: [{ name, binding: 'local' }] });
    }
  }

  /** A table is the processor's alone if it has the entry point or the name of one, and no call can read from it. */
  private findHandlers(): Set<Routine> {
    const { bitcode, binding } = this;
    const isEntry = (node: Node): boolean =>
      binding.routinesOf(node).some(({ address }) => address === this.code.image.entry);
    const tables = bitcode.nodes.filter(
      ({ definition, mentions }) =>
        definition?.kind === 'variable' && (VECTOR_SECTION.test(definition.section ?? '') || mentions.some(isEntry)),
    );
    for (const routine of tables.flatMap(({ mentions }) => mentions).flatMap((node) => binding.routinesOf(node)))
      this.graph.entries.add(this.nodeOf(routine));
    const readsByLinkersName = [...bitcode.called].some(
      (node) =>
        !node.isFunction &&
        !node.definition &&
        !CONSTRUCTOR_BOUND.test(node.symbol) &&
        !tables.some(({ mentions }) => mentions.includes(node)),
    );
    const unread = new Set(readsByLinkersName ? [] : tables.filter((table) => !bitcode.called.has(table)));
    const held = (holders: Iterable<Node>): Routine[] =>
      [...holders].flatMap(({ mentions }) => mentions).flatMap((node) => binding.routinesOf(node));
    const elsewhere = new Set(held(bitcode.nodes.filter((node) => !unread.has(node))));
    return new Set(held(unread).filter((routine) => !elsewhere.has(routine)));
  }

  /** Whether no function pointer can pass between the bitcode and the prebuilt code. */
  private findWhetherNativeIsApart(native: [Routine, Walked][]): boolean {
    const { bitcode, binding } = this;
    const isUsed = (node: Node): boolean => !node.isFunction || binding.routinesOf(node).length > 0;
    const used = bitcode.nodes
      .filter(isUsed)
      .flatMap(({ calls, mentions }) => [
        ...calls.flatMap(({ isIndirect, targets }) => (isIndirect ? [] : targets)),
        ...mentions.filter((node) => !node.isFunction),
      ]);
    const isLinkers = ({ symbol, isFunction }: Node): boolean => !isFunction && !this.code.image.variables.has(symbol);
    const calledBack = native
      .flatMap(([, { callees }]) => [...callees.keys()].flatMap((goal) => this.routineAt(goal) ?? []))
      .flatMap((routine) => binding.bodiesOf(routine));
    const passesNothing = (node: Node): boolean => {
      const signature = bitcode.signatureOf(node);
      return (
        PASSES_NO_CALLBACK.test(node.symbol) ||
        RUNS_CONSTRUCTORS.test(node.symbol) ||
        (signature?.parameters.length === 0 && signature.result === 'void')
      );
    };
    const isNative = (node: Node): boolean =>
      !node.definition ||
      (node.isFunction && binding.routinesOf(node).some((routine) => binding.bodiesOf(routine).length === 0));
    return [...used.filter((node) => isNative(node) && !isLinkers(node)), ...calledBack].every(passesNothing);
  }

  private nodeOf(goal: Routine | string): CallNode {
    const known = this.nodes.get(goal);
    if (known) return known;
    const [body] = typeof goal === 'string' ? [] : this.binding.bodiesOf(goal);
    const names = typeof goal === 'string' ? [goal] : goal.names.map(({ name }) => name);
    const node = newNode(names.find((name) => name === body?.symbol) ?? names[0] ?? '', 'unknown', body?.source);
    const found = typeof goal === 'string' ? undefined : this.walked.get(goal);
    if (typeof goal === 'string' || !found) node.doubts.add('external');
    else {
      node.aliases = [...names, ...(body?.aliases ?? [])];
      node.origin = goal.frame === undefined ? 'disassembly' : 'stack_sizes';
      node.local = Math.max(found.depth, goal.frame ?? 0) + this.code.processor.returnAddress;
      if (found.isDynamic) node.doubts.add('dynamic');
    }
    this.nodes.set(goal, node);
    this.graph.nodes.push(node);
    return node;
  }

  /** `key` is the same for calls that have the same targets. */
  private pointerTo(key: unknown, targets: () => (Routine | string)[]): CallNode {
    let node = this.pointers.get(key);
    if (!node) {
      this.pointers.set(key, (node = newNode(`pointer ${this.pointers.size}`, 'pointer')));
      node.calls = [...new Set(targets())].map((goal) => ({ to: this.nodeOf(goal), isTail: true }));
      this.graph.nodes.push(node);
    }
    return node;
  }

  private shippedAs(nodes: readonly Node[]): (Routine | string)[] {
    const { image } = this.code;
    return nodes.flatMap((node): (Routine | string)[] => {
      const routines = this.binding.routinesOf(node);
      if (routines.length > 0) return routines.filter((routine) => !this.handlers.has(routine));
      return node.definition?.kind === 'ifunc' || (image.imports.has(node.symbol) && !NEVER_CALLED.test(node.symbol))
        ? [node.symbol]
        : [];
    });
  }

  /** A call in code that has no types. */
  private untypedPointer(isNative: boolean): CallNode {
    const isApart = isNative && this.isNativeApart;
    const all = (): (Routine | string)[] => this.shippedAs(this.bitcode.pointers.of(null));
    return this.pointerTo(isApart, () => [...this.heldByNative, ...(isApart ? [] : all())]);
  }

  private pointersOf(routine: Routine, { callsPointer, jumpsToPointer, pointerCalls }: Walked): CallNode[] {
    const own = this.binding.bodiesOf(routine);
    const constructors = (): CallNode => this.pointerTo('constructors', () => [...this.taken.constructors]);
    if (!callsPointer && !jumpsToPointer) return [];
    const isOurs = ([caller, { callees }]: [Routine, Walked]): boolean =>
      caller === routine || !callees.has(routine.address) || this.binding.bodiesOf(caller).length > 0;
    const sorter = own.length === 0 && routine.names.find(({ name }) => CALLS_ITS_ARGUMENT.test(name));
    if (sorter && [...this.walked].every(isOurs))
      return [this.pointerTo(routine, () => this.shippedAs(this.givenTo(({ symbol }) => symbol === sorter.name)))];
    if (own.length === 0)
      return [
        routine.names.some(({ name }) => RUNS_CONSTRUCTORS.test(name)) ? constructors() : this.untypedPointer(true),
      ];

    const inlinable = ({ calls, source = '' }: Node): Node[] =>
      this.build.regrouped.has(source) ? calls.flatMap(({ isIndirect, targets }) => (isIndirect ? [] : targets)) : [];
    const bodies = [...reachedFrom(own, inlinable)];
    const calls = bodies.flatMap((body) => body.calls.filter(({ isIndirect }) => isIndirect));
    if (calls.some(({ isFixed }) => isFixed)) this.nodeOf(routine).doubts.add('indirect');
    const pointers = [
      ...groupBy(calls, ({ targets, reads }) =>
        reads?.length && reads.every(({ symbol }) => CONSTRUCTOR_BOUND.test(symbol)) ? undefined : targets,
      ).keys(),
    ].map((targets) =>
      targets
        ? this.pointerTo(targets, () => [...this.shippedAs(targets), ...(this.isNativeApart ? [] : this.heldByNative)])
        : constructors(),
    );
    const hasOtherCalls = pointerCalls > calls.length && own.some(({ source = '' }) => this.build.byGcc.has(source));
    return hasOtherCalls || bodies.some((body) => LEAVES_THROUGH_REGISTER.test(bodyOf(body)?.assembly ?? ''))
      ? [...pointers, this.untypedPointer(false)]
      : pointers;
  }

  private connect(routine: Routine, found: Walked): void {
    const node = this.nodeOf(routine);
    const callees = new Map(found.callees);
    const bodies = this.binding.bodiesOf(routine);
    // Code may keep in a register the address of a function that it calls by name.
    const named = new Set(
      bodies.flatMap(({ calls }) =>
        calls.flatMap(({ isIndirect, targets }) => (isIndirect ? [] : this.shippedAs(targets))),
      ),
    );
    const mentioned = new Set(this.shippedAs(bodies.flatMap(({ mentions }) => mentions)));
    for (const goal of found.callsPointer && bodies.length > 0 ? found.loaded : []) {
      const callee = this.routineAt(goal) ?? String(goal);
      if (
        named.has(callee) ||
        (!mentioned.has(callee) &&
          (typeof callee !== 'string' || this.code.image.imports.get(callee)) &&
          this.isOnlyCalled(callee))
      )
        callees.set(goal, false);
    }
    for (const [goal, isTail] of callees)
      node.calls.push({ to: this.nodeOf(this.routineAt(goal) ?? String(goal)), isTail });

    const pointers = this.pointersOf(routine, found);
    for (const to of pointers) node.calls.push({ to, isTail: false });
    const isUnexplained =
      found.callsPointer && pointers.length === 0 && [...found.loaded].every((goal) => !callees.has(goal));
    const isUnknown = (pointer: CallNode): boolean =>
      pointer !== this.pointers.get('constructors') && (this.build.isOpen || pointer.calls.length === 0);
    if (found.isForeign || isUnexplained || pointers.some(isUnknown)) node.doubts.add('indirect');
  }

  /** The code generator adds calls of its own, such as those of `memcpy`. Any other address is a pointer's value. */
  private isOnlyCalled(callee: Routine | string): boolean {
    return typeof callee === 'string' || !this.binding.bodiesOf(callee).some((node) => this.bitcode.pointers.has(node));
  }
}

export function shippedGraph(code: Code, bitcode: BitcodeGraph, binding: Binding, build: Build): CallGraph {
  return new ShippedGraph(code, bitcode, binding, build).graph;
}
