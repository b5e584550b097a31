// Parts a program into what may run before a place in its `main`, and what may run after it. Pure.
//
// A setting can be a constant from some place on if no write of it may follow that place. Then each read that must follow
// the place can be replaced. A function that `main` calls both before and after it may follow, but need not.
import { cached, reachedFrom } from '../../../base/system/collections.js';
import { ControlFlow, Cut } from './control-flow.js';
import type { PointsTo } from '../../../program/pointers/points-to.js';
import { type Body, type Id, type Program, instructionsOf } from '../../../base/llvm/program.js';
import type { Use } from './settings.js';

interface Phases {
  /** Whether an instruction can run once the place is passed. */
  mayFollow(instruction: Id): boolean;
  /** Whether it can run only then. */
  mustFollow(instruction: Id): boolean;
  mustFollowAt(use: Use): boolean;
  /** Whether an instruction of `main` has always run by then. */
  mustPrecede(instruction: Id): boolean;
}

const CONSTRUCTORS = 'llvm.global_ctors';

export class Timeline {
  readonly flow: ControlFlow;
  private readonly called = new Map<Body, Body[]>();
  private readonly started = new Map<Body, Body[]>();
  private readonly named = new Map<Id, Body[]>();
  /** The callbacks that the world outside has from the start, such as constructors. */
  private readonly visible: Body[];
  private readonly lateCallbacks: Body[];
  private readonly afterSetjmp: Set<number>;

  /** `main` has to be called once only. */
  constructor(
    private readonly program: Program,
    private readonly pointsTo: PointsTo,
    private readonly main: Body,
  ) {
    this.flow = new ControlFlow(main);
    for (const body of pointsTo.reached) {
      this.called.set(body, [...new Set(instructionsOf(body).flatMap((id) => this.calledBy(id)))]);
      this.started.set(body, [...new Set(instructionsOf(body).flatMap((id) => this.startedBy(id)))]);
    }
    const jumpedTo = instructionsOf(main).flatMap((id) =>
      program.returnsTwice(id) ? (program.positions.get(id)?.block ?? []) : [],
    );
    this.afterSetjmp = new Set([...jumpedTo, ...this.flow.blocksAfter(jumpedTo)]);
    this.lateCallbacks = [...pointsTo.callbacks].filter((body) => this.mayComeLate(body));
    this.visible = program.values.flatMap(({ name }, id) =>
      name !== undefined && program.has(id, 'visible') ? this.callbacksIn(id) : [],
    );
  }

  private calledBy(instruction: Id): Body[] {
    return (this.pointsTo.callees.get(instruction) ?? []).filter((body) => body !== this.main);
  }

  /** The callbacks whose addresses are in a constant, or can be read through it. */
  private callbacksIn(constant: Id): Body[] {
    const { program, pointsTo } = this;
    return cached(this.named, constant, () =>
      [...reachedFrom([constant], (id) => program.at(id).operands)]
        .flatMap((id) => program.bodies.get(id) ?? [])
        .filter((body) => pointsTo.callbacks.has(body)),
    );
  }

  /** What it calls, and each callback that it could hand to the world outside, which may then call it at any time. */
  private startedBy(instruction: Id): Body[] {
    const constants = this.program.at(instruction).operands.filter((id) => !this.program.positions.has(id));
    return [...this.calledBy(instruction), ...constants.flatMap((id) => this.callbacksIn(id))];
  }

  /** Any callback may run late, but for the new `main` and the constructors, which the system calls once at the start. */
  private mayComeLate({ id }: Body): boolean {
    const { program } = this;
    const users = reachedFrom(program.usersOf(id), (user) => (program.at(user).name ? [] : program.usersOf(user)));
    const isOnlyListed = [...users].every(
      (user) => !program.positions.has(user) && (program.at(user).name ?? CONSTRUCTORS) === CONSTRUCTORS,
    );
    return !isOnlyListed || (program.has(id, 'visible') && program.at(id).name !== 'main');
  }

  runsOnce(block: number): boolean {
    return !this.afterSetjmp.has(block) && !this.flow.isInLoop(block);
  }

  /** The places worth trying are before each call and at the end of each block, where `main` passes at most once. */
  places(): Id[] {
    const { program, main } = this;
    const isPlace = (id: Id, at: number, all: Id[]): boolean =>
      at === all.length - 1 || (program.is(id, 'call') && !program.importCalledBy(id)?.startsWith('llvm.'));
    return main.blocks.flatMap(({ instructions }, block) => (this.runsOnce(block) ? instructions.filter(isPlace) : []));
  }

  phasesAt(place: Id): Phases {
    const { program, main } = this;
    const positionOf = (id: Id): { body?: Body; block: number; index: number } =>
      program.positions.get(id) ?? { block: -1, index: -1 };
    const cut = new Cut(this.flow, { ...positionOf(place), body: main });
    const own = instructionsOf(main);
    const early = reachedFrom(
      [...this.visible, ...own.filter((id) => !cut.mustFollow(positionOf(id))).flatMap((id) => this.startedBy(id))],
      (body) => this.started.get(body) ?? [],
    );
    const late = reachedFrom(
      [...this.lateCallbacks, ...own.filter((id) => cut.mayFollow(positionOf(id))).flatMap((id) => this.calledBy(id))],
      (body) => this.called.get(body) ?? [],
    );
    const mustFollow = (id: Id): boolean => {
      const { body, ...position } = positionOf(id);
      return body === main ? cut.mustFollow(position) : body !== undefined && !early.has(body);
    };
    return {
      mustFollow,
      mayFollow(id) {
        const { body, ...position } = positionOf(id);
        return body === main ? cut.mayFollow(position) : body !== undefined && late.has(body);
      },
      // A phi takes its operand at the end of the block that it comes from.
      mustFollowAt({ user, operand }) {
        const block = program.at(user).from?.[operand];
        return block === undefined ? mustFollow(user) : cut.mustFollow({ block, index: Infinity });
      },
      mustPrecede: (id) => cut.mustPrecede(positionOf(id)),
    };
  }
}
