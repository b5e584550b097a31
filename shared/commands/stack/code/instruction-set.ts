// What passes between the walk of a function and the description of a processor.
import type { MachineInstruction } from './instructions.js';
import type { Known } from './values.js';

/**
 * The machine as one path through a function leaves it. Every processor calls its stack pointer `sp` here. An
 * instruction set may also keep notes in registers that it makes up, such as `pushed` for the top of the stack.
 */
export interface Cpu {
  get(register: string): Known;
  /** Setting `sp` to anything but a known place on the stack is a doubt. */
  set(register: string, value: Known): void;
  /** For a step that is known not to be `alloca`, such as the push of an argument. */
  grow(bytes: number): void;
  /** For an instruction that is not known to leave the stack pointer alone and go on to the next. */
  doubt(): void;
  load(address: Known, bytes: number): Known;
  /** For memory that may lie below the stack pointer. */
  touch(address: Known): void;
  isThumb(address: number): boolean;
  isFunction(address: number): boolean;
  /** Runs `effect` on a copy, as an instruction that may also be skipped. */
  perhaps(effect: () => void): void;

  call(target: Known): void;
  jump(target: Known): void;
  /** A jump through a table of the function's own labels. */
  dispatch(): void;
  /** A call whose callee shares the frame, and so is walked as part of the function. */
  enter(target: Known, link: string): void;
  /** Ends a loop that lowers the stack pointer page by page. Gives false if this is no such loop. */
  probeDownTo(limit: Known): boolean;
  leave(): void;
  stop(): void;
}

export interface InstructionSet {
  /** Bytes that a call pushes. */
  returnAddress: number;
  /** Bytes below the stack pointer that a function without calls may use. */
  redZone: number;
  /** The register that holds the return address on entry. */
  link?: string;
  /** The registers that a call leaves as they were. */
  preserved: RegExp;
  step(instruction: MachineInstruction, cpu: Cpu): void;
}

/** Text up to a comma that is outside brackets: `[sp, #4]`, `8(%rsp,%rax)` or `{r4, lr}`. */
const OPERAND = /(?:[^,[({]|\[[^\]]*\]|\([^)]*\)|\{[^}]*\})+/g;

/** Splits at the commas that are outside brackets. */
export function operandsOf({ operands }: MachineInstruction): string[] {
  return operands.match(OPERAND)?.map((operand) => operand.trim()) ?? [];
}
