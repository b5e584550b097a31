// What a walk through one function is given, and what it finds.
import type { Image, Routine } from './image.js';
import type { InstructionSet } from './instruction-set.js';
import type { CodeAddresses, Instructions } from './instructions.js';

export interface Code {
  /** A linked file, or generated objects that answer as one does. */
  image: Pick<
    Image,
    | 'routines'
    | 'relocated'
    | 'imports'
    | 'exports'
    | 'variables'
    | 'entry'
    | 'codeAddress'
    | 'isThumb'
    | 'around'
    | 'read'
  >;
  /** The bytes of an address. */
  word: number;
  instructionSet: InstructionSet;
  /** For a linked file, where a function may lack a symbol, and the lowest bit of its address has to fit. */
  isFunctionPointer?: (value: number) => boolean;
  instructions: Pick<Instructions, 'has' | 'get'>;
  /** Where the direct branches lead, and so where paths can meet. */
  branchGoals: Pick<CodeAddresses, 'has'>;
}

/** What the bitcode and the build tell of one routine. */
export interface Traits {
  /** A compiler made all of it that can move the stack pointer or branch. */
  isCompiled: boolean;
  /** Neither an exception nor inline assembly can lead into it. */
  hasOnlySwitches: boolean;
  /** Its bitcode has an `alloca` that may run more than once. */
  allocatesLate: boolean;
  hasRedZone: boolean;
  /** Where the compiler moved its unlikely code, as `parse.cold` for `parse`. */
  coldParts: readonly Routine[];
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
