import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chooseMacros, macrosOf } from '../../../shared/program/replay/source/macros.ts';

const macros = (command) => macrosOf(command.split(' '));

test('every spelling defines a macro, and the last word about it counts', () => {
  const found = macros('-DA=1 -D B=2 --define-macro=C -DF(x)=x -DGONE -UGONE -DB=3 -O2');
  assert.deepEqual(Object.fromEntries(found), { A: 'A', B: 'B=3', C: 'C', F: 'F(x)=x' });
});

test('-Wp, comes after the plain flags, wherever it stands', () => {
  assert.deepEqual([...macros('-Wp,-DA=2,-UB -DA=3 -DB').values()], ['A=2']);
});

test('the commonest value is chosen, and the earliest in a tie', () => {
  assert.deepEqual(chooseMacros(['-DA=2 -DB=5', '-DA=3 -DB=6', '-DA=3'].map(macros)), [
    { definition: 'A=3', votes: 2 },
    { definition: 'B=5', votes: 1 },
  ]);
});
