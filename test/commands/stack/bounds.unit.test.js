import assert from 'node:assert/strict';
import { test } from 'node:test';
import { computeBounds, worstPath } from '../../../shared/commands/stack/bounds.ts';

const node = (name, local) => ({ name, local, origin: 'compiled', doubts: new Set(), calls: [] });

test('a cycle of tail calls is bounded', () => {
  const [a, b, c] = [node('a', 16), node('b', 32), node('c', 100)];
  a.calls = [
    { to: b, isTail: true },
    { to: c, isTail: false },
  ];
  b.calls = [{ to: a, isTail: true }];
  const bounds = computeBounds([a]);
  assert.deepEqual(
    [bounds.get(b).max, bounds.get(b).doubts, worstPath(b, bounds).map((step) => step.node.name)],
    [116, [], ['b', 'a', 'c']],
  );
});

test('a very long chain does not exhaust our own stack', () => {
  const chain = Array.from({ length: 50_000 }, (_, at) => node(`f${at}`, 8));
  chain.slice(1).forEach((to, at) => chain[at].calls.push({ to, isTail: false }));
  assert.equal(computeBounds([chain[0]]).get(chain[0]).max, 400_000);
});
