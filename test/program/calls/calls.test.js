// tllvm calls and get-bc --entry.
import assert from 'node:assert/strict';
import { ROOT, allLlvms, boxTest } from '../../support/box.js';

const PROGRAM = {
  'm.c': `#include <stdio.h>
    extern int (*hook)(int);
    int base;
    static int helper(void) { return puts("m"); }
    __attribute__((constructor)) static void start(void) { base = 40; }
    int apply(void) { return hook(base); }
    int unused(void) { return helper(); }
    int main(void) { return apply(); }`,
  'h.cpp': `static int helper() { return 2; }
    namespace ns { int add(int n) { return n + helper(); } double other(double d) { return d; } }
    extern "C" { int (*hook)(int) = ns::add; double (*spare)(double) = ns::other; }`,
};

for (const { version, bin } of allLlvms()) {
  const build = (box) => box.all('gclang -g -c m.c', 'gclang++ -g -c h.cpp', 'gclang++ m.o h.o -o p');
  const env = { LLVM_COMPILER_PATH: bin };

  boxTest(
    `calls are found through pointers, with their lines (LLVM ${version})`,
    PROGRAM,
    (box) => {
      build(box);
      assert.equal(
        box.ok('tllvm calls p --path main ns::add'),
        'main -> apply  m.c:8\napply -> ns::add(int)  [indirect]  m.c:6\n',
      );
      assert.deepEqual(
        box.json('tllvm calls p --callees apply --json').calls.map(({ callee }) => callee),
        ['ns::add(int)'],
      );
      assert.equal(box.ok('tllvm calls p --callers puts'), 'helper -> puts  m.c:4\n');
      assert.equal(box.ok('tllvm calls p --externals'), 'puts  (called by helper)\n');
      box.refuses(/No chain/, 'tllvm calls p --path main puts');
      box.refuses(/Similar names: apply/, 'tllvm calls p --callers appl');
      assert.match(box.ok('tllvm calls p --format svg'), /<svg[^]*ns::add\(int\)/);
    },
    env,
  );

  boxTest(
    `--entry keeps what pointers and constructors reach (LLVM ${version})`,
    PROGRAM,
    (box) => {
      build(box);
      assert.match(box.run('get-bc --entry main p').stderr, /Kept 5 of 8 functions/);
      assert.deepEqual(box.ok(`${bin}/llvm-nm -j p.bc`).match(/unused|other|puts|spare/g), null);
      box.ok(`${bin}/clang p.bc -o cut`);
      box.exits(42, './cut');
    },
    env,
  );
}

boxTest(
  'an entry may be static, and keeps the tables that the linker collects',
  {
    't.c': `static int one(void) { return 42; }
    __attribute__((used, section("table"))) static int (*const entry)(void) = one;
    extern int (*const __start_table[])(void);
    static int run(void) { return __start_table[0](); }
    int main(void) { return run(); }`,
  },
  (box) => {
    box.all('gclang t.c -o p', 'get-bc --entry run p');
    assert.deepEqual(box.defined('p.bc'), ['entry', 'one', 'run']);
    box.ok('clang -c p.bc');
  },
);

boxTest('the library answers as the commands do', PROGRAM, (box) => {
  box.all('gclang -c m.c', 'gclang++ -c h.cpp', 'gclang++ m.o h.o -o p');
  box.write({
    'use.mjs': `import { calls, extractAll } from '${ROOT}/dist/index.js';
      const [good, bad] = await extractAll(['p', 'm.c'], { entry: ['apply'], preset: 'analysis' });
      const { found } = await calls('p', { path: ['main', 'puts'] });
      console.log(JSON.stringify([good.result.slice.entries, bad.error.name, found]));`,
  });
  assert.deepEqual(box.json('node use.mjs'), [['apply'], 'TllvmError', false]);
});

const NAMES = {
  'n.cpp': `struct [[gnu::abi_tag("v2")]] Text {}; Text name(int) { return {}; }
    template <class T> T id(T t) { return t; } struct S { int operator()(int) const { return 1; } int get() const { return 2; } };
    extern "C" { int real() { return 3; } int other() __attribute__((alias("real"))); }
    int main() { name(1); return id(1) + S()(1) + S().get() + other(); }`,
};

boxTest('C++ functions and aliases are found by the names that people give them', NAMES, (box) => {
  box.ok('gclang++ n.cpp -o p');
  for (const name of ['name', 'n.cpp:name(int)', 'id', 'id<int>', 'id<int>(int)', 'S::operator()', 'S::get()', 'other'])
    assert.match(box.ok(['tllvm', 'calls', 'p', '--callers', name]), /^main -> [^\n]*\n$/, name);
});

boxTest('more names than one run of llvm-cxxfilt takes are all demangled', {}, (box) => {
  const names = Array.from({ length: 5100 }, (_, at) => `f${at}()`);
  const declarations = names.map((name) => `void ${name};`).join('\n');
  box.write({ 'many.cpp': `${declarations}\nint main() { ${names.join('; ')}; }` });
  box.ok('gclang++ -c many.cpp');
  const { calls } = box.json('tllvm calls --json many.o');
  assert.deepEqual(calls.map(({ callee }) => callee).sort(), names.sort());
});
