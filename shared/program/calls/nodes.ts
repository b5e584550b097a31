// The parts of a call graph.
import type { Definition, Handover, ModuleFacts, SourceLine, VirtualSlot } from '../../base/llvm/facts.js';

export interface Call {
  /** One function, or for a call through a pointer all that fit. */
  targets: readonly Node[];
  isIndirect: boolean;
  /** The caller hands the target to code without bitcode, as to `qsort`. Only `tllvm calls` adds such calls. */
  isCallback?: boolean;
  /** For a virtual call of C++: the slots that it reads, its machine type, and where its pointer comes from. */
  virtual?: { slots: VirtualSlot[]; type: string; holders: FlowCell[] };
  /** The pointer may be an address that is written as a number, or be read from one. */
  isFixed?: boolean;
  /** The globals that the pointer is read from, as in `table[i]()`. Absent if it can come from anywhere else. */
  reads?: Node[];
  /**
   * Rust's `write!` passes an array of pairs as the last argument of `core::fmt::write`. Each pair is a value and the
   * function that formats it. This marks a call that reads its pointer from such an array.
   */
  readsLastArray?: boolean;
  /** If the call passes such an array, these are all the functions in it. */
  formatters?: Node[];
  place?: SourceLine;
}

export interface Named {
  symbol: string;
  /** Demangled, and made unique. */
  name: string;
  /** Other symbols at the same address. */
  aliases?: string[];
  source?: string;
}

export interface Node extends Named {
  isFunction: boolean;
  /** This and `source` are absent for what no module defines. */
  definition?: Definition;
  calls: Call[];
  /** The variables that it uses, and the functions whose addresses it takes. */
  mentions: Node[];
  /** What it gives to code without bitcode. */
  handovers?: (Omit<Handover, 'holders'> & { holders: FlowCell[] })[];
}

/** Something in the whole program that can hold an address. See flows.ts. */
export type FlowCell = number;

export interface GraphInput {
  source: string;
  facts: ModuleFacts;
}
