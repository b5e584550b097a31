// tllvm exec, and GCC beneath the wrappers.
import assert from 'node:assert/strict';
import { ROOT, TWO_SOURCES, boxTest, until } from '../../support/box.js';

const shell = (script, ...flags) => ['tllvm', 'exec', ...flags, '--', 'sh', '-ec', script];
const GCC_FLAGS =
  '-O2 -g -fconserve-stack -fno-tree-vrp -Wlogical-op -Werror --param=max-inline-insns-auto=3 -Wa,-mrelax-relocations=no';

boxTest("GCC's code and side files are unchanged, and the report names GCC", TWO_SOURCES, (box) => {
  const script = `gcc ${GCC_FLAGS} -MD -c m.c f.c; cc m.o f.o -o p; objcopy -O binary -j .text p text`;
  box.sh(script);
  const before = [box.read('text', 'hex'), box.read('f.d')];
  assert.match(box.run(shell(script)).stderr, /linked 1 file.*\n {2}get-bc p\n$/);
  assert.deepEqual([box.read('text', 'hex'), box.read('f.d')], before);
  assert.deepEqual(
    box.json('tllvm info --json p').modules.map(({ compiler }) => compiler),
    ['gcc', 'gcc'],
  );
  box.bitcodeExits(42, 'p', '-S');
  box.bitcodeExits(42, 'p', '--preset', 'analysis');

  box.exits(2, 'tllvm verify p');
  assert.match(box.run('tllvm rebuild p -o again').stderr, /GCC compiled 2 units/);
  box.exits(42, './again');
  assert.match(box.ok('tllvm stack p --start main'), /machine code[^]*max = /);
});

boxTest('a second compile with the same flags needs no runtime, and gives the same object', TWO_SOURCES, (box) => {
  box.write({ 'in/v.h': '#define V 40', 'f.c': '#include "v.h"\nint f(void) { return V + MORE; }' });
  const compile = (words) => `gcc -O2 -g -fconserve-stack -MD -c ${words}`;
  const second = compile('-I in -DMORE=2 -MF other.d f.c -o f.o');
  const outcome = () => box.sh('objcopy -R .llvm_bc -R .tllvm f.o bare.o; objdump -s -r -t bare.o | sort; cat other.d');
  box.sh(second);
  const wanted = outcome();
  box.ok(shell(`${compile('-MF m.d m.c -o m.o')}; ${second}`));
  const [record] = box.json('tllvm info --json f.o').modules;
  box.remove('f.o', '.f.o.bc');

  box.ok(shell(`TLLVM_NODE=false ${second}; gcc m.o f.o -o p`));
  assert.equal(outcome(), wanted);
  assert.deepEqual(box.json('tllvm info --json f.o').modules, [record]);
  box.bitcodeExits(42, 'p', '-S');
  box.exits(1, shell(`TLLVM_NODE=false ${second} -O1 -fno-tree-vrp`));
  box.ok(shell(`${second} -pipe; rm f.o .f.o.bc; TLLVM_NODE=false ${second} -pipe; gcc m.o f.o -o p`));
  box.bitcodeExits(42, 'p', '-S');

  box.write({ 'f.c': 'int f(void) { int inner(void) { return 42; } return inner(); }' });
  box.ok(shell(second));
  box.refuses(/function definition is not allowed here/, 'get-bc f.o');
  box.write({ 'f.c': 'wrong' });
  assert.equal(box.run(shell(second)).stderr, box.run(second).stderr);
});

const LANGUAGE = {
  'a.c':
    'shared; main() { return later(sizeof(enum { A })) + shared + ((char)-1 > 0) + (__STDC_VERSION__ == EXPECTED); }',
  'b.c': 'int shared; int later(int size) { return 39 + size; }',
};

for (const flags of [[], ['--clang']]) {
  boxTest(`the language and the ABI stay GCC's ${flags}`, LANGUAGE, (box) => {
    const standard = /__STDC_VERSION__ (\w+)/.exec(box.ok('gcc -E -dM -x c /dev/null'))[1];
    const lenient = '-Wno-error=implicit-int -Wno-error=implicit-function-declaration';
    box.ok(
      shell(`gcc ${lenient} -fcommon -fshort-enums -funsigned-char -DEXPECTED=${standard} a.c b.c -o p`, ...flags),
    );
    box.exits(42, './p');
    box.bitcodeExits(42, 'p');
  });
}

boxTest("the values of GCC's own flags are not taken for inputs", TWO_SOURCES, (box) => {
  for (const flags of [[], ['--clang']]) {
    box.ok(shell('gcc -dumpbase m.c -aux-info f.c.aux -c f.c; gcc m.c f.o -o p', ...flags));
    box.bitcodeExits(42, 'p', '-S');
  }
});

boxTest('--clang gives one compile that can be proved', TWO_SOURCES, (box) => {
  box.ok(shell(`gcc ${GCC_FLAGS} -c m.c f.c; gcc -E -fconserve-stack f.c >f.i; g++ m.o f.o -o p`, '--clang'));
  assert.equal(box.json('tllvm verify --json p').verdict, 'proved');
});

boxTest("a source that only GCC compiles builds, and get-bc gives clang's error", TWO_SOURCES, (box) => {
  box.write({ 'f.c': 'int f(void) { int inner(void) { return 42; } return inner(); }' });
  box.ok('gclang m.c f.c -o p', { env: { LLVM_CC_NAME: 'gcc' } });
  box.exits(42, './p');
  box.refuses(/f\.c: .*function definition is not allowed here/, 'get-bc p');
});

boxTest('code that only clang selects is reported', TWO_SOURCES, (box) => {
  box.write({ 'f.c': 'int other(void); int f(void) {\n#ifdef __clang__\nreturn other();\n#endif\nreturn 42; }' });
  box.ok(shell('gcc m.c f.c -o p'));
  box.refuses(/lack.*other/, 'get-bc -S p');
  box.bitcodeExits(42, 'p', '-S', '--add-flag', '-U__clang__');
});

boxTest("units survive GCC's link-time optimiser", TWO_SOURCES, (box) => {
  box.ok(shell('gcc -O2 -flto -c m.c f.c; gcc -flto m.o f.o -o p; gcc-ar rc libf.a f.o; gcc -flto m.o -L. -lf -o q'));
  box.bitcodeExits(42, 'p', '-S');
  box.bitcodeExits(42, 'q');
  box.refuses(/all are included/, 'get-bc -S q');
});

boxTest('a stand-in works later, from any path, and above ccache', TWO_SOURCES, (box) => {
  box.link("it's $(here)/gcc", box.sh('command -v ccache').trim());
  const env = {
    TLLVM_CACHE: box.path("a 'cache' $x"),
    CCACHE_DIR: box.path('ccache'),
    PATH: `${box.path("it's $(here)")}:${box.env.PATH}`,
  };
  const standIn = box.ok(shell('gcc -c m.c; command -v gcc'), { env }).trim();
  box.ok([standIn, 'm.o', 'f.c', '-o', 'p'], { env });
  box.bitcodeExits(42, 'p', '-S');
});

boxTest('clang and gclang need no runtime beneath it', TWO_SOURCES, (box) => {
  box.ok(shell('export TLLVM_NODE=false; clang -c m.c; gclang -c f.c'));
  box.ok('gclang m.o f.o -o p');
  box.bitcodeExits(42, 'p', '-S');
});

boxTest('status, streams and signals pass through', {}, async (box) => {
  const { stdout, stderr } = box.run('tllvm exec cat -u', { input: 'in' });
  assert.equal(stdout, 'in');
  assert.match(stderr, /nothing was captured[^]*make clean/);
  box.exits(7, shell('exit 7'));
  assert.equal(box.run(shell('kill -USR1 $$')).signal, 'SIGUSR1');
  box.exits(127, 'tllvm exec -- absent');
  for (const isToGroup of [false, true]) {
    const script = 'set +e; trap "echo >>told" TERM; : >told; until [ -e end ]; do sleep 0.05; done; rm end; exit 42';
    const child = box.start(shell(script), { detached: true });
    await until(() => box.exists('told'), 'the command');
    process.kill(isToGroup ? -child.pid : child.pid);
    await until(() => box.read('told') !== '', 'the signal');
    box.sh('sleep 0.4; touch end');
    assert.deepEqual([(await child.ended).status, box.read('told')], [42, '\n']);
    box.remove('told');
  }
});

boxTest('a flag that clang has nothing like is reported, and under --clang goes to GCC', {}, (box) => {
  box.write({ 'b.c': 'struct { int a : 2; } x = {3}; int main(void) { return x.a + V; }' });
  for (const flags of [[], ['--clang']]) {
    box.ok(shell('gcc -w -funsigned-bitfields -DV=39 b.c -o p; gcc -w -Wp,-DV=43,-MD,b.d b.c -o q', ...flags));
    box.exits(42, './p');
    box.refuses(/nothing like -funsigned-bitfields/, 'get-bc -S p');
    box.bitcodeExits(42, 'q', '-S');
  }
});

boxTest(
  "under --clang, a probe may use clang's own flags, and fails with one that neither knows",
  TWO_SOURCES,
  (box) => {
    assert.doesNotMatch(box.run(shell('gcc -fcolor-diagnostics -c f.c', '--clang')).stderr, /warning|error/);
    assert.match(
      box.run(shell('gcc -fcolor-diagnostics -fnon-call-exceptions -c f.c', '--clang')).stderr,
      /warning: .*non-call/,
    );
    box.exits(1, shell('gcc -fno-such-thing -c f.c', '--clang'));
  },
);

boxTest('Meson builds twice beside ccache, and its probes are not listed', TWO_SOURCES, (box) => {
  box.write({ 'meson.build': "project('p', 'c', 'cpp')\nexecutable('p', 'm.c', 'f.c')\n" });
  const env = { CCACHE_DIR: box.path('ccache') };
  for (const flags of [[], [], ['--clang']]) {
    assert.match(box.run(shell('rm -rf b; meson setup b; ninja -C b', ...flags), { env }).stderr, /linked 1 file/);
    box.bitcodeExits(42, 'b/p');
  }
});

boxTest('the cross example has the ABI of arm-none-eabi-gcc', {}, (box) => {
  assert.equal(box.ok(`sh ${ROOT}/examples/cross/run.sh`).match(/^ok: /gm).length, 3);
});
