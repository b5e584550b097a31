import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readDisassembly } from '../../../shared/commands/stack/code/disassembly.ts';
import { instructionSetOf } from '../../../shared/commands/stack/code/walk-all.ts';
import { walk } from '../../../shared/commands/stack/code/walk.ts';

const [START, HELPER] = [0x100, 0x200];

/** Walks assembly in which each instruction takes one byte, so that the third is at 0x102. */
function walked(assembly, { processor = 'x86_64', ...traits } = {}) {
  const lines = assembly.split('; ');
  const listed = (line, address) => ` ${address.toString(16)}:\t${line}\n`;
  const listing =
    lines.map((line, at) => listed(line, START + at)).join('') +
    listed('nop', START + lines.length) +
    listed('nop', HELPER);
  const instructions = readDisassembly(listing.split('\n'), 64);
  const routines = [
    [START, 'f'],
    [HELPER, 'helper'],
  ].map(([address, name]) => ({ address, end: address + lines.length, names: [{ name }] }));
  const image = {
    routines: new Map(routines.map((routine) => [routine.address, routine])),
    relocated: new Map(),
    around: (address) => routines.findLast((routine) => routine.address <= address),
    codeAddress: (address) => address,
    isThumb: () => true,
  };
  const branchGoals = new Set([...instructions.values()].map(({ target }) => target));
  const code = { image, word: 8, instructionSet: instructionSetOf(processor, 8), instructions, branchGoals };
  return walk(code, routines[0], {
    isCompiled: false,
    hasOnlySwitches: false,
    allocatesLate: false,
    coldParts: [],
    ...traits,
  });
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

test('an instruction that is not known to be harmless is a doubt', () => {
  for (const [processor, harmless, other, end] of [
    ['x86_64', 'vpaddd %ymm0, %ymm1, %ymm2', 'push2p %rax, %rbx', 'retq'],
    ['x86_64', 'cpuid', 'uiret', 'retq'],
    ['thumb', 'umulleq r0, r1, r2, r3', 'bfx 0x102 <f+2>, r0', 'bx lr'],
    ['aarch64', 'sqdmulh v0.4s, v1.4s, v2.4s', 'cbgt x0, x1, 0x102 <f+2>', 'ret'],
    ['riscv64', 'amoadd.w.aq a0, a1, (a2)', 'beqi a0, 0x1, 0x102 <f+2>', 'ret'],
  ]) {
    const isDoubted = (instruction) => walked(`${instruction}; ${end}`, { processor }).isDynamic;
    assert.deepEqual([isDoubted(harmless), isDoubted(other)], [false, true], other);
  }
});

test("the branches of Armv8.1-M's loops are followed", () => {
  const loop = (body) =>
    walked(`wls lr, r0, 0x103 <f+3>; ${body}; le lr, 0x101 <f+1>; b 0x200 <helper>`, { processor: 'thumb' });
  assert.deepEqual([loop('nop').isDynamic, loop('push {r0}').isDynamic], [false, true]);
});

test('code that nothing is seen to lead to counts, unless it is padding', () => {
  assert.ok(walked('pushq %rbx; popq %rbx; retq; subq $0x100, %rsp; ud2').depth >= 8 + 0x100);
  assert.ok(walked('retq; <unknown>').isDynamic);
  assert.ok(!walked('retq; nopl (%rax); int3').isDynamic);
});

test('a deeper path behind a call is made up, unless alloca can explain it', () => {
  const loop = (step) =>
    walked(
      `pushq %rbp; movq %rsp, %rbp; jmp 0x105 <f+5>; ${step}; callq 0x200 <helper>; jne 0x103 <f+3>; leave; retq`,
      {
        isCompiled: true,
      },
    );
  assert.deepEqual([loop('pushq %rax').isDynamic, loop('subq $0x70, %rsp').isDynamic], [false, true]);
});

test('the cases of a table may push arguments, but not keep them', () => {
  const cases = (pop) =>
    walked(
      `pushq %rbx; jmpq *%rax; ${[1, 2, 3].map(() => `pushq %rax; callq 0x200 <helper>; ${pop}; jmp 0x101 <f+1>`).join('; ')}`,
    );
  assert.deepEqual([cases('popq %rax').isDynamic, cases('nop').isDynamic], [false, true]);
  assert.ok(walked('jmpq *%rax; pushq %rax; jmpq *%rcx').isDynamic);
});

test('constants between instructions are no code, as LLVM 14 and 19 list them', () => {
  const listing = [
    ' 100:      \tadd\tr0, r1',
    ' 104:\t00 10 01 40\t.word\t0x40011000',
    ' 108:\t20\t\t.byte\t0x20',
    ' 10c: 04 09 0e 13  \t.word\t0x130e0904',
  ];
  assert.deepEqual(
    Array.from(readDisassembly(listing, 32).values(), ({ address }) => address),
    [0x100],
  );
});
