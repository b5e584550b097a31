// Files whose code is generated again from their bitcode: objects, archives and stripped programs.
import assert from 'node:assert/strict';
import { ROOT, boxTest } from '../../support/box.js';

const analyse = (box, words) => {
  const { roots, notes } = box.json(`tllvm stack ${words} --json`);
  return { ...roots[0], notes: notes.join('\n') };
};
const PAINTED = `${ROOT}/examples/painted-stack/painted.c`;

const CAST = {
  'c.c': `static void small(int n) { volatile char b[8]; b[0] = n; }
    static void big(void) { volatile char b[9000]; for (int i = 0; i < 9000; i++) b[i] = 1; }
    void (*volatile table[])(int) = {small, (void (*)(int))big};
    int start(int n) { table[n](n); return 0; }`,
};

boxTest('a stripped program has the bound of its run, through a function that was cast', CAST, (box) => {
  box.all(`gclang -O1 ${PAINTED} c.c -Wl,-z,now -o p`, 'llvm-strip --strip-all-gnu p');
  const [used, { bounded, max }] = [Number(box.ok('./p 2')), analyse(box, 'p start')];
  assert.ok(bounded && used > 9000 && used <= max && max < used + 64, `used ${used}, bound ${max}`);
});

const INLINED = {
  'a.c': `__attribute__((noinline)) void fill(volatile char *b, int n) { while (n--) b[n] = 1; }
    __attribute__((noinline)) int deep(void) { volatile char b[4000]; fill(b, 4000); return b[1]; }
    static int once(void) { volatile char b[4000]; fill(b, 4000); return b[2]; }
    int main(void) { int first = once(); return first + deep(); }`,
};

boxTest("an object's bitcode from before the optimiser is optimised first", INLINED, (box) => {
  box.ok('clang -O2 -fstack-usage -c a.c -o plain.o');
  const frames = [...box.read('plain.su').matchAll(/:(?:main|deep)\t(\d+)/g)].map(([, bytes]) => Number(bytes));
  const needed = frames[0] + frames[1];
  box.ok('gclang -O2 -c a.c', { env: { LLVM_BITCODE_GENERATION_FLAGS: '-Xclang -disable-llvm-passes' } });
  const { bounded, max } = analyse(box, 'a.o main');
  assert.ok(bounded && needed >= 8000 && needed <= max && max < needed + 64, `needed ${needed}, bound ${max}`);
});

boxTest('code that is not shown to be the shipped code has no bound, and a note says why', INLINED, (box) => {
  for (const [words, env, reason] of [
    ['-O2 -c', { LLVM_BITCODE_GENERATION_FLAGS: '-O0' }, /was not made from its bitcode/],
    ['-O2 -s', { LLVM_BITCODE_GENERATION_FLAGS: '-O0' }, /was not made from its bitcode/],
    ['-O2 -s', { LLVM_CC_NAME: 'gcc' }, /is GCC's/],
    ['-O2 -flto -c', {}, /made at link time/],
  ]) {
    box.ok(`gclang ${words} a.c -o out`, { env });
    const { bounded, notes } = analyse(box, 'out main');
    assert.equal(bounded, false, words);
    assert.match(notes, reason);
  }
});

boxTest('an object without a record has a bound if its bytes are those of its bitcode', INLINED, (box) => {
  box.ok('clang -O2 -emit-llvm -c a.c');
  for (const level of ['-O2', '-O0']) {
    box.write({ paths: `${box.path('a.bc')}\n` });
    box.all(`clang ${level} -c a.c`, 'llvm-objcopy --add-section .llvm_bc=paths a.o');
    const { bounded, notes } = analyse(box, 'a.o main');
    assert.deepEqual([bounded, /flags that no .tllvm section records/.test(notes)], [level === '-O2', level === '-O0']);
  }
});

boxTest(
  "code is generated in the unit's folder, with its includes",
  {
    'src/data/blob': 'text',
    'src/i.c': '__asm__(".pushsection .rodata\\n.incbin \\"blob\\"\\n.popsection"); int main(void) { return 0; }',
  },
  (box) => {
    box.ok('gclang -Idata -c i.c', { cwd: 'src' });
    assert.ok(analyse(box, 'src/i.o main').bounded);
  },
);

const LINKED_OTHERWISE = {
  'm.c': `__attribute__((weak)) int leaf(int i) { return i; } int mid(int); int main(int n) { return mid(n) + leaf(n); }`,
  'mid.c': 'int mid(int i) { return i; }',
  'w.c': 'int __real_mid(int); int __wrap_mid(int i) { volatile char b[300]; return b[__real_mid(i)]; }',
  'leaf.c': 'int leaf(int i) { volatile char b[2000]; return b[i]; }',
  't.c':
    'extern int (*table[])(int); int idle(int i) { return i; } int (*volatile hook)(int) = idle; int main(int n) { return table[n](n); }',
  't.s': '.data\n.globl table\ntable: .quad leaf\n.section .note.GNU-stack,"",%progbits\n',
};

boxTest("a stripped program's calls go where the link sent them", LINKED_OTHERWISE, (box) => {
  const link = (words) => {
    box.ok(`gclang -w -O1 -s ${words} -o p`);
    return analyse(box, 'p main');
  };
  box.all('gclang -w -O1 -c m.c mid.c w.c leaf.c', 'clang -O1 -c leaf.c -o native.o');
  assert.equal(link('m.o mid.o w.o -Wl,--wrap=mid').path.join(), 'main,__wrap_mid,mid');
  assert.ok(link('m.o mid.o leaf.o').max > 1800);
  assert.deepEqual(link('m.o mid.o native.o').doubts, [{ kind: 'external', function: 'leaf' }]);
  const { doubts, notes } = link('t.c t.s leaf.o');
  assert.deepEqual([doubts, /come from table/.test(notes)], [[{ kind: 'indirect', function: 'main' }], true]);
});

const HIDDEN_CALLS = {
  'm.c': `volatile int v; void deep(int);
    __attribute__((noinline)) static void near(int i) { volatile char b[2000]; b[i] = 1; }
    __attribute__((section("__TEXT,apart,regular,pure_instructions"))) int other_section(int i) { near(i); return 1; }
    int thrice(int i) { deep(1); deep(2); deep(3); return 1; }
    int thrice_static(int i) { near(1); near(v); near(3); return 1; }
    void last(int i) { deep(i); }
    __attribute__((noreturn)) static void fail(void); void gives_up(void) { fail(); }
    __attribute__((noreturn, noinline)) static void fail(void) { volatile char b[2000]; for (;;) b[v] = 1; }
    int chooses(int i) { switch (i) { case 0: v = 3; break; case 1: v *= 5; break; case 2: deep(i); break;
      case 3: v ^= 9; break; case 4: v -= 4; break; case 5: v <<= 2; } return v; }
    int wide(int, int, int, int, int, int, int, int);
    #define CASE(n) case n: v += wide(n, 1, 2, 3, 4, 5, v, n) * n; break;
    int pushes(int i) { while (i--) switch (v) { CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8) } return v; }`,
  'd.c':
    'void deep(int i) { volatile char b[2000]; b[i] = 1; } int wide(int a, int b, int c, int d, int e, int f, int g, int h) { deep(h); return g; }',
};

boxTest('calls in objects are found through sections, registers, literal pools and tables', HIDDEN_CALLS, (box) => {
  for (const flags of [
    'x86_64-linux-gnu -Os',
    'x86_64-linux-gnu -Os -fno-pic -mcmodel=large',
    'i686-linux-gnu -Os -fPIC',
    'x86_64-apple-macos11 -O2',
    'thumbv6m-none-eabi -Oz',
    'thumbv7m-none-eabi -Os -mlong-calls',
    'armv7a-none-eabi -Oz',
    'aarch64-linux-gnu -O2',
    'riscv32-unknown-elf -Os',
    'mips64-linux-gnu -Os',
  ]) {
    box.all(`gclang --target=${flags} -fno-stack-protector -c m.c d.c`, 'llvm-ar rc l.a m.o d.o');
    const { roots } = box.json(
      'tllvm stack l.a other_section thrice thrice_static last gives_up chooses pushes --json',
    );
    for (const { name, bounded, max, doubts } of roots)
      assert.ok(bounded && max >= 2000 && max < 2300, `${flags} ${name}: ${max} ${JSON.stringify(doubts)}`);
    box.remove('l.a');
  }
});
