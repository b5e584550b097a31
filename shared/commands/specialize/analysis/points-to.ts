// Where each pointer of a program may point, what each instruction may write, and whom each call may call. Pure.
// It assumes that no address is rebuilt by arithmetic on its bytes, or on its distance from another object.
import { addTo } from '../../../base/system/collections.js';
import type { Span } from '../../../base/llvm/layout.js';
import { type LibraryCall, libraryCall } from '../../../base/llvm/library-calls.js';
import { ANYWHERE, Holder, type MemoryObject, PointerGraph, isExact } from './pointer-graph.js';
import { type Body, type Id, type Program, type Value, instructionsOf } from '../ir/program.js';

export interface Write {
  instruction: Id;
  address: Holder;
  /** Infinity if it is not known. */
  bytes: number;
}

export interface Scope {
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
  readonly frees: { instruction: Id; address: Holder }[] = [];
  /** By call: the functions of the module that it may call. */
  readonly callees = new Map<Id, Body[]>();
  /** The functions that can be called from outside, and so at any time. */
  readonly callbacks = new Set<Body>();
  /** The functions that can run at all. */
  readonly reached = new Set<Body>();
  private readonly holders = new Map<Id, Holder>();
  private readonly objects = new Map<Id, MemoryObject>();
  private readonly results = new Map<Body, Holder>();
  private readonly extraArguments = new Map<Body, MemoryObject>();

  constructor(
    private readonly program: Program,
    private readonly scope: Scope = {},
  ) {
    this.graph = new PointerGraph(({ site }) => {
      const body = program.bodies.get(site ?? -1);
      if (!body) return;
      this.callBack(body);
      for (const parameter of body.parameters) this.graph.copy(this.graph.foreign, this.holderOf(parameter));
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
    this.graph.copy(this.holderOf(id), this.graph.sink);
  }

  private callBack(body: Body): void {
    this.callbacks.add(body);
    this.reached.add(body);
    this.graph.copy(this.resultOf(body), this.graph.sink);
  }

  objectOf(site: Id): MemoryObject {
    const object = this.objects.get(site) ?? this.graph.newObject(site);
    this.objects.set(site, object);
    return object;
  }

  holderOf(id: Id | undefined): Holder {
    const known = this.holders.get(id ?? -1);
    if (known) return known;
    const holder = new Holder();
    if (id === undefined) return holder;
    this.holders.set(id, holder);
    if (!this.program.positions.has(id)) this.visit(id, this.program.at(id));
    return holder;
  }

  private resultOf(body: Body): Holder {
    const result = this.results.get(body) ?? new Holder();
    this.results.set(body, result);
    return result;
  }

  private extraArgumentsOf(body: Body): MemoryObject {
    const object = this.extraArguments.get(body) ?? this.graph.newObject();
    this.extraArguments.set(body, object);
    return object;
  }

  private isWide(id: Id | undefined): boolean {
    return this.program.at(id).bytes >= this.program.pointerBytes;
  }

  private initialise(object: MemoryObject, id: Id, offset: number): void {
    const { operation, operands, starts = [] } = this.program.at(id);
    if (operation === 'aggregate')
      for (const [at, field] of operands.entries()) this.initialise(object, field, offset + (starts[at] ?? 0));
    else if (!['data', 'number', 'zero'].includes(operation))
      this.graph.copy(this.holderOf(id), this.isWide(id) ? this.graph.wordOf(object, offset) : object.written);
  }

  private visit(id: Id, value: Value, body?: Body): void {
    const { graph, program } = this;
    const { operation, operands, bytes } = value;
    const [own, [first, second]] = [this.holderOf(id), operands];
    const isWord = (size: number): boolean => size === program.pointerBytes;
    const takeAll = (some: Id[], span?: Span): void => {
      for (const one of some) {
        if (span) graph.shift(this.holderOf(one), own, span);
        else graph.copy(this.holderOf(one), own);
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
        return takeAll(
          program.at(first).operation === 'zero' ? operands : operands.slice(0, 1),
          value.span ?? ANYWHERE,
        );
      case 'load':
        // An address can be copied byte by byte.
        return this.isWide(id) || bytes === 1 ? graph.load(this.holderOf(first), own, isWord(bytes)) : undefined;
      case 'store':
        this.writes.push({ instruction: id, address: this.holderOf(second), bytes: program.at(first).bytes });
        return graph.store(this.holderOf(first), this.holderOf(second), isWord(program.at(first).bytes));
      case 'exchange':
        this.writes.push({ instruction: id, address: this.holderOf(first), bytes: program.at(second).bytes });
        graph.load(this.holderOf(first), own, false);
        return graph.store(this.holderOf(operands.at(-1)), this.holderOf(first), false);
      case 'next-argument': {
        const area = new Holder();
        graph.load(this.holderOf(first), area, false);
        return graph.load(area, own, false);
      }
      case 'return':
        return body && first !== undefined && this.isWide(first)
          ? graph.copy(this.holderOf(first), this.resultOf(body))
          : undefined;
      case 'call':
        return body && this.call(id, value, body);
      case 'unknown':
        return this.callUnknown(id, operands);
      default:
    }
  }

  private callUnknown(id: Id, operands: readonly Id[]): void {
    for (const operand of operands) if (this.isWide(operand)) this.escape(operand);
    if (this.isWide(id)) this.graph.copy(this.graph.foreign, this.holderOf(id));
  }

  private call(id: Id, { operands, argumentCount }: Value, caller: Body): void {
    const given = operands.slice(0, argumentCount);
    if (this.program.at(operands.at(-1)).operation === 'assembly') return this.callUnknown(id, given);
    const seen = new Set<MemoryObject>();
    this.graph.watch(this.holderOf(operands.at(-1)), (object) => {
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
      const goal = parameter === undefined ? this.extraArgumentsOf(body).written : this.holderOf(parameter);
      if (this.isWide(argument)) this.graph.copy(this.holderOf(argument), goal);
    }
    this.graph.copy(this.resultOf(body), this.holderOf(call));
  }

  private callImport(id: Id, given: Id[], name: string, caller: Body): void {
    const { graph, program } = this;
    const known = libraryCall(name);
    const handler = AT_EXIT.test(name) ? program.bodies.get(program.baseOf(given[0] ?? id)[0]) : undefined;
    if (known) return this.callLibrary(id, given, known);
    if (handler) {
      this.callBack(handler);
      return graph.copy(this.holderOf(given[1]), this.holderOf(handler.parameters[0]));
    }
    if (name.startsWith('llvm.va_start')) {
      const area = new Holder();
      graph.add(area, this.extraArgumentsOf(caller), ANYWHERE);
      graph.copy(graph.foreign, this.extraArgumentsOf(caller).written);
      this.writes.push({ instruction: id, address: this.holderOf(given[0]), bytes: Infinity });
      return graph.store(area, this.holderOf(given[0]), false);
    }
    // The other intrinsics without a pointer are arithmetic.
    if (
      !name.startsWith('llvm.') ||
      [id, ...given].some((one) => program.at(one).type === 'pointer') ||
      /masked|\.vp\./.test(name)
    )
      return this.callUnknown(id, given);
    for (const one of this.isWide(id) ? given : []) graph.shift(this.holderOf(one), this.holderOf(id), ANYWHERE);
  }

  private callLibrary(id: Id, given: Id[], call: LibraryCall): void {
    const { graph, program } = this;
    const { writes = [], rest = Infinity, extent, copies, result, writesBehind } = call;
    const [own, first, content] = [this.holderOf(id), this.holderOf(given[0]), new Holder()];
    if (copies !== undefined) graph.load(this.holderOf(given[copies]), content, false);
    if (call.sends !== undefined) graph.load(this.holderOf(given[call.sends]), graph.sink, false);
    if (call.frees) this.frees.push({ instruction: id, address: first });
    if (call.receives) graph.copy(graph.foreign, content);
    if (call.writesEnd) graph.shift(first, content, ANYWHERE);
    const count = extent && ('bytes' in extent ? extent.bytes : Number(program.at(given[extent.argument]).number));
    const bytes = count !== undefined && count >= 0 ? count : Infinity;

    for (const argument of given.filter((_, at) => writes.includes(at) || at >= rest)) {
      const address = this.holderOf(argument);
      this.writes.push({ instruction: id, address, bytes });
      graph.store(content, address, call.writesEnd === true);
      // It may leave an address of its own there, as scanf's %ms does.
      if (rest < Infinity || call.isOfString) graph.store(graph.foreign, address, true);
      if (!call.isOfString) continue;
      const [text, inside] = [new Holder(), 2 * program.pointerBytes];
      graph.watch(address, (object, span) => {
        const word = isExact(span) ? graph.wordOf(object, span[0]) : object.written;
        graph.add(word, object, [span[0] + inside, span[1] + inside]);
      });
      graph.load(address, text, true);
      this.writes.push({ instruction: id, address: text, bytes: inside });
    }
    if (writesBehind !== undefined) {
      const address = new Holder();
      graph.load(this.holderOf(given[writesBehind]), address, false);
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
