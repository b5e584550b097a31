// What a walk through one function is given, and what it finds.
import type { Instruction } from './disassembly.js';
import type { Image } from './image.js';
import type { Processor } from './processor.js';

export interface Code {
  image: Image;
  processor: Processor;
  instructions: ReadonlyMap<number, Instruction>;
  /** The goals of all direct branches. */
  labels: ReadonlySet<number>;
}

export interface Walked {
  /** Without the return address that a call pushes. */
  depth: number;
  /** An address, or a name in another file. True if it is only jumped to, after the frame is gone. */
  callees: Map<number | string, boolean>;
  /** The functions whose addresses it puts in a register. */
  loaded: Set<number | string>;
  /** A write to the stack pointer, or an instruction, was not understood. */
  isDynamic: boolean;
  /** Control goes to an address that is not in the file, or that is read from such an address. */
  isForeign: boolean;
  callsPointer: boolean;
  /** How many instructions do so. */
  pointerCalls: number;
  /** Such a jump is a tail call, or a `switch` of a form that is not known. */
  jumpsToPointer: boolean;
}
