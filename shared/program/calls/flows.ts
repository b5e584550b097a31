// Joins the flows of pointers in all modules, to tell what can arrive at a call. Pure.
import { FIXED, type Holder, anyWordBeside } from '../../base/llvm/facts.js';
import type { GraphInput, Node } from './nodes.js';

interface Cell {
  /** The global whose address it is. */
  node?: Node;
  sources: Cell[];
  goals: Cell[];
  visit: number;
}

function connect(from: Cell, to: Cell): void {
  from.goals.push(to);
  to.sources.push(from);
}

export class Flows {
  private readonly cells = new Map<Holder, Cell>();
  private visits = 0;
  private readonly ids = new Map<Node, number>();
  private readonly byAddress = new Map<Holder, Node>();

  constructor(
    inputs: readonly GraphInput[],
    private readonly resolve: (input: GraphInput, name: string) => Node | undefined,
  ) {
    for (const input of inputs)
      for (const [from, to] of input.facts.flows) this.join(this.holderIn(input, from), this.holderIn(input, to));
  }

  /** `mark` is the part of a holder before its name. */
  holderOf(node: Node, mark: string): Holder {
    if (!this.ids.has(node)) {
      this.byAddress.set(`@ ${this.ids.size}`, node);
      this.ids.set(node, this.ids.size);
    }
    return `${mark} ${this.ids.get(node)}`;
  }

  /** Makes a module's holder one of the whole program. */
  holderIn(input: GraphInput, holder: Holder): Holder {
    const blank = holder.indexOf(' ');
    const node = blank < 0 ? undefined : this.resolve(input, holder.slice(blank + 1));
    return node ? this.holderOf(node, holder.slice(0, blank)) : holder;
  }

  private cell(holder: Holder): Cell {
    let cell = this.cells.get(holder);
    if (cell) return cell;
    this.cells.set(holder, (cell = { node: this.byAddress.get(holder), sources: [], goals: [], visit: 0 }));
    if (holder.startsWith('*') && !this.byAddress.get(holder.slice(1))?.isFunction)
      connect(cell, this.cell(holder.slice(1)));
    const anyWord = anyWordBeside(holder);
    if (anyWord) connect(cell, this.cell(anyWord));
    return cell;
  }

  join(from: Holder, to: Holder): void {
    connect(this.cell(from), this.cell(to));
    // What is written through a copy of a pointer is written through the pointer.
    if (from !== FIXED && !/^[*=]/.test(to)) connect(this.cell(`*${to}`), this.cell(`*${from}`));
  }

  /** A kernel needs hundreds of searches, so cells are marked and not put in a set. */
  private search(holders: Iterable<Holder>, direction: 'sources' | 'goals'): Cell[] {
    const visit = ++this.visits;
    const reached = Array.from(holders, (holder) => this.cell(holder));
    for (const cell of reached) {
      for (const next of cell[direction]) {
        if (next.visit !== visit) reached.push(next);
        next.visit = visit;
      }
    }
    return reached;
  }

  /** The functions and variables whose addresses, or contents, can get into these holders. */
  arrivingAt(holders: Iterable<Holder>): Set<Node> {
    const nodes = new Set<Node>();
    for (const { node } of this.search(holders, 'sources')) if (node) nodes.add(node);
    return nodes;
  }

  /** Gives a test for the holders that a fixed address can get into. */
  reachedByFixed(): (holder: Holder) => boolean {
    const reached = new Set(this.search([FIXED], 'goals'));
    return (holder) => reached.has(this.cell(holder));
  }
}
