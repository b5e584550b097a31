import assert from 'node:assert/strict';
import { test } from 'node:test';
import { computeBounds } from '../../../shared/commands/stack/bounds.ts';
import { totalOf } from '../../../shared/commands/stack/total.ts';

const node = (name, local, more) => ({ name, local, origin: 'compiled', doubts: new Set(), calls: [], ...more });

function total(main, handlers) {
  const bounds = computeBounds([main, ...handlers]);
  const { max, bounded } = totalOf(main, handlers, 32, (one) => bounds.get(one));
  return [max, bounded];
}

test('handlers of one priority do not add up, and those of two do', () => {
  const handlers = [
    [10, 1],
    [20, 1],
    [5, 2],
  ].map(([local, priority]) => node('handler', local, { priorities: [priority] }));
  assert.deepEqual(total(node('main', 100), handlers), [100 + (32 + 20) + (32 + 5), true]);
  handlers[0].doubts.add('dynamic');
  assert.equal(total(node('main', 100), handlers)[1], false);
});

test('a recursion has a bound only with its depth', () => {
  const recursive = (more) => {
    const parse = node('parse', 16, more);
    parse.calls = [parse, node('leaf', 100)].map((to) => ({ to, isTail: false }));
    return total(parse, []);
  };
  assert.deepEqual(recursive({ recursionDepth: 5 }), [5 * 16 + 100, true]);
  assert.equal(recursive()[1], false);
});
