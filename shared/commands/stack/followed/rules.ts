// The pointer analysis, as it is needed for callbacks. Pure.
//
// The general rules take every byte that is read, and every sum, for a piece of some unknown address. A driver keeps its
// callbacks in one structure with the bytes that it receives, so all of them would seem to be overwritten. Here a piece
// or a sum rather carries the addresses that it was made from, and no others.
import { ANYWHERE } from '../../../program/pointers/offsets.js';
import { PointsTo } from '../../../program/pointers/points-to.js';
import type { Body, Id, IrValue, Program } from '../../../base/llvm/program.js';
import { PREPARES_TASK } from '../conventions.js';

export class CallbackFlows extends PointsTo {
  /** Is called often, so that a bar can move. */
  onStep?: () => void;
  private readonly visited = new Set<Id>();
  /** The functions that a call of their own type reaches through a pointer, and the calls of other types. */
  private readonly fitting = new Set<Body>();
  private readonly misfits: [call: Id, given: readonly Id[], body: Body][] = [];

  /** `isClosed` says that no pointer leads to a function without bitcode. */
  constructor(
    program: Program,
    private readonly isClosed: boolean,
  ) {
    super(program);
  }

  /**
   * A read from an array of unknown length seems to give the callbacks beside it too. Their parameters would be mixed
   * up, so a function is entered as another type only if no call of its own type accounts for it.
   */
  override solve(): this {
    for (;;) {
      super.solve();
      const cast = this.misfits.splice(0).filter(([, , body]) => !this.fitting.has(body));
      if (cast.length === 0) return this;
      for (const entry of cast) super.enter(...entry);
    }
  }

  /** It may be called from outside, with any arguments. That does not give its address away. */
  addEntry(body: Body): void {
    this.callBack(body);
    for (const parameter of body.parameters) this.graph.copy(this.graph.foreign, this.addressesOf(parameter));
  }

  protected override visit(id: Id, value: IrValue, body?: Body): void {
    const { graph, program } = this;
    const { operation, operands, bytes, type } = value;
    // Each round of `solve` goes through all functions again.
    if (this.visited.has(id)) return;
    this.visited.add(id);
    this.onStep?.();
    const own = this.addressesOf(id);
    if (operation === 'load') {
      // What a device's register gives is no address, until code casts it to one.
      const mayBeRegister = type === 'integer' && program.has(id, 'shared');
      graph.watch(this.addressesOf(operands[0]), (object, span) => {
        if (object !== graph.outside || !mayBeRegister) graph.copy(graph.cell('read', object, span, bytes), own);
      });
    } else if (operation === 'cast') {
      for (const operand of operands) graph.copy(this.addressesOf(operand), own);
    } else if (operation === 'arithmetic' || (operation === 'call' && this.isArithmetic(id, operands))) {
      for (const operand of operands.slice(0, value.argumentCount))
        graph.shift(this.addressesOf(operand), own, ANYWHERE);
    } else if (operation !== 'compare') {
      super.visit(id, value, body);
      // A table may hold the distance of a function from some other address.
      for (const index of operation === 'offset' ? operands.slice(1) : [])
        graph.watch(this.addressesOf(index), (object) => {
          if (program.values[object.site ?? -1]?.operation === 'function') graph.add(own, object, ANYWHERE);
        });
    }
  }

  /** An intrinsic such as `llvm.umin`, which takes and gives only integers. */
  private isArithmetic(call: Id, operands: readonly Id[]): boolean {
    const { program } = this;
    const isOfIntegers = [call, ...operands.slice(0, -1)].every((one) => program.at(one).type === 'integer');
    return isOfIntegers && operands.length > 1 && program.importCalledBy(call)?.startsWith('llvm.') === true;
  }

  /** A pointer that was lost sight of leads to a function that has escaped, and the arguments can still be followed. */
  protected override callOutside(call: Id, given: readonly Id[]): void {
    if (!this.isClosed) return super.callOutside(call, given);
    const { graph, program } = this;
    const seen = new Set<Body | undefined>([undefined]);
    graph.copy(graph.foreign, this.addressesOf(call));
    graph.watch(graph.sink, ({ site = -1 }) => {
      const body = program.bodies.get(site);
      const isNew = !seen.has(body);
      seen.add(body);
      if (body && isNew && this.fits(given, body)) super.enter(call, given, body);
    });
  }

  private fits(given: readonly Id[], { parameters }: Body): boolean {
    const sizesOf = (ids: readonly Id[]): string => ids.map((id) => this.program.at(id).bytes).join();
    return sizesOf(given) === sizesOf(parameters);
  }

  protected override enter(call: Id, given: readonly Id[], body: Body): void {
    const { program } = this;
    if (program.baseOf(program.at(call).operands.at(-1) ?? call)[0] !== body.id) {
      if (!this.fits(given, body)) return void this.misfits.push([call, given, body]);
      this.fitting.add(body);
    }
    const isOfTask = PREPARES_TASK.test(program.at(body.id).name ?? '');
    if (isOfTask) this.startTask(given);
    super.enter(call, isOfTask ? given.slice(0, 1) : given, body);
  }

  /** A task's address goes to its own stack, from where only the processor takes it. That stack is often on the heap. */
  private startTask(given: readonly Id[]): void {
    this.graph.watch(this.addressesOf(given[1]), ({ site = -1 }) => {
      const task = this.program.bodies.get(site);
      if (task) this.addEntry(task);
    });
    for (const other of given.slice(2)) this.escape(other);
  }
}
