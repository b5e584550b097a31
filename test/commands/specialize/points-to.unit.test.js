import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ANYWHERE, AddressSet, PointerGraph } from '../../../shared/commands/specialize/analysis/pointer-graph.ts';
import { PointsTo } from '../../../shared/commands/specialize/analysis/points-to.ts';
import { settingsInMemory } from '../../../shared/commands/specialize/analysis/settings.ts';
import { INT, Sketch } from './sketch.js';

test('a write through a parameter reaches the field that was passed, and not its neighbour', () => {
  const ir = new Sketch();
  const [options, flag] = [ir.variable('options', 8), ir.add('parameter')];
  const write = ir.store(ir.number(1), flag);
  const set = ir.define('set', [flag], [[write, ir.end()]]);
  const reads = [0, 4].map((offset) => ir.load(ir.field(options, offset), INT));
  ir.define('main', [], [[ir.call(set, ir.field(options, 4)), ...reads, ir.end()]]);
  const program = ir.program();
  const settings = settingsInMemory(program, new PointsTo(program).solve(), () => true);
  assert.deepEqual(
    settings.map(({ memory }) => [memory.offset, memory.writes]),
    [
      [0, []],
      [4, [write]],
    ],
  );
});

test('what unknown code is given escapes, with all that it leads to', () => {
  const ir = new Sketch();
  const [given, behind, measured] = ['given', 'behind', 'measured'].map((name) => ir.variable(name, 16));
  const [handler, unused] = ['handler', 'unused'].map((name) => ir.define(name, [], [[ir.end()]]));
  const stores = [ir.store(behind, given), ir.store(handler, behind), ir.store(unused, measured)];
  ir.define(
    'main',
    [],
    [[...stores, ir.call(ir.declare('mystery'), given), ir.call(ir.declare('strlen'), measured), ir.end()]],
  );
  const pointsTo = new PointsTo(ir.program()).solve();
  assert.deepEqual(
    [given, behind, measured].map((site) => pointsTo.objectOf(site).isEscaped),
    [true, true, false],
  );
  assert.deepEqual(
    [...pointsTo.callbacks].map(({ id }) => ir.values[id].name),
    ['main', 'handler'],
  );
});

test('a call through a table reaches the function in that word', () => {
  const ir = new Sketch();
  const table = ir.variable('table', 16);
  const functions = ['first', 'second'].map((name) => ir.define(name, [], [[ir.end()]]));
  const pointer = ir.load(ir.field(table, 8));
  const call = ir.call(pointer);
  ir.define(
    'main',
    [],
    [[...functions.map((one, at) => ir.store(one, ir.field(table, 8 * at))), pointer, call, ir.end()]],
  );
  assert.deepEqual(
    new PointsTo(ir.program())
      .solve()
      .callees.get(call)
      .map(({ id }) => id),
    [functions[1]],
  );
});

test('a pointer that steps in a loop may point anywhere in its object', () => {
  const graph = new PointerGraph(() => {});
  const [array, pointer] = [graph.newObject(), new AddressSet()];
  graph.add(pointer, array, [0, 0]);
  graph.shift(pointer, pointer, [4, 4]);
  graph.solve();
  assert.deepEqual([...pointer.targets], [[array, ANYWHERE]]);
});
