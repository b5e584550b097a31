// What could become a constant, and how a trial watches it. Pure.
import { Timeline } from '../analysis/phases.js';
import { PointsTo } from '../../../program/pointers/points-to.js';
import { type Body, type Id, type Program, instructionsOf } from '../../../base/llvm/program.js';
import type { AddedCall, Operand } from '../ir/edits.js';
import { type Setting, type Use, decisionsOf, usesOf, settingsInMemory, valuesOfMain } from '../analysis/settings.js';
import { reachedFrom } from '../../../base/system/collections.js';
import { SETTING_DIFFERS } from '../c-source.js';

const number = (value: number): Operand => ({ number: String(value) });

/** The addresses that a setting is read from, in the order of the program's own comparison. The second is 0 for a word. */
export function sidesOf({ site, offset, literal }: NonNullable<Setting['memory']>): [Operand, Operand] {
  const own = { address: site, offset };
  return literal?.isFirst ? [literal, own] : [own, literal ?? number(0)];
}

/** The branches to the stop of an earlier round, with the instructions that compute their conditions. */
function checksIn(program: Program, { blocks }: Body): Set<Id> {
  const stops = program.usersOf(program.named(SETTING_DIFFERS) ?? -1);
  const isStop = (block: number): boolean => blocks[block]?.instructions.some((id) => stops.includes(id)) ?? false;
  const branches = blocks.flatMap(({ instructions, successors }) =>
    successors.some(isStop) ? instructions.slice(-1) : [],
  );
  return reachedFrom(branches, (id) =>
    program.at(id).operands.filter((one) => program.is(one, 'select', 'arithmetic', 'cast')),
  );
}

export class Candidates {
  readonly pointsTo: PointsTo;
  readonly timeline: Timeline;
  readonly places: Id[];
  /** Each setting in memory, whether or not it can be fixed. */
  readonly words: Setting[];
  /** Those that the trials watch. */
  readonly settings: Setting[];
  /** The globals that a setting may point to. */
  readonly known: Id[];
  /** The instructions with which an earlier round checks its settings. */
  readonly checks: Set<Id>;

  constructor(
    readonly program: Program,
    readonly main: Body,
  ) {
    this.pointsTo = new PointsTo(program).solve();
    this.timeline = new Timeline(program, this.pointsTo, main);
    this.checks = checksIn(program, main);
    this.places = this.timeline.places();
    this.words = settingsInMemory(program, this.pointsTo, (site) => this.isSingle(site));
    this.settings = [...this.words.filter((word) => !this.isEscaped(word)), ...valuesOfMain(program, main)].filter(
      (setting) => decisionsOf(program, this.pointsTo, this.usesOf(setting)).size > 0,
    );
    const targets = this.settings.flatMap(({ value }) =>
      program.at(value).type === 'pointer' ? [...this.pointsTo.addressesOf(value).targets.keys()] : [],
    );
    const isDefined = (id: Id): boolean =>
      program.bodies.has(id) ||
      (program.is(id, 'variable') && program.at(id).operands.length > 0 && !program.has(id, 'shared'));
    this.known = [...new Set(targets.flatMap(({ site }) => site ?? []))].filter(isDefined);
  }

  isEscaped({ memory }: Setting): boolean {
    return memory !== undefined && this.pointsTo.objectOf(memory.site).isEscaped;
  }

  /** The calls that may free the memory that it is in. */
  freesOf({ memory }: Setting): Id[] {
    const { program, pointsTo } = this;
    if (!memory || !program.is(memory.site, 'call')) return [];
    const object = pointsTo.objectOf(memory.site);
    return pointsTo.frees.flatMap(({ instruction, address }) => (address.targets.has(object) ? instruction : []));
  }

  usesOf({ memory, value }: Setting, isChosen: (read: Id) => boolean = () => true): Use[] {
    return (memory?.reads.filter(isChosen) ?? [value]).flatMap((one) => usesOf(this.program, one));
  }

  /** Whether there is only one such object: a global variable, or memory that `main` makes once. */
  private isSingle(site: Id): boolean {
    const { program } = this;
    const [position, { operation, size }] = [program.positions.get(site), program.at(site)];
    if (!position) return operation === 'variable' && !program.has(site, 'constant') && !program.has(site, 'shared');
    const isMadeOnce = position.body === this.main && this.timeline.runsOnce(position.block);
    return isMadeOnce && (operation !== 'alloca' || size !== undefined) && this.after(site) !== undefined;
  }

  /** The instruction before which a probe can be put that uses the result of this one. */
  private after(instruction: Id): Id | undefined {
    const { block = 0, index = 0 } = this.program.positions.get(instruction) ?? {};
    const { instructions = [], successors = [] } = this.main.blocks[block] ?? {};
    // An invoke has its result in the block that follows it.
    const [next = block] = index === instructions.length - 1 ? successors : [];
    if (next !== block && this.timeline.flow.blocksWithout(block).has(next)) return undefined;
    const rest = next === block ? instructions.slice(index + 1) : (this.main.blocks[next]?.instructions ?? []);
    return rest.find((id) => !this.program.is(id, 'phi', 'unknown')) ?? rest.at(-1);
  }

  /** The calls with which a trial logs the settings. */
  probes(): AddedCall[] {
    const { program, main } = this;
    const [start = -1] = instructionsOf(main);
    const call = (before: Id | undefined, name: string, ...operands: Operand[]): AddedCall[] =>
      before === undefined ? [] : [{ before, callee: `tllvm_trial_${name}`, operands }];
    const sites = new Set(this.settings.flatMap(({ memory }) => memory?.site ?? []));
    const locals = [...sites].filter((site) => program.is(site, 'alloca'));
    return [
      ...this.known.flatMap((address, at) => call(start, 'known', number(at), { address, offset: 0 })),
      ...locals.flatMap((site) => call(this.after(site), 'fill', { value: site }, number(program.at(site).size ?? 0))),
      ...this.settings.flatMap(({ memory, value }, at) => {
        if (!memory) return call(this.after(value), 'note', number(at), { value });
        const before = program.positions.has(memory.site) ? this.after(memory.site) : start;
        return call(before, 'watch', number(at), ...sidesOf(memory), number(memory.bytes));
      }),
      ...this.places.flatMap((place, at) => call(place, 'place', number(at))),
    ];
  }
}
