import assert from 'node:assert/strict';
import { LLVM_BIN, ROOT, boxTest, otherLlvms } from '../../support/box.js';

const stack = (box, words) => box.json(`tllvm stack ${words} --format json`);
const frame = (size) => `volatile char b[${size}]; b[i] = 1;`;
const CHAIN = {
  'leaf.c': `int leaf(int i) { ${frame(1000)} return b[0]; }`,
  'm.c': `int leaf(int); __attribute__((noinline)) int mid(int i) { ${frame(500)} return leaf(i) + b[0]; } int main(int n, char **v) { return mid(n) + 1; }`,
};

boxTest('the worst path is found for every kind of target', CHAIN, (box) => {
  for (const target of [
    'x86_64-linux-gnu',
    'i686-linux-gnu',
    'aarch64-linux-gnu',
    'thumbv6m-none-eabi',
    'riscv32-unknown-elf',
    'mips-linux-gnu',
    'arm64-apple-macos11',
    'wasm32',
  ]) {
    box.all(`gclang --target=${target} -Os -fno-stack-protector -c m.c leaf.c`, `llvm-ar rc ${target}.a m.o leaf.o`);
    const { roots } = stack(box, `${target}.a`);
    assert.deepEqual(
      roots.map(({ path, bounded }) => [path.join().replace('__main_argc_argv', 'main'), bounded]),
      [['main,mid,leaf', true]],
      target,
    );
    assert.ok(roots[0].max >= 1500 && roots[0].max < 1700, `${target}: ${roots[0].max}`);
  }
});

boxTest('generated code has a bound only where it stands for the shipped code', {}, (box) => {
  const frame = (name, bytes) =>
    `__attribute__((noinline)) int ${name}(void) { volatile char b[${bytes}]; return b[0] = 1; }\n`;
  box.write({
    'main.c': frame('main', 4000),
    'calls.c': `${frame('small', 16)}${frame('large', 3000)}int top(void) { return CALLEE() + 1; }`,
    'table.c': `${frame('small', 16)}${frame('large', 3000)}int (*volatile p)(void) = CALLEE; int main(void) { return p() + 1; }`,
    'weak.c': `__attribute__((weak)) ${frame('hook', 16)}int api(void) { return hook() + 1; }`,
    'strong.c': frame('hook', 3000),
  });
  const root = (file, name) => box.json(`tllvm stack ${file} ${name} --format json`).roots[0];
  box.ok('gclang --target=wasm32 -c main.c');
  assert.ok(root('main.o', 'main').bounded && root('main.o', 'main').max >= 4000);

  const env = { LLVM_BITCODE_GENERATION_FLAGS: '-UCALLEE -DCALLEE=small' };
  box.ok('gclang -O2 -DCALLEE=large -c calls.c table.c', { env });
  box.all('gclang -O2 -c weak.c', 'clang -O2 -c strong.c', 'llvm-ar rc lib.a weak.o strong.o');
  const roots = [root('calls.o', 'large'), root('calls.o', 'top'), root('table.o', 'main'), root('lib.a', 'api')];
  assert.deepEqual(
    roots.map(({ bounded }) => bounded),
    [true, false, false, false],
  );
});

boxTest('frames come from the code, .stack_sizes or a .bc file, and agree', CHAIN, (box) => {
  box.all('gclang -O2 m.c leaf.c -o p', 'gclang -O2 -fstack-size-section m.c leaf.c -o sized', 'get-bc p');
  const reports = ['p', 'sized', 'p.bc'].map((input) => stack(box, `${input} main`));
  assert.deepEqual(
    reports.map(({ frameSource }) => frameSource),
    ['disassembly', 'stack_sizes', 'compiled'],
  );
  assert.equal(new Set(reports.map(({ roots }) => roots[0].max)).size, 1);
  const { max } = reports[0].roots[0];
  box.ok(`tllvm stack p --limit ${max}`);
  box.refuses(/exceeds[^]*mid[^]*leaf/, `tllvm stack p --format top --limit ${max - 1}`);
  box.refuses(/no function lea[^]*leaf/, 'tllvm stack p lea');
});

boxTest('statics of one name in a stripped library keep their own frames', {}, (box) => {
  const sizes = [400, 1600, 800, 3200, 200, 2400];
  const sources = sizes.map((size) => `s${size}.c`);
  for (const size of sizes) {
    const helper = `__attribute__((noinline)) static int helper(int i) { ${frame(size)} return b[0]; }`;
    box.write({ [`s${size}.c`]: `#line 1 "same.c"\n${helper} int f${size}(int i) { return helper(i) + 1; }` });
  }
  for (const bin of [LLVM_BIN, ...otherLlvms().map((other) => other.bin)]) {
    const env = { LLVM_COMPILER_PATH: bin, TLLVM_CAPTURE: 'parallel' };
    box.ok(['gclang', '-O1', '-g', '-shared', '-fPIC', '-Wl,-s', '-o', 'lib.so', ...sources], { env });
    const { roots } = box.json('tllvm stack lib.so --format json', { env });
    for (const size of sizes) {
      const { max, bounded } = roots.find(({ name }) => name === `f${size}`);
      assert.ok(bounded && max >= size && max < size + 200, `${bin}: ${max} for ${size}`);
    }
  }
});

boxTest('a call that the linker wraps goes through its wrapper', CHAIN, (box) => {
  box.write({ 'w.c': `int __real_leaf(int); int __wrap_leaf(int i) { ${frame(300)} return __real_leaf(i) + b[0]; }` });
  box.ok('gclang -O1 m.c leaf.c w.c -Wl,--wrap=leaf -o p');
  assert.deepEqual(stack(box, 'p main').roots[0].path, ['main', 'mid', '__wrap_leaf', 'leaf']);
});

boxTest("a linked file's own code counts, whatever its bitcode would give", CHAIN, (box) => {
  box.ok('gclang -O2 -flto -fuse-ld=lld m.c leaf.c -o lto');
  box.ok('gclang -O0 m.c leaf.c -o other', { env: { LLVM_BITCODE_GENERATION_FLAGS: '-O2' } });
  box.ok('gclang -O2 m.c leaf.c -o gcc', { env: { LLVM_CC_NAME: 'gcc' } });
  for (const binary of ['lto', 'other', 'gcc']) {
    const [{ bounded, max }] = stack(box, `${binary} main`).roots;
    assert.ok(bounded && max >= 1500 && max < 1700, `${binary}: ${max}`);
  }
});

boxTest(
  'calls that only code generation adds are edges, and --assume closes them',
  {
    'a.c':
      'struct big { int v[100]; }; void copy(struct big *a, struct big *b) { *a = *b; } long long divide(long long a, long long b) { return a / b + 1; }',
    'assume.json': '\ufeff{"frames": {"__aeabi_ldivmod": 48}}',
    'bad.json': '{"frames": {"x": -1}}',
  },
  (box) => {
    box.ok('gclang --target=thumbv7m-none-eabi -Os -c a.c');
    assert.match(stack(box, 'a.o copy').roots[0].doubts[0].function, /^__aeabi_memcpy/);
    const [before] = stack(box, 'a.o divide').roots;
    const [after] = stack(box, 'a.o divide --assume assume.json').roots;
    assert.deepEqual(
      [before.doubts, after.bounded, after.max],
      [[{ kind: 'external', function: '__aeabi_ldivmod' }], true, before.max + 48],
    );
    box.refuses(/bad\.json: "frames\.x" has to be a whole number/, 'tllvm stack a.o --assume bad.json');
  },
);

boxTest(
  'an indirect call reaches the functions that fit it, and statics stay apart',
  {
    'a.c': `static int work(int i) { ${frame(100)} return b[0]; } int (*volatile fits)(int) = work;
    int main(int n, char **v) { return fits(n) + 1; }`,
    'b.c': `static int work(double d, int i) { ${frame(9000)} return b[0]; } void *volatile does_not = work;
    int never_taken(int i) { ${frame(5000)} return b[0]; }`,
    'open.c': 'void *dlsym(void *, const char *); void *find(void) { return dlsym(0, "x"); }',
  },
  (box) => {
    box.all('gclang -O1 a.c b.c -o p', 'gclang -O1 a.c open.c -o open');
    const roots = stack(box, 'p').roots.map(({ path, bounded }) => [path.join(), bounded]);
    assert.deepEqual(roots, [
      ['work (b.c)', true],
      ['never_taken', true],
      ['main,work (a.c)', true],
    ]);
    assert.equal(stack(box, 'p b.c:work').roots[0].name, 'work (b.c)');
    assert.deepEqual(stack(box, 'open main').roots[0].doubts, [{ kind: 'indirect', function: 'main' }]);
  },
);

boxTest(
  'doubts are named, and pictures keep names as text',
  {
    'm.cpp': `extern "C" int puts(const char *); template <class T> struct Tree { static int walk(T &n) { return n-- ? walk(n) + walk(n) : 1; } };
    int odd(int) __asm__("a<b>&amp;\\\\N"); int odd(int n) { volatile char b[n]; return b[0] = 1; }
    int main(int n, char **v) { return Tree<int>::walk(n) + odd(n) + puts(*v); }`,
  },
  (box) => {
    box.ok('gclang++ -w m.cpp -o p');
    const doubts = stack(box, 'p main').roots[0].doubts.map((doubt) => `${doubt.kind} ${doubt.function}`);
    assert.deepEqual(doubts.sort(), ['dynamic a<b>&amp;\\N', 'external puts', 'recursion Tree<int>::walk(int&)']);
    assert.match(box.ok('tllvm stack p --format dot'), /subgraph cluster_\d+ \{[^}]*walk[^}]*max >= \d+\\nlocal = \d+/);
    assert.match(box.ok('tllvm stack p --format svg'), />a&lt;b&gt;&amp;amp;\\N<\/text>/);
  },
);

boxTest('the firmware example holds', {}, (box) => {
  assert.match(box.ok(`sh ${ROOT}/examples/firmware/run.sh`), /ok: a budget/);
});

const BIG = `void big(int a, int b2) { volatile char b[4000]; b[a] = b2; } void small(void) {} volatile int done;`;

boxTest("GCC's own calls and alignments, relative vtables and abstract classes have bounds", {}, (box) => {
  const aligned = (
    bytes,
  ) => `__attribute__((noipa)) int g(int a, int b, int c, int d, int e, int f, int h, volatile char *p) { return *p; }
    int main(void) { _Alignas(${bytes}) volatile char b[4000]; return g(1, 2, 3, 4, 5, 6, 7, b) + 1; }`;
  const virtual = `struct A { virtual void f() = 0; }; struct B : A { void f() { volatile char b[4000]; b[b[0] & 1] = 1; } } b;
    A *volatile a = &b; void other(int *) {} void (*volatile keep)(int *) = other; int main() { a->f(); }`;
  const gccOnly = `${BIG} void (*volatile p)(int, int) = big, (*volatile q)(void) = small;
    int main(void) { q();\n#ifndef __clang__\np(1, 2);\n#endif\n}`;
  for (const [command, source] of [
    ['tllvm exec gcc -O2 m.c', gccOnly],
    ['tllvm exec gcc -O2 m.c', aligned(32)],
    ['tllvm exec gcc -O2 -fno-builtin m.c', aligned(256).replace('g(1, 2, 3, 4, 5, 6, 7, b)', 'b[1]')],
    ['gclang -O0 -fno-rtti -x c++ m.c -lstdc++', virtual],
    ['gclang -O2 -fno-rtti -fexperimental-relative-c++-abi-vtables -x c++ m.c', virtual],
  ]) {
    box.write({ 'm.c': source });
    box.ok(`${command} -o p`);
    const [{ bounded, max, doubts }] = stack(box, 'p main').roots;
    assert.ok(bounded && max > 3800, `${command}: ${max} ${JSON.stringify(doubts)}`);
  }
});

boxTest('doubts are counted in full, and a long text opens with a summary', {}, (box) => {
  const calls = (from, to) => Array.from({ length: to - from }, (_, at) => `f${from + at}();`).join(' ');
  const roots = Array.from({ length: 30 }, (_, at) => `int root${at}(int i) { ${frame(100 * (at + 1))} return b[0]; }`);
  box.write({
    'm.c': `void left(void) { ${calls(0, 120)} } void right(void) { ${calls(30, 150)} }
      int main(void) { left(); right(); } ${roots.join('\n')}`,
  });
  box.ok('gclang -std=c89 -w -c m.c');
  const [{ doubts, doubtCounts }] = stack(box, 'm.o main').roots;
  assert.deepEqual([doubts.length, doubtCounts], [100, { external: 150 }]);
  const lines = box.ok('tllvm stack m.o').split('\n');
  assert.match(
    lines.slice(0, 24).join('\n'),
    /bound for 30 of 31 roots[^]* \d+ {2}root29\n[^]*>=\d+ {2}main\n[^]* 150 {2}external: .*and 147 more\n.*worst path/,
  );
  assert.match(
    lines.find((line) => line.startsWith('  external')),
    /and 145 more$/,
  );
});

boxTest(
  'a function is found by every name that is exported for it',
  {
    'l.cpp': `extern "C" { int old(int i) { ${frame(400)} return b[0]; } int now(int i) { ${frame(800)} return b[0]; }
      static void *pick() asm("pick"); static void *pick() { return (void *)now; } int picked(int) __attribute__((ifunc("pick"))); }
      namespace n { int other(int) __attribute__((alias("old"))); } asm(".symver old, api@V1; .symver now, api@@V2");`,
    versions: 'V1 { global: *; }; V2 { global: api; } V1;',
  },
  (box) => {
    box.ok('gclang -O1 -fPIC -shared l.cpp -Wl,--version-script=versions,--defsym=by_linker=now -o l.so');
    box.ok('strip l.so -o stripped.so');
    for (const file of ['l.so', 'stripped.so']) {
      const found = (names) => stack(box, `${file} ${names}`).roots.map(({ name, bounded }) => `${name} ${bounded}`);
      assert.deepEqual(found('by_linker n::other picked'), ['now true', 'old true', 'picked false'], file);
      assert.deepEqual(found('api').sort(), ['now true', 'old true'], file);
    }
  },
);
