// get-bc --recompile and what implies it.
import assert from 'node:assert/strict';
import { ROOT, TWO_SOURCES, boxTest, captureTest, otherLlvms } from '../../support/box.js';

const WITH_HEADER = {
  'v.h': '#define V 42\n',
  'm.c': '#include "v.h"\nstatic int twice(int half) { return half * 2; }\nint main(void) { return twice(V / 2); }\n',
};

captureTest('lost bitcode comes back, and the build tree stays as it was', WITH_HEADER, (box) => {
  box.all('gclang -O2 -g -MD -save-temps=obj -c m.c', 'gclang m.o -o p');
  box.sh('rm -f .*.bc m.o');
  box.refuses(/--recompile/, 'get-bc p');
  const before = box.list();
  const { modules } = box.json('get-bc --recompile --json p -o /dev/null');
  assert.deepEqual([modules.map(({ state }) => state), box.list()], [['recompiled'], before]);
  box.bitcodeExits(42, 'p', '--recompile');
});

captureTest('a header that was only touched passes, and one that changed is named', WITH_HEADER, (box) => {
  box.all('gclang -O2 -c m.c', 'gclang m.o -o p');
  box.sh('rm .*.bc; touch v.h');
  box.bitcodeExits(42, 'p', '--preset', 'analysis');
  box.sh('echo "#define V 8" >v.h; touch -d 2001-01-01 v.h');
  box.refuses(/v\.h has changed/, 'get-bc --recompile p');
  box.remove('v.h');
  box.refuses(/v\.h/, 'get-bc --recompile p');
});

boxTest('--allow-missing goes on without a source', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.remove('f.c');
  box.refuses(/f\.c is gone/, 'get-bc --recompile p');
  assert.deepEqual(
    box.json('get-bc --recompile --allow-missing --json p').missing.map(({ state }) => state),
    ['gone'],
  );
  assert.deepEqual(box.defined('p.bc'), ['main']);
});

const TESTS_MACRO = { 'o.c': 'int chosen(void) {\n#ifdef __OPTIMIZE__\nreturn 111;\n#else\nreturn 222;\n#endif\n}\n' };

for (const preset of ['analysis', 'klee']) {
  boxTest(
    `--preset ${preset} is plain, and selects the code of the build`,
    { ...WITH_HEADER, ...TESTS_MACRO },
    (box) => {
      box.ok('gclang -O2 -D_FORTIFY_SOURCE=2 -fsanitize=address m.c o.c -o p');
      box.ok(`get-bc --preset ${preset} p`);
      const ir = box.ir('p.bc');
      for (const wanted of [/call i32 @twice/, /%half/, /DISubprogram/, /ret i32 111/]) assert.match(ir, wanted);
      assert.doesNotMatch(ir, /optnone|__asan/);
    },
  );
}

boxTest('flags are added and dropped, and a changed macro is reported', TESTS_MACRO, (box) => {
  box.ok('gclang -O2 -Dchosen=first -c o.c');
  const { stderr } = box.run('get-bc o.o --drop-flag -O* --drop-flag -D* --add-flag -Dchosen=second');
  assert.match(stderr, /__OPTIMIZE__ is not as it was.*o\.c/);
  assert.match(box.ir('o.o.bc'), /@second[^]*222/);
});

for (const { version, bin } of otherLlvms()) {
  boxTest(`--llvm ${version} gives what that LLVM reads`, TWO_SOURCES, (box) => {
    box.ok('gclang -O2 -std=c23 -fstrict-flex-arrays=1 m.c f.c -o p');
    const { stdout, stderr } = box.run(`get-bc --llvm ${version} --json p`);
    assert.equal(JSON.parse(stdout).llvmVersion, version);
    assert.equal(/dropped: -fstrict-flex-arrays=1/.test(stderr), version < 15);
    box.ok(`${bin}/clang p.bc -o again`);
    box.exits(42, './again');
    box.refuses(/apt install clang-3 /, 'get-bc --llvm 3 p');
  });
}

const SHAPED_BY_WARNINGS = {
  'm.c': 'int main(void) { return _Generic(&"a"[0], const char *: 42, default: 1); }',
  'old.cpp': '#ifdef __DEPRECATED\nint old;\n#endif\nint f() { return 1; }',
  'off.c': 'int g(void) { return sizeof _Generic(&"a"[0], const char *: 1, default: 1L); }',
};

captureTest('warning flags that shape the bitcode are repeated', SHAPED_BY_WARNINGS, (box) => {
  box.all(
    'gclang -Os -Werror -Wframe-larger-than=1 -Wframe-larger-than=1024 -Wwrite-strings -c m.c',
    'gclang++ -Wframe-larger-than=1024 -Wno-frame-larger-than -Wno-deprecated -c old.cpp',
    'gclang -Wwrite-strings -w -Wframe-larger-than=1024 -c off.c',
    'gclang m.o old.o off.o -o p',
    'touch m.c old.cpp off.c',
  );
  box.bitcodeExits(42, 'p', '-S', '--preset', 'analysis');
});

boxTest('the recorded compiler never runs', TWO_SOURCES, (box) => {
  box.script('own/clang', `touch ${box.path('ran')}; exec clang "$@"`);
  box.ok('gclang m.c f.c -o p', { env: { LLVM_CC_NAME: box.path('own/clang') } });
  box.remove('ran');
  box.bitcodeExits(42, 'p', '--recompile');
  assert.equal(box.exists('ran'), false);
});

boxTest('a folder is mirrored, and one failure does not stop the rest', TWO_SOURCES, (box) => {
  box.sh('mkdir -p b/lib; gclang -c f.c -o b/f.o; ar rc b/lib/libf.a b/f.o; gclang m.c b/f.o -o b/p; ln -s p b/link');
  box.sh('clang m.c f.c -o b/plain; cp f.c g.c; gclang -shared g.c -o b/lost.so; rm -f .g.*bc b/.lost*bc');
  const { status, stdout, stderr } = box.run('get-bc --json b -o out');
  assert.deepEqual(
    [
      status,
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).kind),
    ],
    [1, ['archive', 'executable']],
  );
  assert.match(stderr, /lost\.so/);
  assert.deepEqual(box.list('out'), ['lib', 'lib/libf.bca', 'p.bc']);
});

boxTest("a folder's kernel modules are taken, and its other objects are not", TWO_SOURCES, (box) => {
  box.sh('mkdir b; gclang -D__KERNEL__ -c m.c f.c; ld -r m.o f.o -o b/demo.o; cp b/demo.o b/demo.ko; get-bc b -o out');
  assert.deepEqual([box.list('out'), box.defined('out/demo.ko.bc')], [['demo.ko.bc'], ['f', 'main']]);
});

boxTest('a name that ends in .ll does not ask for text, and get-bc says so', TWO_SOURCES, (box) => {
  box.ok('gclang -c f.c');
  assert.match(box.run('get-bc f.o -o f.ll').stderr, /--text/);
  assert.equal(box.read('f.ll', 'latin1').slice(0, 2), 'BC');
});

boxTest('AFL++ finds the fault in a library that was built once', {}, (box) => {
  assert.match(box.ok(`sh ${ROOT}/examples/fuzz/afl.sh`), /^ok: the input/m);
});

boxTest('libFuzzer finds the overflow in a library that was built with no sanitizer', {}, (box) => {
  assert.match(box.ok(`sh ${ROOT}/examples/fuzz/libfuzzer.sh`), /^ok: libFuzzer/m);
});

boxTest(
  'an #include that now finds an older file is a change',
  { 'm.c': WITH_HEADER['m.c'], 'a/v.h': '#define V 42', 'b/v.h': '#define V 8' },
  (box) => {
    box.sh('ln -s a chosen; sleep 1.1; gclang -Ia -Ib m.c -o p; gclang -Ichosen m.c -o q; sleep 0.2; ln -sfn b chosen');
    box.refuses(/no longer gives/, 'get-bc --recompile q');
    box.remove('a/v.h');
    box.refuses(/no longer gives/, 'get-bc --recompile p');
  },
);

boxTest(
  'a precompiled header is read as text',
  { 'p.h': '#define V 42', 'm.c': '#ifndef V\n#define V 0\n#endif\nint main(void) { return V; }' },
  (box) => {
    box.all('gclang -x c-header p.h -o p.h.gch', 'gclang -include p.h m.c -o p');
    box.bitcodeExits(42, 'p', '--preset', 'analysis');
    box.ok(
      `gclang -Xclang -include-pch -Xclang ${box.path('p.h.gch')} -Xclang -include -Xclang ${box.path('p.h')} m.c -o as-cmake`,
    );
    box.bitcodeExits(42, 'as-cmake', '--recompile');
    box.remove('p.h.gch');
    box.bitcodeExits(42, 'as-cmake', '--recompile');
  },
);

const INLINED = {
  't.h': 'inline int half(int x) { return x / 2; }\ninline int twice(int x) { return 4 * half(x); }',
  'twice.c': '#include "t.h"\nextern inline int twice(int);',
  'half.c': '#include "t.h"\nextern inline int half(int);',
  'spare.c': 'int spare(void) { return 1; }',
  'm.c': '#include "t.h"\nint main(int argc, char **argv) { return twice(argc + 19) + 2; }',
};

boxTest('a preset takes the archive members that only unoptimised code needs', INLINED, (box) => {
  box.all('gclang -O2 -c m.c twice.c half.c spare.c', 'llvm-ar rc libt.a half.o twice.o spare.o');
  box.all('gclang m.o libt.a -o named', 'gclang m.o -L. -lt -o searched');
  for (const command of ['--preset analysis named', '--preset klee searched', '--drop-flag -O2 searched']) {
    const { modules } = JSON.parse(box.ok(`get-bc -S --json ${command} -o whole.bc`));
    assert.deepEqual(
      modules.map(({ source }) => source).sort(),
      ['half.c', 'm.c', 'twice.c'].map((name) => box.path(name)),
    );
    box.ok('clang whole.bc -o again');
    assert.equal(box.run('./again').status, 42);
  }
  box.remove('libt.a');
  box.refuses(/libraries lack: twice/, 'get-bc -S --preset analysis named');
});
