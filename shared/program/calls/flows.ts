// Joins the copies of pointers in all modules, to tell what can arrive at a call. Pure.
//
// Each holder of base/llvm/read/read-flows.ts becomes a cell, and each copy an arrow between two cells. Modules share a
// cell where their names mean the same function or variable. To learn which functions a pointer can be, follow the arrows
// backwards from its cells, and collect the globals on the way.
import type { Holder, Signature } from '../../base/llvm/facts.js';
import type { FlowCell, GraphInput, Node } from './nodes.js';

/** A string is a type of call, or a name that the graph has no node for. */
type Owner = Node | string | undefined;

const newCell = (isWhole: boolean, node?: Node): FlowCell => ({ isWhole, node, sources: [], goals: [], visit: 0 });

function connect(from: FlowCell, to: FlowCell): void {
  from.goals.push(to);
  to.sources.push(from);
}

/** What is written through a holder can be read through it again, unless it is a function. */
function targetOf(cell: FlowCell): FlowCell {
  if (cell.target) return cell.target;
  cell.target = newCell(false);
  if (!cell.node?.isFunction) connect(cell.target, cell);
  return cell.target;
}

function copy(from: FlowCell, to: FlowCell): void {
  connect(from, to);
  // What is written through a copy of a pointer is written through the pointer.
  if (from.isWhole && to.isWhole) connect(targetOf(to), targetOf(from));
}

export class Flows {
  private readonly cells = new Map<Owner, Map<string, FlowCell>>();
  private visits = 0;

  constructor(
    inputs: readonly GraphInput[],
    private readonly resolve: (input: GraphInput, name: string) => Node | undefined,
  ) {
    for (const input of inputs) {
      const cells = this.cellsIn(input, input.facts.flows.holders);
      for (const [from, to] of input.facts.flows.copies) if (cells[from] && cells[to]) copy(cells[from], cells[to]);
    }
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

  private cell(owner: Owner, { kind, index, part }: Holder): FlowCell {
    if (part === 'target') return targetOf(this.cell(owner, { kind, index }));
    const [own, key] = [this.cells.get(owner) ?? new Map<string, FlowCell>(), `${kind} ${index ?? ''} ${part ?? ''}`];
    const known = own.get(key);
    if (known) return known;
    const isWhole = part === undefined && kind !== 'fixed';
    const cell = newCell(isWhole, isWhole && kind === 'global' && typeof owner === 'object' ? owner : undefined);
    this.cells.set(owner, own.set(key, cell));
    if (typeof part === 'number') connect(cell, this.cell(owner, { kind, index, part: 'words' }));
    return cell;
  }

  /** Lets the calls of one type pass their arguments to these functions, and get their results. */
  joinCalls(signature: Signature, targets: readonly Node[]): void {
    const calls = JSON.stringify(signature);
    for (const target of targets) {
      copy(this.cell(target, { kind: 'result' }), this.cell(calls, { kind: 'result' }));
      for (const at of signature.parameters.keys()) copy(this.parameterOf(calls, at), this.parameterOf(target, at));
    }
  }

  /** A kernel needs hundreds of searches, so cells are marked and not put in a set. */
  private search(starts: Iterable<FlowCell>, direction: 'sources' | 'goals'): FlowCell[] {
    const visit = ++this.visits;
    const reached = [...starts];
    for (const cell of reached) {
      for (const next of cell[direction]) {
        if (next.visit !== visit) reached.push(next);
        next.visit = visit;
      }
    }
    return reached;
  }

  /** The functions and variables whose addresses, or contents, can get into these cells. */
  arrivingAt(cells: Iterable<FlowCell>): Set<Node> {
    const nodes = new Set<Node>();
    for (const { node } of this.search(cells, 'sources')) if (node) nodes.add(node);
    return nodes;
  }

  /** The cells that can get a number, or the address of data, in place of a function's address. */
  reachedByFixed(): Set<FlowCell> {
    return new Set(this.search([this.cell(undefined, { kind: 'fixed' })], 'goals'));
  }
}
