// The parts of a call graph.
import type { Definition, Handover, Holder, ModuleFacts, Place, VirtualSlot } from '../../base/llvm/facts.js';

export interface Call {
  /** One function, or for a call through a pointer all that fit. */
  targets: readonly Node[];
  isIndirect: boolean;
  /** The function only hands the target to code without bitcode. Only `tllvm calls` adds these. */
  isCallback?: boolean;
  /** For a virtual call of C++: the slots that it reads, its machine type, and where its pointer comes from. */
  virtual?: { slots: VirtualSlot[]; type: string; holders: Holder[] };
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
  /** What it gives to code without bitcode. */
  handovers?: Handover[];
}

export interface GraphInput {
  source: string;
  facts: ModuleFacts;
}
