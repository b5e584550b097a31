import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ControlFlow, Cut } from '../../../shared/commands/specialize/analysis/control-flow.ts';
import { Candidates } from '../../../shared/commands/specialize/fold/candidates.ts';
import { choose } from '../../../shared/commands/specialize/fold/choose.ts';
import { trialMayCall } from '../../../shared/commands/specialize/fold/trial-calls.ts';
import { INT, Sketch } from './sketch.js';

test('only the blocks that every path takes must precede or follow a place', () => {
  // Block 0 branches to 1 and 2, which meet in 3. That is a loop.
  const flow = new ControlFlow({ blocks: [[1, 2], [3], [3], [3, 4], []].map((successors) => ({ successors })) });
  const blocksThat = (relation, block) =>
    [0, 1, 2, 3, 4].filter((one) => new Cut(flow, { block, index: 0 })[relation]({ block: one, index: 0 }));
  assert.deepEqual(
    [blocksThat('mayFollow', 1), blocksThat('mustFollow', 1), blocksThat('mustPrecede', 4)],
    [[1, 3, 4], [1], [0, 3]],
  );
  assert.deepEqual([flow.isInLoop(1), flow.isInLoop(3)], [false, true]);
});

/** `big = 0; puts(); show();`, where show() branches on `big` and may write it. Each trial saw one of the values at puts. */
function choiceAfter(values, isWrittenLate = false) {
  const ir = new Sketch();
  const big = ir.variable('big', 4);
  const read = ir.load(big, INT);
  const late = isWrittenLate ? [ir.store(ir.number(1), big)] : [];
  const show = ir.define('show', [], [[read, ir.branch(read)], 1, 2], [[...late, ir.end()]], [[ir.end()]]);
  const puts = ir.call(ir.declare('puts'));
  const own = ir.define('own_main', [], [[ir.store(ir.number(0), big), puts, ir.call(show), ir.end()]]);
  ir.define('main', [], [[ir.call(own), ir.end()]]);
  const program = ir.program();
  const candidates = new Candidates(program, program.bodyNamed('own_main'));
  const trials = values.map((value) => ({ known: [], places: new Map([[candidates.places.indexOf(puts), [value]]]) }));
  const choice = choose(candidates, trials);
  return choice && { fixed: choice.fixed.map(({ constant }) => constant), left: [...choice.left.values()] };
}

test('a setting is fixed if enough trials agree, and no write can follow', () => {
  assert.deepEqual(choiceAfter(['0', '0', '0', '0']), { fixed: [{ number: '0' }], left: [] });
  assert.deepEqual(choiceAfter(['0', '0', '0', '1']), { fixed: [], left: ['differs between trials'] });
  assert.deepEqual(choiceAfter(['0', '0', '0', '0'], true), { fixed: [], left: ['may be written after start-up'] });
  assert.equal(choiceAfter(['0', '0', '0']), undefined);
});

test('a trial may not print, fork or open a socket', () => {
  const harmless = ['malloc', '__isoc99_sscanf', '__snprintf_chk', 'getenv'];
  assert.deepEqual([...harmless, 'write', 'fork', 'printf', 'socket', 'freeze'].filter(trialMayCall), harmless);
});
