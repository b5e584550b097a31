// Which instructions of one function can, or must, run before which. Pure.
import { cached, reachedFrom } from '../../../base/system/collections.js';
import type { Body, Position } from '../../../base/llvm/program.js';

export class ControlFlow {
  private readonly predecessors: number[][];
  private readonly bypassing = new Map<number, Set<number>>();

  constructor(readonly body: Body) {
    this.predecessors = body.blocks.map(() => []);
    for (const [block, { successors }] of body.blocks.entries())
      for (const next of successors) this.predecessors[next]?.push(block);
  }

  private readonly successorsOf = (block: number): number[] => this.body.blocks[block]?.successors ?? [];

  /** Holds one of the blocks themselves only if it is in a loop, or follows another. */
  blocksAfter(blocks: readonly number[]): Set<number> {
    return reachedFrom(blocks.flatMap(this.successorsOf), this.successorsOf);
  }

  blocksBefore(blocks: readonly number[]): Set<number> {
    const before = (block: number): number[] => this.predecessors[block] ?? [];
    return reachedFrom(blocks.flatMap(before), before);
  }

  isInLoop(block: number): boolean {
    return this.blocksAfter([block]).has(block);
  }

  /** The blocks that can run although this one has not. */
  blocksWithout(block: number): Set<number> {
    return cached(this.bypassing, block, () =>
      reachedFrom(block === 0 ? [] : [0], (one) => this.successorsOf(one).filter((next) => next !== block)),
    );
  }
}

/** A place just before an instruction that runs at most once in a call of its function. */
export class Cut {
  private readonly after: Set<number>;
  private readonly without: Set<number>;

  constructor(
    private readonly flow: ControlFlow,
    readonly place: Position,
  ) {
    this.after = flow.blocksAfter([place.block]);
    this.without = flow.blocksWithout(place.block);
  }

  mayFollow({ block, index }: Omit<Position, 'body'>): boolean {
    return block === this.place.block ? index >= this.place.index : this.after.has(block);
  }

  mustFollow(position: Omit<Position, 'body'>): boolean {
    return this.mayFollow(position) && !this.without.has(position.block);
  }

  mustPrecede({ block, index }: Omit<Position, 'body'>): boolean {
    return block === this.place.block
      ? index < this.place.index
      : !this.flow.blocksWithout(block).has(this.place.block);
  }
}
