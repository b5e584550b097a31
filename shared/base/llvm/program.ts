// A whole module as plain data, for the analyses that have to follow single instructions. Every global, parameter,
// constant and instruction is a value, and is named by its place in one list.
import type { PointerStep } from './layout.js';

export type Id = number;

export type Operation =
  /** Its operand, if it is defined, is its initial value. */
  | 'variable'
  | 'function'
  /** Stands for its operand. An ifunc is not one, but is `unknown`. */
  | 'alias'
  | 'parameter'
  | 'number'
  /** A null pointer, or zeros of any other type but an integer. */
  | 'zero'
  | 'undefined'
  /** Bytes or other numbers in a row, with no address among them. */
  | 'data'
  | 'aggregate'
  | 'assembly'
  | 'alloca'
  | 'load'
  /** The operands are the value, and then the address. */
  | 'store'
  /** A `getelementptr`. */
  | 'offset'
  /** Keeps the bits of its operands, or a part of them. */
  | 'cast'
  | 'to-pointer'
  | 'phi'
  | 'select'
  | 'arithmetic'
  | 'compare'
  /** The arguments come first, and the callee last. */
  | 'call'
  /** Any terminator but a call or a return. Its condition, if it has one, comes first. */
  | 'branch'
  | 'return'
  /** Reads and writes the address in its first operand. */
  | 'exchange'
  /** May do anything with its operands. */
  | 'unknown';

/** Only an `offset` has the keys of a step. */
export interface IrValue extends Partial<PointerStep> {
  operation: Operation;
  operands: Id[];
  /** The size of its type; 0 for none. */
  bytes: number;
  type: 'pointer' | 'integer' | 'other';
  /** Of an integer. */
  bits?: number;
  /** Of a global. */
  name?: string;
  /** For a `number`: in decimal, with its sign. */
  number?: string;
  /** For `data` of bytes, and for `assembly`: one character for each byte. */
  text?: string;
  /** For an `aggregate`: where each operand starts. */
  starts?: number[];
  /** For a `phi`: the block that each operand comes from. */
  from?: number[];
  /** For a `call`. */
  argumentCount?: number;
  /** For a `call` with variable arguments: how many come before those. */
  fixedCount?: number;
  /** Of a variable, or of an `alloca` whose size is fixed. */
  size?: number;
  marks?: Mark[];
}

/**
 * `visible`: code outside the module may use this global. `shared`: an access is volatile or atomic, or each thread has
 * its own variable. `repeats`: a function returns twice, as setjmp does. `labels`: a block's address is taken.
 * `void`: a function has no result.
 */
export type Mark = 'constant' | 'visible' | 'shared' | 'repeats' | 'labels' | 'void';

interface BasicBlock {
  instructions: Id[];
  successors: number[];
}

export interface Body {
  id: Id;
  parameters: Id[];
  /** The first is the entry. */
  blocks: BasicBlock[];
}

export interface ProgramData {
  pointerBytes: number;
  values: IrValue[];
  bodies: Body[];
}

/** Where an instruction is. */
export interface Position {
  body: Body;
  block: number;
  index: number;
}

export class Program {
  readonly pointerBytes: number;
  readonly values: readonly IrValue[];
  readonly bodies: ReadonlyMap<Id, Body>;
  readonly positions = new Map<Id, Position>();
  private readonly names = new Map<string, Id>();
  private readonly users: Id[][];

  constructor({ pointerBytes, values, bodies }: ProgramData) {
    [this.pointerBytes, this.values] = [pointerBytes, values];
    this.bodies = new Map(bodies.map((body) => [body.id, body]));
    this.users = values.map(() => []);
    for (const [id, { name, operands }] of values.entries()) {
      if (name) this.names.set(name, id);
      for (const operand of new Set(operands)) this.users[operand]?.push(id);
    }
    for (const body of bodies)
      for (const [block, { instructions }] of body.blocks.entries())
        for (const [index, id] of instructions.entries()) this.positions.set(id, { body, block, index });
  }

  at(id: Id | undefined): IrValue {
    const value = this.values[id ?? -1];
    if (!value) throw new Error(`the module has no value ${id}`);
    return value;
  }

  named(name: string): Id | undefined {
    return this.names.get(name);
  }

  bodyNamed(name: string): Body | undefined {
    return this.bodies.get(this.named(name) ?? -1);
  }

  usersOf(id: Id): readonly Id[] {
    return this.users[id] ?? [];
  }

  is(id: Id | undefined, ...operations: Operation[]): boolean {
    return operations.includes(this.at(id).operation);
  }

  has(id: Id, mark: Mark): boolean {
    return this.at(id).marks?.includes(mark) ?? false;
  }

  /** Follows casts, aliases and constant offsets. */
  baseOf(pointer: Id): [base: Id, offset: number] {
    const { operation, operands, span } = this.at(pointer);
    const step = operation === 'cast' || operation === 'alias' ? 0 : span && span[0] === span[1] ? span[0] : undefined;
    if (step === undefined || operands[0] === undefined) return [pointer, 0];
    const [base, offset] = this.baseOf(operands[0]);
    return [base, offset + step];
  }

  /** The constant string that a pointer leads to, with one character for each byte, and without its terminator. */
  stringAt(pointer: Id | undefined): string | undefined {
    if (pointer === undefined) return undefined;
    const [base, offset] = this.baseOf(pointer);
    const content =
      this.has(base, 'constant') && offset >= 0 ? this.values[this.at(base).operands[0] ?? -1] : undefined;
    const [text, afterEnd] = (content?.operation === 'zero' ? '\0' : content?.text?.slice(offset))?.split('\0') ?? [];
    return afterEnd === undefined ? undefined : text;
  }

  /** The functions that it uses and does not define. */
  imports(): string[] {
    return this.values.flatMap(({ operation, name }, id) =>
      operation === 'function' && name && !this.bodies.has(id) && this.usersOf(id).length > 0 ? name : [],
    );
  }

  /** The name of what a call calls, if that is a function from outside the module. */
  importCalledBy(call: Id): string | undefined {
    const { operation, operands } = this.at(call);
    const [callee] = operation === 'call' ? this.baseOf(operands.at(-1) ?? -1) : [];
    const isImport = callee !== undefined && this.is(callee, 'function') && !this.bodies.has(callee);
    return isImport ? this.at(callee).name : undefined;
  }

  /** Whether it is a call of setjmp, or of its like. */
  returnsTwice(instruction: Id): boolean {
    const { operation, operands } = this.at(instruction);
    return operation === 'call' && this.has(this.baseOf(operands.at(-1) ?? -1)[0], 'repeats');
  }
}

export const instructionsOf = ({ blocks }: Body): Id[] => blocks.flatMap(({ instructions }) => instructions);
