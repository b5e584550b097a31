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
// little. An address that is given to unknown code has therefore escaped: that code may write the object at any time,
// follow the pointers in it, and call the functions that it finds. base/llvm/library-calls.ts lists the functions that
// are known to do less. One thing is assumed: no address is rebuilt by arithmetic on its bytes, or on its distance from
// another object.
//
// This file turns instructions into rules, and pointer-graph.ts solves them. control-flow.ts and phases.ts tell which
// instructions can run after a place. With both, getopt-scan.ts shows that getopt sees the baked arguments, and
// settings.ts finds the values that could be constants.
//
// Method: Andersen's inclusion analysis, with offsets added.
import { addTo, cached } from '../../../base/system/collections.js';
import type { Span } from '../../../base/llvm/layout.js';
import { type LibraryCall, libraryCall } from '../../../base/llvm/library-calls.js';
import { ANYWHERE, AddressSet, type MemoryObject, PointerGraph, isExact } from './pointer-graph.js';
import { type Body, type Id, type Program, type IrValue, instructionsOf } from '../ir/program.js';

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
  private readonly extraArguments = new Map<Body, MemoryObject>();

  constructor(
    private readonly program: Program,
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

  private escape(id: Id): void {
    this.graph.copy(this.addressesOf(id), this.graph.sink);
  }

  private callBack(body: Body): void {
    this.callbacks.add(body);
    this.reached.add(body);
    this.graph.copy(this.resultOf(body), this.graph.sink);
  }

  objectOf(site: Id): MemoryObject {
    return cached(this.objects, site, () => this.graph.newObject(site));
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

  /** The variable arguments of a function, as one object that `va_start` points to. */
  private extraArgumentsOf(body: Body): MemoryObject {
    return cached(this.extraArguments, body, () => this.graph.newObject());
  }

  /** Whether a value is large enough to carry an address. */
  private isWide(id: Id | undefined): boolean {
    return this.program.at(id).bytes >= this.program.pointerBytes;
  }

  private initialise(object: MemoryObject, id: Id, offset: number): void {
    const { operation, operands, starts = [] } = this.program.at(id);
    if (operation === 'aggregate')
      for (const [at, field] of operands.entries()) this.initialise(object, field, offset + (starts[at] ?? 0));
    else if (!['data', 'number', 'zero'].includes(operation))
      this.graph.copy(this.addressesOf(id), this.isWide(id) ? this.graph.wordOf(object, offset) : object.written);
  }

  private visit(id: Id, value: IrValue, body?: Body): void {
    const { graph, program } = this;
    const { operation, operands, bytes } = value;
    const [own, [first, second]] = [this.addressesOf(id), operands];
    const isWord = (size: number): boolean => size === program.pointerBytes;
    const takeAll = (some: Id[], span?: Span): void => {
      for (const one of some) {
        if (span) graph.shift(this.addressesOf(one), own, span);
        else graph.copy(this.addressesOf(one), own);
      }
    };
    switch (operation) {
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
        return takeAll(this.isWide(id) && this.isWide(first) ? operands : []);
      case 'arithmetic':
        return takeAll(this.isWide(id) ? operands : [], ANYWHERE);
      case 'offset':
        // An address can be made by adding a number to null.
        return takeAll(program.is(first, 'zero') ? operands : operands.slice(0, 1), value.span ?? ANYWHERE);
      case 'load':
        // An address can be copied byte by byte.
        return this.isWide(id) || bytes === 1 ? graph.load(this.addressesOf(first), own, isWord(bytes)) : undefined;
      case 'store':
        this.writes.push({ instruction: id, address: this.addressesOf(second), bytes: program.at(first).bytes });
        return graph.store(this.addressesOf(first), this.addressesOf(second), isWord(program.at(first).bytes));
      case 'exchange':
        this.writes.push({ instruction: id, address: this.addressesOf(first), bytes: program.at(second).bytes });
        graph.load(this.addressesOf(first), own, false);
        return graph.store(this.addressesOf(operands.at(-1)), this.addressesOf(first), false);
      case 'next-argument': {
        const area = new AddressSet();
        graph.load(this.addressesOf(first), area, false);
        return graph.load(area, own, false);
      }
      case 'return':
        if (body && first !== undefined && this.isWide(first)) graph.copy(this.addressesOf(first), this.resultOf(body));
        return;
      case 'call':
        return body && this.call(id, value, body);
      case 'unknown':
        return this.callUnknown(id, operands);
      default:
    }
  }

  private callUnknown(id: Id, operands: readonly Id[]): void {
    for (const operand of operands) if (this.isWide(operand)) this.escape(operand);
    if (this.isWide(id)) this.graph.copy(this.graph.foreign, this.addressesOf(id));
  }

  private call(id: Id, { operands, argumentCount }: IrValue, caller: Body): void {
    const given = operands.slice(0, argumentCount);
    if (this.program.is(operands.at(-1), 'assembly')) return this.callUnknown(id, given);
    const seen = new Set<MemoryObject>();
    this.graph.watch(this.addressesOf(operands.at(-1)), (object) => {
      if (seen.has(object)) return;
      seen.add(object);
      const [body, callee] = [this.program.bodies.get(object.site ?? -1), this.program.values[object.site ?? -1]];
      if (body) this.enter(id, given, body);
      else if (callee?.operation === 'function') this.callImport(id, given, callee.name ?? '', caller);
      else if (object === this.graph.outside) this.callUnknown(id, given);
    });
  }

  private enter(call: Id, given: readonly Id[], body: Body): void {
    addTo(this.callees, call, body);
    this.reached.add(body);
    for (const [at, argument] of given.entries()) {
      const parameter = body.parameters[at];
      const goal = parameter === undefined ? this.extraArgumentsOf(body).written : this.addressesOf(parameter);
      if (this.isWide(argument)) this.graph.copy(this.addressesOf(argument), goal);
    }
    this.graph.copy(this.resultOf(body), this.addressesOf(call));
  }

  /** A call of a function that the module only declares. */
  private callImport(id: Id, given: Id[], name: string, caller: Body): void {
    const { graph, program } = this;
    const known = libraryCall(name);
    const handler = AT_EXIT.test(name) ? program.bodies.get(program.baseOf(given[0] ?? id)[0]) : undefined;
    if (known) return this.callLibrary(id, given, known);
    if (handler) {
      this.callBack(handler);
      return graph.copy(this.addressesOf(given[1]), this.addressesOf(handler.parameters[0]));
    }
    if (name.startsWith('llvm.va_start')) {
      const area = new AddressSet();
      graph.add(area, this.extraArgumentsOf(caller), ANYWHERE);
      graph.copy(graph.foreign, this.extraArgumentsOf(caller).written);
      this.writes.push({ instruction: id, address: this.addressesOf(given[0]), bytes: Infinity });
      return graph.store(area, this.addressesOf(given[0]), false);
    }
    // The other intrinsics are arithmetic, unless they have a pointer or a vector of pointers.
    const hasPointer = [id, ...given].some((one) => program.at(one).type === 'pointer') || /masked|\.vp\./.test(name);
    if (hasPointer || !name.startsWith('llvm.')) return this.callUnknown(id, given);
    for (const one of this.isWide(id) ? given : []) graph.shift(this.addressesOf(one), this.addressesOf(id), ANYWHERE);
  }

  private callLibrary(id: Id, given: Id[], call: LibraryCall): void {
    const { graph, program } = this;
    const { writes = [], rest = Infinity, extent, copies, result, writesBehind } = call;
    const [own, first, content] = [this.addressesOf(id), this.addressesOf(given[0]), new AddressSet()];
    if (copies !== undefined) graph.load(this.addressesOf(given[copies]), content, false);
    if (call.sends !== undefined) graph.load(this.addressesOf(given[call.sends]), graph.sink, false);
    if (call.frees) this.frees.push({ instruction: id, address: first });
    if (call.receives) graph.copy(graph.foreign, content);
    if (call.writesEnd) graph.shift(first, content, ANYWHERE);
    const count = extent && ('bytes' in extent ? extent.bytes : Number(program.at(given[extent.argument]).number));
    const bytes = count !== undefined && count >= 0 ? count : Infinity;

    for (const argument of given.filter((_, at) => writes.includes(at) || at >= rest)) {
      const address = this.addressesOf(argument);
      this.writes.push({ instruction: id, address, bytes });
      graph.store(content, address, call.writesEnd === true);
      // It may leave an address of its own there, as scanf's %ms does.
      if (rest < Infinity || call.isOfString) graph.store(graph.foreign, address, true);
      if (!call.isOfString) continue;
      // A short std::string keeps its text in its own third and fourth words, and its first word points there.
      const [text, inside] = [new AddressSet(), 2 * program.pointerBytes];
      graph.watch(address, (object, span) => {
        const word = isExact(span) ? graph.wordOf(object, span[0]) : object.written;
        graph.add(word, object, [span[0] + inside, span[1] + inside]);
      });
      graph.load(address, text, true);
      this.writes.push({ instruction: id, address: text, bytes: inside });
    }
    if (writesBehind !== undefined) {
      const address = new AddressSet();
      graph.load(this.addressesOf(given[writesBehind]), address, false);
      this.writes.push({ instruction: id, address, bytes: 4 });
    }
    if (result === 'new') {
      graph.add(own, this.objectOf(id), [0, 0]);
      graph.copy(content, this.objectOf(id).written);
    } else if (program.at(id).type === 'pointer') {
      if (result === 'first') graph.shift(first, own, ANYWHERE);
      graph.copy(graph.foreign, own);
    }
  }
}
