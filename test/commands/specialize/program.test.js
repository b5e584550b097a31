// The analyses of a module, on IR that LLVM has read.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { loadLlvm } from '../../../shared/base/llvm/c-api.ts';
import { ControlFlow, Cut } from '../../../shared/commands/specialize/analysis/control-flow.ts';
import { IrModule } from '../../../shared/base/llvm/module.ts';
import { PointsTo } from '../../../shared/program/pointers/points-to.ts';
import { Program } from '../../../shared/base/llvm/program.ts';
import { ProgramReader } from '../../../shared/base/llvm/read/read-program.ts';
import { settingsInMemory } from '../../../shared/commands/specialize/analysis/settings.ts';
import { LLVM_BIN, boxTest } from '../../support/box.js';

const MODULE = `
  target datalayout = "e-i64:64"
  @options = internal global { i32, [4 x i32], i32, i32 } zeroinitializer
  @lent = internal global i32 0
  @hook = internal global ptr @set
  declare void @unknown(ptr)
  define internal void @set(ptr %at) { store i32 1, ptr %at  ret void }
  define void @main(i64 %i) {
    %element = getelementptr { i32, [4 x i32], i32, i32 }, ptr @options, i64 0, i32 1, i64 %i
    store i32 1, ptr %element
    %f = load ptr, ptr @hook
    call void %f(ptr getelementptr (i8, ptr @options, i64 24))
    call void @unknown(ptr @lent)
    ${[0, 8, 20, 24].map((at) => `%v${at} = load i32, ptr getelementptr (i8, ptr @options, i64 ${at})`).join('\n')}
    ret void
  }`;

boxTest('a write reaches its own field or array, through calls too, and no other', { 'm.ll': MODULE }, (box) => {
  loadLlvm(`${LLVM_BIN}/../lib/libLLVM.so`);
  const program = new Program(IrModule.with(box.path('m.ll'), (module) => new ProgramReader(module).read()));
  const pointsTo = new PointsTo(program).solve();
  const fields = settingsInMemory(program, pointsTo, (site) => site === program.named('options'));
  assert.deepEqual(Object.fromEntries(fields.map(({ memory }) => [memory.offset, memory.writes.length])), {
    0: 0,
    8: 1,
    20: 0,
    24: 1,
  });
  assert.deepEqual(
    ['options', 'lent'].map((name) => pointsTo.objectOf(program.named(name)).isEscaped),
    [false, true],
  );
});

test('what a cut says must or may follow it holds on every path', () => {
  const graphs = fc.array(fc.array(fc.integer({ min: 1, max: 5 }), { maxLength: 2 }), { minLength: 6, maxLength: 6 });
  const holds = (successors, block, turns) => {
    const body = { blocks: successors.map((next) => ({ instructions: [], successors: next })) };
    const flow = new ControlFlow(body);
    fc.pre(!flow.isInLoop(block));
    const cut = new Cut(flow, { body, block, index: 0 });
    let [at, isPassed] = [0, false];
    for (const turn of turns) {
      isPassed ||= at === block;
      assert.ok(isPassed ? cut.mayFollow({ block: at, index: 0 }) : !cut.mustFollow({ block: at, index: 0 }));
      if (successors[at].length === 0) break;
      at = successors[at][turn % successors[at].length];
    }
  };
  fc.assert(fc.property(graphs, fc.nat(5), fc.array(fc.nat(1), { minLength: 12 }), holds), { seed: 1, numRuns: 500 });
});
