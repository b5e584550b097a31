// The values of a program that could be constants after some place in its `main`. Pure.
import { addTo } from '../../../base/system/collections.js';
import { isExact } from '../../../program/pointers/offsets.js';
import type { MemoryObject } from '../../../program/pointers/pointer-graph.js';
import type { PointsTo } from '../../../program/pointers/points-to.js';
import { type Body, type Id, type Program, type IrValue, instructionsOf } from '../../../base/llvm/program.js';

export interface Use {
  user: Id;
  operand: number;
}

/** A constant string, without its terminator, on one side of a comparison. */
interface Literal {
  address: Id;
  offset: number;
  text: string;
  isFirst: boolean;
}

/** A word of memory, how a text in memory compares with a literal, or a value that `main` has computed. */
export interface Setting {
  /** For memory: the variable, the `alloca` or the allocation, and the offset in it. */
  memory?: { site: Id; offset: number; bytes: number; literal?: Literal; reads: Id[]; writes: Id[] };
  /** The value itself, or one read of it. */
  value: Id;
}

const isScalar = ({ type, bytes }: IrValue): boolean => type !== 'other' && [1, 2, 4, 8].includes(bytes);

/** Through these, a constant stays a constant. */
const PASSING = ['cast', 'arithmetic', 'compare', 'offset', 'to-pointer'];

const COMPARES_BYTES = /^(strn?|mem|b)cmp$/;

/** LLVM works these out for a constant string. */
const isOfString = (name = 'none'): boolean => name === 'strlen' || COMPARES_BYTES.test(name);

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
    if (PASSING.includes(operation) || operation === 'select' || isOfString(program.importCalledBy(user))) follow(user);
    for (const callee of isCallee ? [] : (pointsTo.callees.get(user) ?? [])) follow(callee.parameters[operand]);
  }
  return decisions;
}

/** A load, or a comparison with a literal: its result depends only on these bytes of memory. */
interface Reading {
  address: Id | undefined;
  bytes: number;
  literal?: Literal;
}

function literalAt(program: Program, pointer: Id | undefined, isFirst: boolean): Literal | undefined {
  const text = program.stringAt(pointer);
  if (pointer === undefined || text === undefined) return undefined;
  const [address, offset] = program.baseOf(pointer);
  return { address, offset, text, isFirst };
}

/** `strcmp(buffer, "fast")` reads no more of the buffer than the literal and its terminator. */
function comparisonIn(program: Program, call: Id): Reading | undefined {
  const name = program.importCalledBy(call);
  if (name === undefined || !COMPARES_BYTES.test(name)) return undefined;
  const [first, second, count] = program.at(call).operands;
  const literal = literalAt(program, second, false) ?? literalAt(program, first, true);
  if (!literal) return undefined;
  const [whole, most] = [literal.text.length + 1, name === 'strcmp' ? Infinity : Number(program.at(count).number)];
  const bytes = name.startsWith('str') ? Math.min(whole, most) : most;
  return bytes > 0 && bytes <= whole ? { address: literal.isFirst ? second : first, bytes, literal } : undefined;
}

function readingOf(program: Program, id: Id): Reading | undefined {
  const value = program.at(id);
  if (!isScalar(value) || program.has(id, 'shared')) return undefined;
  return value.operation === 'load' ? { address: value.operands[0], bytes: value.bytes } : comparisonIn(program, id);
}

/** Each word that is read by itself, and each text that is compared with a literal, in an object of which there is only one. */
export function settingsInMemory(program: Program, pointsTo: PointsTo, isSingle: (site: Id) => boolean): Setting[] {
  const settings = new Map<string, Required<Setting>>();
  const byObject = new Map<MemoryObject, Required<Setting>[]>();
  for (const id of [...pointsTo.reached].flatMap(instructionsOf)) {
    const reading = readingOf(program, id);
    if (!reading) continue;
    const { address, bytes, literal } = reading;
    const [[object, span] = [], other] = pointsTo.addressesOf(address).targets;
    if (other || !span || object?.site === undefined || !isExact(span) || !isSingle(object.site)) continue;
    const [site, offset] = [object.site, span[0]];
    if (offset < 0 || offset + bytes > (program.at(site).size ?? Infinity)) continue;
    const { type, bits } = program.at(id);
    const key = JSON.stringify([site, offset, bytes, type, bits, literal?.text, literal?.isFirst]);
    const known = settings.get(key);
    const setting = known ?? { memory: { site, offset, bytes, literal, reads: [], writes: [] }, value: id };
    setting.memory.reads.push(id);
    settings.set(key, setting);
    if (!known) addTo(byObject, object, setting);
  }
  for (const { instruction, address, bytes } of pointsTo.writes)
    for (const [object, [least, most]] of address.targets)
      for (const { memory } of byObject.get(object) ?? [])
        if (least < memory.offset + memory.bytes && memory.offset < most + bytes) memory.writes.push(instruction);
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
    .filter((id) => isScalar(program.at(id)) && !program.is(id, 'alloca', 'offset'))
    .filter((id) => !endings.has(id) && !mayBeUnset(program, id))
    .map((value) => ({ value }));
}
