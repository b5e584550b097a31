// Where each pointer of a program may point, what each instruction may write, and whom each call may call. Pure.
//
// To make a constant of `options.verbose`, we have to show that nothing writes it. A write need not name it:
//
//     void set(int *flag) { *flag = 1; }       ...       set(&options.quiet);
//
// So every value gets the set of addresses that it may hold. An address is an object, which is a variable or one call of
// malloc, with a span of offsets in it. Each instruction becomes a rule about those sets. Here the call says that `flag`
// holds whatever `&options.quiet` holds, and the store is noted as a write of 4 bytes to all that `flag` holds. The rules
// are applied until no set grows. Then this write is known to reach `quiet` alone, and `verbose` is safe from it.
//
// The rules ignore the order of instructions and who calls a function, so a set may hold too much. It must never hold too
// little. So an address is followed only while it is whole, and is moved by an instruction that has a rule. Whatever else
// takes it makes it escape: unknown code, arithmetic, variable arguments, a read of some of its bytes. An object that has
// escaped may be written at any time, the pointers in it may be followed, and the functions that they lead to may be
// called. In turn, whatever comes from such a place may be any address that has escaped.
//
// This file turns instructions into rules, library-rules.ts does so for the library functions that are known to do less
// than unknown code, and pointer-graph.ts solves the rules. `specialize` asks what may write a setting, and `stack` which
// functions can get to a call.
//
// Method: Andersen's inclusion analysis, with offsets added.
import { addTo, cached } from '../../base/system/collections.js';
import { libraryCall } from '../../base/llvm/library-calls.js';
import { addLibraryRules } from './library-rules.js';
import { offsetsOf } from './offsets.js';
import { AddressSet, MemoryObject, PointerGraph } from './pointer-graph.js';
import {
  type Body,
  type Id,
  type Program,
  type IrValue,
  type Operation,
  instructionsOf,
} from '../../base/llvm/program.js';

export interface Write {
  instruction: Id;
  address: AddressSet;
  /** Infinity if it is not known. */
  bytes: number;
}

interface Scope {
  /** The instructions of a function that count. By default all do. */
  instructionsOf?: (body: Body) => Id[];
  /** Globals that only the module uses, although they are not marked as its own. */
  privateNames?: readonly string[];
}

const PLAIN_DATA: Operation[] = ['data', 'number', 'zero', 'undefined'];

/** Takes a function and the one argument that it gets when the program ends. */
const AT_EXIT = /^__cxa_(thread_)?atexit$/;

export class PointsTo {
  readonly graph: PointerGraph;
  readonly writes: Write[] = [];
  readonly frees: { instruction: Id; address: AddressSet }[] = [];
  /** By call: the functions of the module that it may call. */
  readonly callees = new Map<Id, Body[]>();
  /** The functions that can be called from outside, and so at any time. */
  readonly callbacks = new Set<Body>();
  /** The functions that can run at all. */
  readonly reached = new Set<Body>();
  private readonly sets = new Map<Id, AddressSet>();
  private readonly objects = new Map<Id, MemoryObject>();
  private readonly results = new Map<Body, AddressSet>();

  constructor(
    readonly program: Program,
    private readonly scope: Scope = {},
  ) {
    this.graph = new PointerGraph(({ site }) => {
      const body = program.bodies.get(site ?? -1);
      if (!body) return;
      this.callBack(body);
      for (const parameter of body.parameters) this.graph.copy(this.graph.foreign, this.addressesOf(parameter));
    });
  }

  /** Takes in all that the world outside can reach, and then all that follows from it. */
  solve(): this {
    for (const [id, { name }] of this.program.values.entries())
      if (name !== undefined && this.isVisible(id)) this.escape(id);
    this.graph.solve();
    // A set's iteration takes in what is added to it.
    for (const body of this.reached) {
      for (const id of (this.scope.instructionsOf ?? instructionsOf)(body)) this.visit(id, this.program.at(id), body);
      this.graph.solve();
    }
    return this;
  }

  private isVisible(id: Id): boolean {
    return this.program.has(id, 'visible') && !this.scope.privateNames?.includes(this.program.at(id).name ?? '');
  }

  escape(id: Id): void {
    this.graph.copy(this.addressesOf(id), this.graph.sink);
  }

  protected callBack(body: Body): void {
    this.callbacks.add(body);
    this.reached.add(body);
    this.graph.copy(this.resultOf(body), this.graph.sink);
  }

  objectOf(site: Id): MemoryObject {
    return cached(this.objects, site, () => new MemoryObject(site));
  }

  addressesOf(id: Id | undefined): AddressSet {
    const known = this.sets.get(id ?? -1);
    if (known) return known;
    const set = new AddressSet();
    if (id === undefined) return set;
    this.sets.set(id, set);
    if (!this.program.positions.has(id)) this.visit(id, this.program.at(id));
    return set;
  }

  private resultOf(body: Body): AddressSet {
    return cached(this.results, body, () => new AddressSet());
  }

  private initialise(object: MemoryObject, id: Id, offset: number): void {
    const { operation, operands, bytes, starts = [] } = this.program.at(id);
    if (operation === 'aggregate')
      for (const [at, field] of operands.entries()) this.initialise(object, field, offset + (starts[at] ?? 0));
    else if (!PLAIN_DATA.includes(operation))
      this.graph.copy(this.addressesOf(id), this.graph.cell('written', object, [offset, offset], bytes));
  }

  protected visit(id: Id, value: IrValue, body?: Body): void {
    const { graph, program } = this;
    const { operation, operands, bytes } = value;
    const [own, [first, second]] = [this.addressesOf(id), operands];
    const holdsWholeAddress = bytes >= program.pointerBytes;
    const takeAll = (some: Id[]): void => some.forEach((one) => graph.copy(this.addressesOf(one), own));
    if (PLAIN_DATA.includes(operation)) return;
    switch (operation) {
      case 'parameter':
      case 'assembly':
        return;
      case 'compare':
      case 'branch':
        // Comparisons can find out a number bit by bit. Of two pointers, C defines the order only within one object.
        return operands.filter((one) => program.at(one).type !== 'pointer').forEach((one) => this.escape(one));
      case 'variable':
      case 'function':
      case 'alloca':
        graph.add(own, this.objectOf(id), [0, 0]);
        if (operation === 'variable' && first !== undefined) this.initialise(this.objectOf(id), first, 0);
        return;
      case 'alias':
      case 'aggregate':
      case 'phi':
        return takeAll(operands);
      case 'select':
        return takeAll(operands.slice(1));
      case 'to-pointer':
        graph.copy(graph.foreign, own);
        return takeAll(operands);
      case 'cast':
        return holdsWholeAddress ? takeAll(operands) : this.loseTrack(id, operands);
      case 'offset':
        // An address can be made by adding a number to null. A step from a variable stays in that variable.
        if (program.is(first, 'zero')) return this.loseTrack(id, operands);
        if (!program.is(first, 'variable', 'alloca')) operands.slice(1).forEach((index) => this.escape(index));
        return graph.shift(this.addressesOf(first), own, offsetsOf(value));
      case 'load':
        if (!holdsWholeAddress) graph.copy(graph.foreign, own);
        return graph.load(this.addressesOf(first), holdsWholeAddress ? own : graph.sink, bytes);
      case 'store':
        return this.write(id, this.addressesOf(first), this.addressesOf(second), program.at(first).bytes);
      case 'exchange':
        // It may do arithmetic on what it finds.
        this.loseTrack(id, operands.slice(1));
        graph.load(this.addressesOf(first), graph.sink, program.at(second).bytes);
        return this.write(id, graph.foreign, this.addressesOf(first), program.at(second).bytes);
      case 'return':
        if (body) graph.copy(this.addressesOf(first), this.resultOf(body));
        return;
      case 'call':
        return this.call(id, value);
      default:
        return this.loseTrack(id, operands);
    }
  }

  write(instruction: Id, content: AddressSet, address: AddressSet, bytes: number): void {
    this.writes.push({ instruction, address, bytes });
    this.graph.store(content, address, bytes);
  }

  /** The rule for all that has no other. */
  private loseTrack(id: Id, operands: readonly Id[]): void {
    for (const operand of operands) this.escape(operand);
    this.graph.copy(this.graph.foreign, this.addressesOf(id));
  }

  private call(id: Id, { operands, argumentCount }: IrValue): void {
    const given = operands.slice(0, argumentCount);
    if (this.program.is(operands.at(-1), 'assembly')) return this.loseTrack(id, given);
    const seen = new Set<MemoryObject>();
    this.graph.watch(this.addressesOf(operands.at(-1)), (object) => {
      if (seen.has(object)) return;
      seen.add(object);
      const [body, callee] = [this.program.bodies.get(object.site ?? -1), this.program.values[object.site ?? -1]];
      if (body) this.enter(id, given, body);
      else if (callee?.operation === 'function') this.callImport(id, given, callee.name ?? '');
      else if (object === this.graph.outside) this.callOutside(id, given);
    });
  }

  protected callOutside(call: Id, given: readonly Id[]): void {
    this.loseTrack(call, given);
  }

  protected enter(call: Id, given: readonly Id[], body: Body): void {
    addTo(this.callees, call, body);
    this.reached.add(body);
    for (const [at, argument] of given.entries()) {
      const parameter = body.parameters[at];
      // No rule says how the callee finds its variable arguments.
      this.graph.copy(
        this.addressesOf(argument),
        parameter === undefined ? this.graph.sink : this.addressesOf(parameter),
      );
    }
    this.graph.copy(this.resultOf(body), this.addressesOf(call));
  }

  /** A call of a function that the module only declares. */
  private callImport(id: Id, given: Id[], name: string): void {
    const { graph, program } = this;
    const known = libraryCall(name);
    const handler = AT_EXIT.test(name) ? program.bodies.get(program.baseOf(given[0] ?? id)[0]) : undefined;
    if (known) return addLibraryRules(this, id, given, known);
    if (!handler) return this.loseTrack(id, given);
    this.callBack(handler);
    graph.copy(this.addressesOf(given[1]), this.addressesOf(handler.parameters[0]));
  }
}
