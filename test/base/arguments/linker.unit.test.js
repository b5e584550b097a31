import assert from 'node:assert/strict';
import { test } from 'node:test';
import { linkItemsOf, linkerMeaningOf } from '../../../shared/base/arguments/linker.ts';
import { flagsOf, parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { flagJudge } from '../../../shared/base/arguments/replay.ts';

const itemsOf = (command, expand) => linkItemsOf(parseCommandLine(command.split(' ')), 'gnu', expand);
const summary = (items) =>
  items.map((item) => (item.type === 'option' ? `${item.role}:${item.value ?? ''}` : (item.path ?? item.words[0])));

test('every spelling of an option has one meaning', () => {
  for (const command of [
    '-lm',
    '-l m',
    '-Wl,-lm',
    '-Wl,-l,m',
    '-Wl,--library=m',
    '-Xlinker --library -Xlinker m',
    '-Wl,-l -Wl,m',
    '--for-linker=-lm',
  ])
    assert.deepEqual(summary(itemsOf(command)), ['library:m'], command);
  for (const command of ['-T s', '-Ts', '-Wl,-T,s', '-Wl,--script=s', '-Wl,-script s'])
    assert.deepEqual(summary(itemsOf(command)), ['script:s'], command);
  assert.deepEqual(summary(itemsOf('-Wl,-Ttext=0x100,-z,muldefs,-zmuldefs,--no-gc-sections,a.o -O2 -Wl,--nonsense')), [
    ...[
      'plain:0x100',
      'multiple-definitions:muldefs',
      'multiple-definitions:muldefs',
      'plain:',
      'a.o',
      '-O2',
      'unknown:',
    ],
  ]);
  assert.deepEqual(summary(itemsOf('-Wl,@r b.o', (words) => words.flatMap(() => ['--wrap', 'f', 'a.o']))), [
    'wrap:f',
    'a.o',
    'b.o',
  ]);
});

test('state is pushed and popped', () => {
  const items = itemsOf(
    '-la -Wl,--push-state,-Bstatic,--whole-archive -lb -Wl,--pop-state -lc -Wl,-Bstatic -ld -Wl,-Bdynamic e.a',
  );
  const states = items
    .filter(({ role, path }) => role === 'library' || path)
    .map(({ isStatic, isWhole }) => [isStatic, isWhole].map(Number).join(''));
  assert.deepEqual(states, ['00', '11', '00', '10', '00']);
});

test('an abbreviation of an option that runs code is not taken for a harmless one', () => {
  for (const word of ['-plug', '--plugi=x.so', '-error-handling=x', '-load-pass-plugi=x', '-mri-scrip=x', '-cx'])
    assert.equal(linkerMeaningOf(word, 'gnu').role, 'unknown', word);
});

test("a recorded compiler's flags are kept only if they are known to be safe", () => {
  const verdicts = (command) =>
    flagsOf(parseCommandLine(command.split(' ')), 'other', 'depfile')
      .map(flagJudge())
      .join(' ');
  assert.equal(
    verdicts('-O2 -g -march=x86-64-v2 -fPIC -Wa,--defsym,A=1 -mllvm -inline-threshold=9'),
    'keep keep keep keep keep keep',
  );
  assert.equal(
    verdicts('-fplugin=p.so -fpass-plugin=p -Xclang -load -Xclang p -mllvm -load=p -Wa,-al=x -MD'),
    'drop drop drop drop drop drop drop',
  );
  assert.equal(
    verdicts('-wrapper x -ccc-gcc-name x -fthinlto-distributor=x -fnew-thing=/bin/x'),
    'unknown unknown unknown unknown',
  );
});
