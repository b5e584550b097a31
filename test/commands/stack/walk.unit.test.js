import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readDisassembly } from '../../../shared/commands/stack/code/disassembly.ts';
import { walk } from '../../../shared/commands/stack/code/walk.ts';
import { x86 } from '../../../shared/commands/stack/code/x86.ts';

const [START, HELPER] = [0x100, 0x200];

/** Walks x86-64 assembly in which each instruction takes one byte, so that the third is at 0x102. */
function walked(assembly) {
  const lines = assembly.split('; ');
  const listed = (line, address) => ` ${address.toString(16)}:\t${line}\n`;
  const listing = lines.map((line, at) => listed(line, START + at)).join('') + listed('retq', HELPER);
  const instructions = readDisassembly(listing, 64);
  const routines = [
    [START, 'f'],
    [HELPER, 'helper'],
  ].map(([address, name]) => ({ address, end: address + lines.length, names: [{ name }] }));
  const image = {
    routines: new Map(routines.map((routine) => [routine.address, routine])),
    relocated: new Map(),
    around: (address) => routines.findLast((routine) => routine.address <= address),
    codeAddress: (address) => address,
  };
  const branchGoals = new Set([...instructions.values()].map(({ target }) => target));
  const code = { image, word: 8, instructionSet: x86(8), instructions, branchGoals };
  return walk(code, routines[0], { isCompiled: false, hasOnlySwitches: false, hasRedZone: false });
}

test('the deeper of two paths counts', () => {
  const { depth, isDynamic } = walked(
    'pushq %rbx; je 0x104 <f+4>; subq $0x100, %rsp; addq $0x100, %rsp; popq %rbx; retq',
  );
  assert.deepEqual([depth, isDynamic], [264, false]);
});

test('a jump is a tail call only once the frame is gone', () => {
  const isTail = (assembly) => walked(assembly).callees.get(HELPER);
  assert.equal(isTail('pushq %rbx; popq %rbx; jmp 0x200 <helper>'), true);
  assert.equal(isTail('pushq %rbx; jmp 0x200 <helper>'), false);
  assert.equal(isTail('callq 0x200 <helper>; retq'), false);
});

test('aligning the stack counts for the most that it can take', () => {
  const { depth, isDynamic } = walked(
    'pushq %rbp; movq %rsp, %rbp; andq $-0x40, %rsp; movq %rbp, %rsp; popq %rbp; retq',
  );
  assert.deepEqual([depth, isDynamic], [8 + 60, false]);
});

test('what the walk cannot work out takes the bound away', () => {
  for (const assembly of ['subq %rdi, %rsp; retq', 'pushq %rax; jmp 0x100 <f>', '<unknown>; retq'])
    assert.ok(walked(assembly).isDynamic, assembly);
  assert.ok(walked('callq *%rdi; retq').callsPointer);
  assert.ok(walked('callq 0x9000 <elsewhere>; retq').isForeign);
});
