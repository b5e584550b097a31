// The values of a program that could be constants after some place in its `main`. Pure.
import { addTo } from '../system/collections.js';
import { type MemoryObject, isExact } from './pointer-graph.js';
import type { PointsTo } from './points-to.js';
import { type Body, type Id, type Program, type Value, instructionsOf } from './program.js';

export interface Use {
  user: Id;
  operand: number;
}

/** A word of memory, or a value that `main` has computed. */
export interface Setting {
  /** For memory: the variable, the `alloca` or the allocation, and the offset in it. */
  memory?: { site: Id; offset: number; loads: Id[]; writes: Id[] };
  /** The value itself, or one load of it. */
  value: Id;
}

const isScalar = ({ type, bytes }: Value): boolean => type !== 'other' && [1, 2, 4, 8].includes(bytes);

/** Through these, a constant stays a constant. */
const PASSING = ['cast', 'arithmetic', 'compare', 'offset', 'to-pointer'];

/** LLVM works these out for a constant string. */
const COMPARES = /^(strn?cmp|strlen|(mem|b)cmp)$/;

export function usesOf(program: Program, value: Id): Use[] {
  return program
    .usersOf(value)
    .flatMap((user) => program.at(user).operands.flatMap((one, operand) => (one === value ? { user, operand } : [])));
}

/** The branches, choices and calls through pointers that these uses could decide, were they of a constant. */
export function decisionsOf(program: Program, pointsTo: PointsTo, uses: readonly Use[]): Set<Id> {
  const [decisions, seen, waiting] = [new Set<Id>(), new Set<Id>(), [...uses]];
  const follow = (value: Id | undefined): void => {
    if (value !== undefined && !seen.has(value)) waiting.push(...usesOf(program, value));
    if (value !== undefined) seen.add(value);
  };
  for (const { user, operand } of waiting) {
    const { operation, operands } = program.at(user);
    const isCallee = operation === 'call' && operand === operands.length - 1;
    if (isCallee || (operand === 0 && (operation === 'branch' || operation === 'select'))) decisions.add(user);
    if (PASSING.includes(operation) || operation === 'select' || COMPARES.test(program.importCalledBy(user) ?? 'none'))
      follow(user);
    for (const callee of isCallee ? [] : (pointsTo.callees.get(user) ?? [])) follow(callee.parameters[operand]);
  }
  return decisions;
}

/** Each word that is read by itself, from an object of which there is only one. */
export function wordsInMemory(program: Program, pointsTo: PointsTo, isSingle: (site: Id) => boolean): Setting[] {
  const settings = new Map<string, Required<Setting>>();
  const byObject = new Map<MemoryObject, Required<Setting>[]>();
  for (const id of [...pointsTo.reached].flatMap(instructionsOf)) {
    const load = program.at(id);
    if (load.operation !== 'load' || !isScalar(load) || program.has(id, 'shared')) continue;
    const [[object, span] = [], other] = pointsTo.holderOf(load.operands[0]).targets;
    if (other || !span || object?.site === undefined || !isExact(span) || !isSingle(object.site)) continue;
    if (span[0] < 0 || span[0] + load.bytes > (program.at(object.site).size ?? Infinity)) continue;
    const key = [object.site, span[0], load.type, load.bits].join();
    const known = settings.get(key);
    const setting = known ?? { memory: { site: object.site, offset: span[0], loads: [], writes: [] }, value: id };
    setting.memory.loads.push(id);
    settings.set(key, setting);
    if (!known) addTo(byObject, object, setting);
  }
  for (const { instruction, address, bytes } of pointsTo.writes)
    for (const [object, [least, most]] of address.targets)
      for (const { memory, value } of byObject.get(object) ?? [])
        if (least < memory.offset + program.at(value).bytes && memory.offset < most + bytes)
          memory.writes.push(instruction);
  return [...settings.values()];
}

/** LLVM may give a variable that was never set another value in each build. */
function mayBeUnset(program: Program, value: Id, seen = new Set<Id>()): boolean {
  const { operation, operands } = program.at(value);
  if (operation === 'undefined') return true;
  const passes = (operation === 'phi' || operation === 'select' || PASSING.includes(operation)) && !seen.has(value);
  return passes && operands.some((operand) => mayBeUnset(program, operand, seen.add(value)));
}

export function valuesOfMain(program: Program, main: Body): Setting[] {
  const endings = new Set(main.blocks.map(({ instructions }) => instructions.at(-1)));
  return instructionsOf(main)
    .filter((id) => isScalar(program.at(id)) && !['alloca', 'offset'].includes(program.at(id).operation))
    .filter((id) => !endings.has(id) && !mayBeUnset(program, id))
    .map((value) => ({ value }));
}
