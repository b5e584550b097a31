// Follows every path through each function's machine code, to learn how deep its stack goes and what it calls. Pure.
//
// Machine code does not state the size of a frame. It only moves the stack pointer, perhaps in several steps and through
// other registers. So the walk runs the function in thought, with values that it knows only in part:
//
//     push %rbx            the stack pointer is 8 below its start
//     sub  $0x100, %rsp    264 below, the deepest so far
//     test %edi, %edi
//     je   done            the outcome is not known, so both ways are followed
//     call helper          a callee, which runs on top of those 264 bytes
//   done:
//     add  $0x100, %rsp    the two paths meet here, and keep only what they agree on
//     pop  %rbx
//     jmp  finish          the frame is gone, so this is a tail call and adds nothing to it
//
// Knowledge only shrinks where paths meet, so the walk ends. A stack pointer that gets a value which the walk cannot
// work out, as from `alloca`, makes the function dynamic. Some code is reached by no branch: the cases of a `switch`
// with a table, and the handlers of exceptions. That is walked last, so that in the end every instruction of the
// function has been visited or is padding. An instruction that is not on a list of harmless ones is a doubt too.
//
// - objdump.ts lists the instructions, disassembly.ts reads them into instructions.ts, and image.ts
//   says what is at an address.
// - x86.ts, arm.ts, aarch64.ts and riscv.ts say what each instruction does, in the terms of instruction-set.ts.
//   harmless.ts lists those that need no more thought, and names.ts the compilers' own routines that do.
// - values.ts is what can be known of a register, and paths.ts keeps the paths that are still to be followed.
// - walk.ts walks one function, and unseen.ts finds the code that no branch leads to. This file does so for all.
//
// The method is called abstract interpretation. Each processor's ABI says which registers survive a call.
import type { Node } from '../../../program/calls/nodes.js';
import type { Module } from '../../../program/collect/unit.js';
import { groupBy } from '../../../base/system/collections.js';
import type { Progress } from '../../../base/system/progress.js';
import { MAY_MOVE_STACK_OR_BRANCH, assemblyOf } from '../conventions.js';
import type { Binding } from '../measured.js';
import { AARCH64 } from './aarch64.js';
import { ARM } from './arm.js';
import { type Routine, routineStartingAt, routinesByName } from './image.js';
import type { InstructionSet } from './instruction-set.js';
import { CodeAddresses, type Wording } from './instructions.js';
import { COLD_PART } from './names.js';
import { riscv } from './riscv.js';
import { walk } from './walk.js';
import type { Code, Walked } from './walked.js';
import { x86 } from './x86.js';

/** `name` is an ELF file's architecture, or a target triple. */
export function instructionSetOf(name: string, word: number): InstructionSet | undefined {
  if (name.startsWith('x86_64')) return x86(8);
  if (/^i\d86/.test(name)) return x86(4);
  if (/^(aarch64|arm64)/.test(name)) return AARCH64;
  if (/^(arm|thumb)/.test(name)) return ARM;
  return name.startsWith('riscv') ? riscv(word) : undefined;
}

/** Statics of one name each have a cold part of one name. */
function ofFile(parts: Routine[], file: string | undefined): Routine[] {
  const own = parts.filter(({ names }) => names[0]?.file === file);
  return own.length > 0 ? own : parts;
}

/** Inline assembly that names a label of the C code, or lists one of its own in another section. */
const LEADS_TO_LABEL = /\$\{\d+:l\}|section/;

const hasHiddenEntries = ({ definition }: Node): boolean =>
  definition?.kind !== 'function' || definition.personality !== undefined || LEADS_TO_LABEL.test(definition.assembly);

interface Program {
  binding: Binding;
  modules: readonly Module[];
  regrouped: ReadonlySet<string>;
  /** Whether some function has hidden entries, which inlining could have moved. By default the binding tells. */
  mayInlineEntries?: boolean;
}

/** `listed` are the instructions that are known. With `roots`, it walks only those and what they call directly. */
export function walkAll(
  given: Omit<Code, 'branchGoals'>,
  listed: Iterable<Wording>,
  { binding, modules, regrouped, ...program }: Program,
  { roots, onProgress }: { roots?: readonly Routine[]; onProgress?: Progress },
): Map<Routine, Walked> {
  const { image, instructions } = given;
  const code = { ...given, branchGoals: new CodeAddresses() };
  for (const { target } of listed) if (target !== undefined) code.branchGoals.add(target);
  const hasRedZone = modules.some(({ record }) => !record?.command.includes('-mno-red-zone'));
  const mayInlineEntries =
    program.mayInlineEntries ??
    [...image.routines.values()].some((one) => binding.bodiesOf(one).some(hasHiddenEntries));
  const isPlain = (body: Node): boolean =>
    !hasHiddenEntries(body) && !(mayInlineEntries && regrouped.has(body.source ?? ''));
  const byOwner = groupBy(image.routines.values(), ({ names }) => COLD_PART.exec(names[0]?.name ?? '')?.[1]);

  const walked = new Map<Routine, Walked>();
  const [waiting, named] = [new Set(roots ?? image.routines.values()), routinesByName(image)];
  for (const routine of waiting) {
    onProgress?.('measuring', walked.size, waiting.size);
    const bodies = binding.bodiesOf(routine);
    const isCompiled = bodies.length > 0 && !bodies.some((body) => MAY_MOVE_STACK_OR_BRANCH.test(assemblyOf(body)));
    const coldParts = routine.names.flatMap(({ name, file }) => ofFile(byOwner.get(name) ?? [], file));
    const found =
      walked.get(routine) ??
      walk(code, routine, {
        isCompiled,
        hasOnlySwitches: isCompiled && bodies.every(isPlain),
        allocatesLate: bodies.some(({ definition }) => definition?.kind === 'function' && definition.allocatesLate),
        hasRedZone,
        coldParts,
      });
    walked.set(routine, found);
    // Such a part makes no sense without its function's frame.
    for (const part of coldParts) if (part.names[0]?.name.endsWith('.cold')) walked.set(part, found);
    // The outer loop takes in what is added to its set.
    for (const goal of [...found.callees.keys(), ...(roots ? [] : found.loaded)]) {
      const callee =
        typeof goal === 'string' ? named.get(goal) : instructions.has(goal) && routineStartingAt(image, goal);
      if (callee) waiting.add(callee);
    }
  }
  return walked;
}
