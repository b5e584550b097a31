// Joins the copies of pointers in all modules, to tell what can arrive at a call. Pure.
//
// Each holder of base/llvm/read/read-flows.ts becomes a cell, and each copy an arrow between two cells. Modules share a
// cell where their names mean the same function or variable. To learn which functions a pointer can be, follow the arrows
// backwards from its cells, and collect the globals on the way.
//
// A large program has a million arrows and needs hundreds of searches. So a cell is only a number, and the searches run
// on arrays of numbers.
import type { Holder, Signature } from '../../base/llvm/facts.js';
import { holdersIn, keyOf } from '../../base/llvm/flow-table.js';
import { cached } from '../../base/system/collections.js';
import type { FlowCell, GraphInput, Node } from './nodes.js';

/** A string is a type of call, or a name that the graph has no node for. */
type Owner = Node | string | undefined;

/** The arrows that leave `cell` lead to those of `ends` from `firsts[cell]` up to `firsts[cell + 1]`. */
interface Arrows {
  firsts: Int32Array;
  ends: Int32Array;
}

function sortArrows(starts: readonly FlowCell[], ends: readonly FlowCell[], cells: number): Arrows {
  const sorted = { firsts: new Int32Array(cells + 1), ends: new Int32Array(ends.length) };
  const { firsts } = sorted;
  for (const start of starts) (firsts[start] as number)++;
  for (let cell = 1; cell <= cells; cell++) (firsts[cell] as number) += firsts[cell - 1] as number;
  for (let at = starts.length - 1; at >= 0; at--)
    sorted.ends[--(firsts[starts[at] as number] as number)] = ends[at] as number;
  return sorted;
}

/** Nearer cells come first. */
function search(starts: Iterable<FlowCell>, { firsts, ends }: Arrows): Int32Array {
  const [isSeen, reached] = [new Uint8Array(firsts.length), new Int32Array(firsts.length)];
  let count = 0;
  const add = (cell: FlowCell): void => {
    if (isSeen[cell] === 0) reached[count++] = cell;
    isSeen[cell] = 1;
  };
  for (const cell of starts) add(cell);
  for (let at = 0; at < count; at++) {
    const cell = reached[at] as number;
    for (let arrow = firsts[cell] as number; arrow < (firsts[cell + 1] as number); arrow++) add(ends[arrow] as number);
  }
  return reached.subarray(0, count);
}

export class Flows {
  private readonly cells = new Map<Owner, Map<number | string, FlowCell>>();
  /** For each cell: whether it stands for a holder with all that can be reached through it, and not for one part. */
  private readonly isWhole: boolean[] = [];
  /** For each cell: the global whose address it is. */
  private readonly nodes: (Node | undefined)[] = [];
  /** For each cell: the one for whatever is written through it. */
  private readonly targets: (FlowCell | undefined)[] = [];
  private readonly froms: FlowCell[] = [];
  private readonly tos: FlowCell[] = [];
  private backwards?: { arrows: Arrows; isFunction: Uint8Array };

  constructor(
    inputs: readonly GraphInput[],
    private readonly resolve: (input: GraphInput, name: string) => Node | undefined,
    private readonly onStep?: () => void,
  ) {
    for (const input of inputs) {
      onStep?.();
      const { flows } = input.facts;
      const cells = this.cellsIn(input, holdersIn(flows));
      const cellAt = (at: number): FlowCell => cells[flows.copies[at] as number] as FlowCell;
      for (let at = 0; at < flows.copies.length; at += 2) this.copy(cellAt(at), cellAt(at + 1));
    }
  }

  private newCell(isWhole: boolean, node?: Node): FlowCell {
    this.backwards = undefined;
    this.isWhole.push(isWhole);
    this.targets.push(undefined);
    return this.nodes.push(node) - 1;
  }

  private connect(from: FlowCell, to: FlowCell): void {
    this.backwards = undefined;
    this.froms.push(from);
    this.tos.push(to);
  }

  /** What is written through a holder can be read through it again, unless it is a function. */
  private targetOf(cell: FlowCell): FlowCell {
    const known = this.targets[cell];
    if (known !== undefined) return known;
    const target = (this.targets[cell] = this.newCell(false));
    if (!this.nodes[cell]?.isFunction) this.connect(target, cell);
    return target;
  }

  private copy(from: FlowCell, to: FlowCell): void {
    this.connect(from, to);
    // What is written through a copy of a pointer is written through the pointer.
    if (this.isWhole[from] && this.isWhole[to]) this.connect(this.targetOf(to), this.targetOf(from));
  }

  /** Finds a module's holders in the whole program. */
  cellsIn(input: GraphInput, holders: readonly Holder[]): FlowCell[] {
    const ownerOf = ({ owner }: Holder): Owner =>
      typeof owner === 'string' ? (this.resolve(input, owner) ?? owner) : JSON.stringify(owner);
    return holders.map((holder) => this.cell(ownerOf(holder), holder));
  }

  parameterOf(owner: Owner, index: number): FlowCell {
    return this.cell(owner, { kind: 'parameter', index });
  }

  private cell(owner: Owner, holder: Holder): FlowCell {
    const { kind, index, part } = holder;
    if (part === 'target') return this.targetOf(this.cell(owner, { kind, index }));
    const own = cached(this.cells, owner, () => new Map());
    return cached(own, keyOf(holder), () => {
      const isWhole = part === undefined && kind !== 'fixed';
      const cell = this.newCell(isWhole, isWhole && kind === 'global' && typeof owner === 'object' ? owner : undefined);
      if (typeof part === 'number') this.connect(cell, this.cell(owner, { kind, index, part: 'words' }));
      return cell;
    });
  }

  /** Lets the calls of one type pass their arguments to these functions, and get their results. */
  joinCalls(signature: Signature, targets: readonly Node[]): void {
    const calls = JSON.stringify(signature);
    for (const target of targets) {
      this.copy(this.cell(target, { kind: 'result' }), this.cell(calls, { kind: 'result' }));
      for (const at of signature.parameters.keys())
        this.copy(this.parameterOf(calls, at), this.parameterOf(target, at));
    }
  }

  /** The functions, or also the variables, whose addresses or contents can get into these cells. */
  arrivingAt(cells: Iterable<FlowCell>, wanted: 'functions' | 'globals' = 'functions'): Node[] {
    this.onStep?.();
    this.backwards ??= {
      arrows: sortArrows(this.tos, this.froms, this.nodes.length),
      isFunction: new Uint8Array(this.nodes.map((node) => Number(node?.isFunction === true))),
    };
    const arriving: Node[] = [];
    const { arrows, isFunction } = this.backwards;
    const reached = search(cells, arrows);
    for (let at = 0; at < reached.length; at++) {
      const cell = reached[at] as FlowCell;
      const node = (isFunction[cell] === 1 || wanted === 'globals') && this.nodes[cell];
      if (node) arriving.push(node);
    }
    return arriving;
  }

  /** The cells that can get a number, or the address of data, in place of a function's address. */
  reachedByFixed(): Set<FlowCell> {
    const fixed = this.cell(undefined, { kind: 'fixed' });
    return new Set(search([fixed], sortArrows(this.froms, this.tos, this.nodes.length)));
  }
}
