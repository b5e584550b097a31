// The stack that one function uses. The code generator's figure leaves out the return address, the red zone,
// arguments pushed for a call, and padding for over-aligned variables.
import { type Instruction, branchTarget } from './listing.js';
import type { Machine } from './machines.js';
import type { FunctionFacts } from './module-facts.js';

/** The depth of the stack after each instruction. Call sequences stay within a block, so one pass is enough. */
function depthsOf(machine: Machine, code: readonly Instruction[], frame: number): number[] {
  const atTargets = new Map<number, number>();
  let depth = 0;
  let probeEnd = 0;
  return code.map((instruction) => {
    const { address, operands } = instruction;
    depth = (atTargets.get(address) ?? depth) + (machine.growth?.(instruction) ?? 0);
    // A loop touches each page of a large frame, until the stack pointer reaches %r11.
    if (instruction.mnemonic === 'subq' && /^\$\w+, %r11/.test(operands))
      probeEnd = depth + parseInt(operands.slice(1));
    if (operands === '%r11, %rsp') depth = Math.max(depth, probeEnd);
    const after = depth;
    const target = machine.isJump?.(instruction) ? branchTarget(instruction) : undefined;
    if (target !== undefined && target > address) atTargets.set(target, depth);
    if (machine.endsBlock?.(instruction)) depth = frame;
    return after;
  });
}

/** `-0x8(%rsp)`, or with an index `-0x80(%rbp,%rax)`. */
const STACK_OPERAND = /(-?\w*)\(%r(sp|bp)(,)?/;

/** How far below its entry an x86-64 leaf reaches. With computed addresses, all of the red zone is assumed. */
function reachInRedZone(code: readonly Instruction[], depths: number[], wholeZone: number): number {
  const hasFramePointer = code.some(({ operands }) => operands === '%rsp, %rbp');
  let reach = 0;
  for (const [at, { mnemonic, operands }] of code.entries()) {
    const [, offset = '', base, index] = STACK_OPERAND.exec(operands) ?? [];
    const isOnStack = base === 'sp' || (base === 'bp' && hasFramePointer);
    if ((isOnStack && (index || mnemonic.startsWith('lea'))) || /^%rsp, %(?!rbp)/.test(operands)) return wholeZone;
    if (isOnStack && offset.startsWith('-'))
      reach = Math.max(reach, (base === 'bp' ? 8 : (depths[at] ?? 0)) + Number(offset.slice(1)));
  }
  return reach;
}

export interface FrameInput {
  machine: Machine;
  /** As the code generator gives it. */
  frame: number;
  code: readonly Instruction[];
  /** Absent for a function that the code generator made. */
  facts?: FunctionFacts;
  hasRedZone: boolean;
}

/** Outlined code saves the return address itself, or has its caller do so, in neither one's frame. */
const OUTLINED_BYTES = 32;

export function bytesBeyondFrame({ machine, frame, code, facts, hasRedZone }: FrameInput): number {
  const depths = machine.growth ? depthsOf(machine, code, frame) : [];
  let peak = depths.reduce((deepest, depth) => Math.max(deepest, depth), frame);
  const alignment = facts?.largestAlignment ?? 0;
  if (alignment > machine.stackAlignment) peak += alignment;
  if (!facts && !machine.growth) peak += OUTLINED_BYTES;

  const isLeaf = machine.isCall
    ? !code.some((one) => machine.isCall?.(one))
    : facts?.callees.size === 0 && facts.indirectCalls.length === 0;
  if (isLeaf && hasRedZone && machine.redZone > 0) {
    const wholeZone = peak + machine.redZone;
    peak = machine.growth ? Math.max(peak, reachInRedZone(code, depths, wholeZone)) : wholeZone;
  }
  return peak + machine.returnAddress - frame;
}

/** `movq %rax, %rsp`, `mov sp, r0` or `msr psp, r0`. */
const SETS_STACK_POINTER = /\b(mov\w*|msr)\s+(.*,\s*%+[er]sp|(sp|[mp]sp),)/i;

/** Inline assembly that moves the stack pointer in a way that `growth` does not follow. */
export function movesStackUnseen(machine: Machine, { assembly }: FunctionFacts): boolean {
  return (machine.growth ? SETS_STACK_POINTER : /\bsp\b|\bpush/i).test(assembly);
}
