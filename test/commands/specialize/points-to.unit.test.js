import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { AddressSet, MemoryObject, PointerGraph } from '../../../shared/program/pointers/pointer-graph.ts';
import { joined, mayOverlap, shifted } from '../../../shared/program/pointers/offsets.ts';
import { PointsTo } from '../../../shared/program/pointers/points-to.ts';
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
  const [given, behind, freed] = ['given', 'behind', 'freed'].map((name) => ir.variable(name, 16));
  const [handler, unused] = ['handler', 'unused'].map((name) => ir.define(name, [], [[ir.end()]]));
  const stores = [ir.store(behind, given), ir.store(handler, behind), ir.store(unused, freed)];
  ir.define(
    'main',
    [],
    [[...stores, ir.call(ir.declare('mystery'), given), ir.call(ir.declare('free'), freed), ir.end()]],
  );
  const pointsTo = new PointsTo(ir.program()).solve();
  assert.deepEqual(
    [given, behind, freed].map((site) => pointsTo.objectOf(site).isEscaped),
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

test('a pointer that steps in a loop may point to any element of its array', () => {
  const graph = new PointerGraph(() => {});
  const [array, pointer] = [new MemoryObject(), new AddressSet()];
  graph.add(pointer, array, [0, 0]);
  graph.shift(pointer, pointer, [4, 4]);
  graph.solve();
  assert.deepEqual([...pointer.targets], [[array, [-Infinity, Infinity, 4, 0]]]);
});

test('two accesses that share a byte are never told apart', () => {
  const some = fc.array(fc.integer({ min: -24, max: 24 }), { minLength: 1, maxLength: 3 });
  const access = fc.record({ starts: some, steps: some, bytes: fc.integer({ min: 1, max: 8 }) });
  const offsetsOf = (list) => list.map((one) => [one, one]).reduce(joined);
  const abstract = ({ starts, steps, bytes }) => ({ start: shifted(offsetsOf(starts), offsetsOf(steps)), bytes });
  const bytesOf = ({ starts, steps, bytes }) =>
    starts.flatMap((start) => steps.flatMap((step) => Array.from({ length: bytes }, (_, at) => start + step + at)));
  const isSound = (a, b) => mayOverlap(abstract(a), abstract(b)) || !bytesOf(a).some((at) => bytesOf(b).includes(at));
  fc.assert(fc.property(access, access, isSound), { seed: 1, numRuns: 2000 });
  const column = (start, bytes) => abstract({ starts: [0, 16, 32], steps: [start], bytes });
  assert.equal(mayOverlap(column(0, 4), column(8, 8)), false);
});
