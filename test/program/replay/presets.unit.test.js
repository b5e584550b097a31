import assert from 'node:assert/strict';
import { test } from 'node:test';
import { changedFlags, changedMacros, idleGlobs } from '../../../shared/program/replay/source/presets.ts';

const flags = (command) => command.split(' ').map((word) => [word]);
const changed = (command, changes) => changedFlags(flags(command), changes).flat().join(' ');

test('a preset keeps the level and the macros, and drops what is not the program', () => {
  const result = changed('-O2 -fsanitize=address -flto --coverage -D_FORTIFY_SOURCE=2 -DA', { preset: 'analysis' });
  assert.match(result, /^-O2 -DA -g .*-D_FORTIFY_SOURCE=0 -Xclang -disable-llvm-passes$/);
});

test('a preset changes none of the macros that the level implies', () => {
  for (const command of ['-O0', '-O2', '-Os', '-O2 -fno-inline'])
    assert.deepEqual(changedMacros(flags(command), changedFlags(flags(command), { preset: 'klee' })), [], command);
  assert.match(changed('-O0', { preset: 'klee' }), /-Xclang -O1/);
  assert.deepEqual(changedMacros(flags('-Os'), flags('-O0')), ['__OPTIMIZE__', '__OPTIMIZE_SIZE__', '__NO_INLINE__']);
});

test('a glob matches slashes and separate values, and one that matches nothing is named', () => {
  const all = [['-I', '/a/b'], ['-I../c'], ['-O2']];
  assert.deepEqual(changedFlags(all, { dropFlag: ['-I*'] }), [['-O2']]);
  assert.deepEqual(idleGlobs(all, { dropFlag: ['-I/a/*', '-W*'] }), ['-W*']);
});

test('an added flag overrides a macro from -Wp,', () => {
  assert.equal(changed('-Wp,-DNDEBUG -O2', { addFlag: ['-UNDEBUG'] }), '-O2 -DNDEBUG -UNDEBUG');
});
