// --entry and --callers read only part of a program. The whole call graph, and a run, are the oracles.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest } from '../../support/box.js';

const PROGRAM = {
  'm.c': `int real(void), other_name(void), wrapped(void), hook(void); int (*volatile pointer)(void) = hook; int base;
    static int own(void) { return real(); }
    extern int (*__start_steps[])(void);
    int main(void) { return base + own() + other_name() + wrapped() + pointer() + __start_steps[0](); }`,
  'weak.c': 'int lost(void); __attribute__((weak)) int hook(void) { return lost(); }',
  'real.c': `int real(void) { return 1; } int other_name(void) __attribute__((alias("real")));
    static int own(void) { return real(); } int wrapped(void) { return own(); }`,
  'wrap.c': 'int __real_wrapped(void); int __wrap_wrapped(void) { return 4 + __real_wrapped(); }',
  'hook.c': 'int hook(void) { return 10; }',
  'steps.c': 'static int step(void) { return 20; } __attribute__((used, section("steps"))) static void *entry = step;',
  'start.c': 'extern int base; __attribute__((constructor)) static void start(void) { base = 5; }',
  'large.c': 'long base[100];',
  'far.c': 'int lost(void) { return 0; } static int own(void) { return 0; } int far(void) { return own(); }',
};

boxTest('part of a program gives the answers of the whole', PROGRAM, (box) => {
  box.ok(['gclang', ...Object.keys(PROGRAM), '-fcommon', '-Wl,--wrap=wrapped', '-o', 'p']);
  const { calls, targets } = box.json('tllvm calls p --json');
  for (const [asked, name] of [
    ['other_name', 'real'],
    ['wrapped'],
    ['__wrap_wrapped'],
    ['lost'],
    ['hook'],
    ['m.c:own', 'own (m.c)'],
  ]) {
    const reaches = ({ callee, targets: at }) => (callee ? [callee] : targets[at]).includes(name ?? asked);
    const callers = (some) => [...new Set(some.map(({ caller }) => caller))];
    assert.deepEqual(
      callers(box.json(`tllvm calls p --json --callers ${asked}`).calls),
      callers(calls.filter(reaches)),
      asked,
    );
  }

  box.exits(42, './p');
  box.bitcodeExits(42, 'p', '--entry', 'main');
  assert.match(box.ir('extracted.bc'), /@base = .*\[100 x i64\]/);
  const { stderr } = box.run('get-bc p --entry far', { env: { WLLVM_OUTPUT_LEVEL: 'INFO' } });
  assert.match(stderr, /llvm-link .*far/);
  assert.doesNotMatch(stderr, /llvm-link .*(hook|steps|weak)/);
});

boxTest('a long stage shows its name on a terminal, and nowhere else', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.script('slow', '[ "$1" = --version ] || sleep 1; exec llvm-link "$@"');
  const env = { TERM: 'xterm' };
  assert.match(box.ok(['script', '-qec', 'get-bc -l ./slow p', '/dev/null'], { env }), /linking \[/);
  assert.doesNotMatch(box.run('get-bc -l ./slow p', { env }).stderr, /linking/);
});
