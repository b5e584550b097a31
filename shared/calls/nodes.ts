// The parts of a call graph.
import type { Definition, ModuleFacts, Place } from '../ir/facts.js';

export interface Call {
  /** One function, or for a call through a pointer all that fit. */
  targets: readonly Node[];
  isIndirect: boolean;
  /** The pointer may be an address that is written as a number, or be read from one. */
  isFixed?: boolean;
  /** The globals that the pointer is read from, where its own function shows that. */
  reads?: Node[];
  /** The pointer is the second word of a pair, in what its function's last parameter points to. */
  readsLastArray?: boolean;
  /** All the functions in such an array of pairs, where this call passes one. */
  formatters?: Node[];
  place?: Place;
}

export interface Node {
  symbol: string;
  /** Demangled, and made unique. */
  name: string;
  aliases?: string[];
  isFunction: boolean;
  /** These are absent for what no module defines. */
  source?: string;
  definition?: Definition;
  calls: Call[];
  /** What it names other than to call it. */
  mentions: Node[];
}

export interface GraphInput {
  source: string;
  facts: ModuleFacts;
}
