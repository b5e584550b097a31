// Chooses the place in `main` where settings are checked, and those that are constants after it. Pure.
import type { Id } from '../../../base/llvm/program.js';
import type { Constant } from '../ir/edits.js';
import { type Setting, type Use, decisionsOf } from '../analysis/settings.js';
import type { Candidates } from './candidates.js';
import type { Trial } from './trials.js';

interface Fixed {
  setting: Setting;
  constant: Constant;
  uses: Use[];
}

export interface FoldChoice {
  place: Id;
  fixed: Fixed[];
  /** Why each other setting in memory stays as it is. */
  left: Map<Setting, string>;
  /** How many branches it decides. */
  worth: number;
}

/** A place that fewer trials reach has not seen enough different inputs. */
const LEAST_TRIALS = 4;

/** Addresses differ from run to run, so a pointer is a constant only as an offset into a known global. */
function constantIn(
  { program, known }: Candidates,
  trial: Trial,
  setting: Setting,
  value: string | undefined,
): Constant | undefined {
  if (value === undefined) return undefined;
  if (program.at(setting.value).type !== 'pointer' || value === '0') return { number: value };
  for (const [at, address] of known.entries()) {
    const offset = Number(BigInt(value) - (trial.known[at] ?? 0n));
    if (offset >= 0 && offset < (program.at(address).size ?? 1)) return { address, offset };
  }
  return undefined;
}

function chooseAt(candidates: Candidates, number: number, place: Id, trials: readonly Trial[]): FoldChoice {
  const { program, pointsTo, settings } = candidates;
  const phases = candidates.timeline.phasesAt(place);
  const agreed = new Map<Setting, Constant>();
  const varied = new Set<Id>();
  for (const [at, setting] of settings.entries()) {
    const all = trials.map((trial) => constantIn(candidates, trial, setting, trial.places.get(number)?.[at]));
    const isSame = new Set(all.map((one) => JSON.stringify(one))).size === 1;
    if (all[0] && isSame) agreed.set(setting, all[0]);
    else if (!setting.memory && program.at(setting.value).type === 'integer') varied.add(setting.value);
  }
  // `argument == 42` is false in every trial that does not happen to give 42. That does not make it a setting.
  const isOfVaried = (id: Id): boolean =>
    program.is(id, 'compare', 'cast', 'arithmetic', 'select') &&
    program.at(id).operands.some((one) => varied.has(one) || isOfVaried(one));

  const lateUsesOf = (setting: Setting): Use[] =>
    setting.memory
      ? candidates.usesOf(setting, (read) => phases.mustFollow(read))
      : candidates.usesOf(setting).filter((use) => phases.mustFollowAt(use));

  const choice: FoldChoice = { place, fixed: [], left: new Map(), worth: 0 };
  const decided = new Set<Id>();
  for (const setting of settings) {
    const { memory, value } = setting;
    const made = memory ? memory.site : value;
    if (program.positions.has(made) && !phases.mustPrecede(made)) continue;
    // The check must not read memory that start-up may have freed.
    if (!candidates.freesOf(setting).every((one) => phases.mustFollow(one))) continue;
    const write = memory?.writes.find((one) => phases.mayFollow(one));
    const constant = memory || !isOfVaried(value) ? agreed.get(setting) : undefined;
    const uses = write === undefined && constant ? lateUsesOf(setting) : [];
    const decisions = [...decisionsOf(program, pointsTo, uses)].filter((one) => !candidates.checks.has(one));
    for (const one of decisions) decided.add(one);
    if (constant && decisions.length > 0) choice.fixed.push({ setting, constant, uses });
    else if (write !== undefined) choice.left.set(setting, 'may be written after start-up');
    else choice.left.set(setting, constant ? 'would cut nothing' : 'differs between trials');
  }
  // A branch that the trials passed is part of start-up. It mostly just sets something that a later place can fix, and so
  // counts for little.
  const passed = new Set(trials.flatMap(({ places }) => [...places.keys()].map((one) => candidates.places[one])));
  return { ...choice, worth: [...decided].reduce((sum, one) => sum + (passed.has(one) ? 0.25 : 1), 0) };
}

/** Takes the first of the places that decide the most. Why settings are left is told for the last place, where start-up ends. */
export function choose(candidates: Candidates, trials: readonly Trial[]): FoldChoice | undefined {
  let [best, last]: (FoldChoice | undefined)[] = [];
  for (const number of new Set(trials.flatMap(({ places }) => [...places.keys()]))) {
    const [place, passing] = [candidates.places[number], trials.filter(({ places }) => places.has(number))];
    const choice =
      place === undefined || passing.length < LEAST_TRIALS ? undefined : chooseAt(candidates, number, place, passing);
    if (choice && choice.worth > (best?.worth ?? -1)) best = choice;
    last = choice ?? last;
  }
  return best && last && { ...best, left: last.left };
}
