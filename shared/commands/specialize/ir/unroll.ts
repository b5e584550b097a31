// Unrolls an option loop. LLVM would not: it takes a loop with many cases for nested loops of unknown length.
//
// Copy k of each block is that block when getopt has been called k times, so each call has one known result.
// The module has been through reg2mem: there are no phis, and but for the entry's allocas, values stay in their block.
import { Builder } from './builder.js';
import { ENUMS, type Ref, llvm } from '../../../base/llvm/c-api.js';
import type { IrModule } from '../../../base/llvm/module.js';
import type { ProgramEdit } from './edits.js';
import {
  argumentsOf,
  blocksOf,
  calleeNameOf,
  instructionsIn,
  isInstruction,
  operandsOf,
  successorsOf,
} from '../../../base/llvm/values.js';

function blocksToCopy(all: Ref[], callsIn: (block: Ref) => Ref[]): Ref[] {
  const copied = new Set(all.filter((block) => callsIn(block).length > 0));
  for (const goal of copied) for (const block of all) if (successorsOf(block).includes(goal)) copied.add(block);
  // The result of an invoke is stored in the block that follows it.
  for (const block of [...copied]) {
    const [last, [next = block]] = [llvm.GetBasicBlockTerminator(block), successorsOf(block)];
    const usesResult = instructionsIn(next).some((one) => operandsOf(one).includes(last));
    if (isInstruction(last, ENUMS.Invoke) && usesResult) copied.add(next);
  }
  return all.slice(1).filter((block) => copied.has(block));
}

export function unroll(module: IrModule, { name, callee, replacement, steps }: ProgramEdit & { kind: 'unroll' }): void {
  const body = module.named(name)?.ref ?? 0;
  const builder = new Builder(module);
  const callsIn = (block: Ref): Ref[] => instructionsIn(block).filter((one) => calleeNameOf(one) === callee);
  const all = blocksOf(body);
  const repeated = blocksToCopy(all, callsIn);

  // For each step, the twin of each block and instruction. The first step has the originals.
  const twins = [new Map<Ref, Ref>(repeated.map((block) => [block, block]))];
  for (let step = 1; step <= steps; step++) {
    const twin = new Map<Ref, Ref>();
    for (const block of repeated) {
      const copy = llvm.AppendBasicBlockInContext(module.context, body, '');
      twin.set(block, copy);
      for (const instruction of instructionsIn(block)) twin.set(instruction, builder.cloneInto(copy, instruction));
    }
    twins.push(twin);
  }

  const replays: [call: Ref, step: number][] = [];
  for (const [step, twin] of twins.entries()) {
    for (const original of step === 0 ? [...all.slice(0, 1), ...repeated] : repeated) {
      const block = twin.get(original) ?? original;
      const calls = callsIn(block);
      replays.push(...calls.map((call, at): [Ref, number] => [call, step + at]));
      const next = twins[Math.min(step + calls.length, steps)];
      for (const instruction of instructionsIn(block)) {
        for (const [at, operand] of operandsOf(instruction).entries()) {
          const isBlock = llvm.GetValueKind(operand) === ENUMS.BasicBlockValueKind;
          llvm.SetOperand(instruction, at, (isBlock ? next : twin)?.get(operand) ?? operand);
        }
      }
    }
  }
  for (const [call, step] of replays) {
    builder.placeBefore(call);
    const [, , , table, index] = argumentsOf(call);
    const pointers = [builder.bytePointer(table), builder.bytePointer(index)];
    llvm.ReplaceAllUsesWith(call, builder.call(replacement, [builder.number(step), ...pointers], llvm.TypeOf(call)));
    llvm.InstructionEraseFromParent(call);
  }
}
