// The changes that only specialising makes to a module, as plain data.
import type { Edit } from '../../../base/llvm/requests.js';
import type { Id } from '../../../base/llvm/program.js';

/** A number is in decimal. An address is that of a global. */
export type Constant = { number: string } | { address: Id; offset: number };

/** With `loadedLike`, it is not the address but what is there, read as that instruction reads it. */
export type Operand = { number: string } | { value: Id } | { address: Id; offset: number; loadedLike?: Id };

/** Each operand is passed as 64 bits. */
export interface AddedCall {
  before: Id;
  callee: string;
  operands: Operand[];
}

export type ProgramEdit =
  | Edit
  | { kind: 'optimise-for-size' | 'retain-sections' | 'own-inline-functions' }
  /** Has to be the first edit of the module whose values were numbered. */
  | { kind: 'rewrite'; calls: AddedCall[]; constants?: { user: Id; operand: number; constant: Constant }[] }
  /** In the function `name`, call k of `callee` becomes `replacement(k, table, index)`, up to k = `steps`. */
  | { kind: 'unroll'; name: string; callee: string; replacement: string; steps: number }
  /** Each function that the module imports, but for those that are `kept`, becomes `standIn`. */
  | { kind: 'confine'; kept: string[]; standIn: string };
