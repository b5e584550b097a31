// The rest of OCCAM's and Trimmer's command lines, and where results go.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest } from '../../support/box.js';
import { manifest, specialize } from '../../support/specialize.js';

boxTest('no input and no captured program is replaced', TWO_SOURCES, (box) => {
  box.all('gclang m.c f.c -o p', 'get-bc p', 'cp p.bc whole.ll.bc');
  const before = box.read('p', 'hex');
  const keys = { main: 'p.bc', binary: 'p', args: [] };
  assert.equal(specialize(box, keys, '--work-dir out').binary, box.path('out/p'));
  box.exits(42, 'out/p');
  box.refuses(/carries records/, 'tllvm specialize m.json');
  box.refuses(/carries records/, 'tllvm specialize m.json --work-dir . --force');
  assert.equal(box.read('p', 'hex'), before);
  box.ok('llvm-dis p.bc -o out/whole.ll');
  box.write({ 'm.json': manifest({ main: 'out/whole.ll', args: [] }) });
  box.refuses(/whole\.ll is also an input/, 'tllvm specialize m.json --work-dir out');
  box.refuses(/manifest is wanted/, 'tllvm specialize p');
});

boxTest("the tools' own flags, variables and work folders", TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.write({ 'm.json': manifest({ args: [] }) });
  box.script('my-opt', 'echo >>ran; exec opt "$@"');
  const env = { OCCAM_LOGFILE: box.path('slash/occam.log'), OCCAM_LOGLEVEL: 'INFO', LLVM_OPT_NAME: box.path('my-opt') };
  box.ok(
    'tllvm specialize --work-dir=slash --ipdse --inter-spec-policy=bounded --max-bounded-spec=2 --enable-config-prime --amalgamate=all.bc m.json',
    { env },
  );
  assert.match(
    box.read('slash/occam.log'),
    /ignored.*--ipdse, --max-bounded-spec, the policy bounded[^]*running .*my-opt/,
  );
  assert.ok(box.exists('ran') && box.defined('slash/all.bc').includes('main'));

  assert.match(box.run('tllvm specialize m.json trimmed optLevel 2 no-strip useGlob').stderr, /optLevel, useGlob/);
  assert.match(box.ok('llvm-nm trimmed/small'), / main$/m);
  box.refuses(/"other.json" is not one of Trimmer's/, 'tllvm specialize m.json out other.json');
  box.refuses(/no flag --no-such/, 'tllvm specialize --no-such m.json');
});

const LIBRARIES = {
  'a.cpp':
    'extern "C" int deep(void); int add(int a) { return a + deep(); } int add(double) { return 1; } int sub() { return 2; }',
  'b.c': 'int deep(void) { return 40; } int spare(void) { return 1; } int idle(void) { return 2; }',
  'm.cpp': 'int add(int); int main() { return add(2); }',
  'other.c': 'int spare(void); int main(void) { return spare(); }',
};

boxTest('a library keeps what its entry points, or its programs, reach', LIBRARIES, (box) => {
  box.ok('gclang -c a.cpp b.c m.cpp other.c');
  const { binary } = specialize(box, { main: 'a.o' }, '--entry-point add');
  assert.deepEqual(box.defined(binary), ['_Z3addd', '_Z3addi']);
  box.refuses(/no function mul/, 'tllvm specialize m.json --entry-point add,mul');

  const keys = { main: 'm.o', lib_spec: ['b.o', 'a.o'], static_args: [] };
  specialize(box, keys, '--work-dir w');
  box.exits(42, 'w/small');
  assert.deepEqual([box.defined('w/a.o-final.bc'), box.defined('w/b.o-final.bc')], [['_Z3addi'], ['deep']]);
  const { written } = specialize(box, { ...keys, main_spec: ['other.o'] }, '--work-dir w');
  assert.deepEqual([written.length, box.defined('w/b.o-final.bc')], [2, ['deep', 'spare']]);
});

boxTest(
  'a removed function stops the program',
  {
    'm.c':
      'int puts(const char *); int rare(void) { return puts("FEATURE"); } int main(int n, char **v) { return *v[1] == 114 ? rare() : 42; }',
  },
  (box) => {
    box.ok('gclang m.c -o p');
    specialize(box, { args: ['_'] }, '--remove-functions rare,absent');
    box.exits(42, './small x');
    box.exits(2, './small r');
    assert.doesNotMatch(box.read('small', 'latin1'), /FEATURE/);
  },
);

boxTest(
  'a shared library in "modules" keeps its own names, starts first, and leaves the link',
  {
    'x.c': `double cbrt(double); int state; __attribute__((constructor)) static void start(void) { state = 1; }
      __attribute__((visibility("hidden"))) int helper(void) { return 27; } int api(void) { return 13 * cbrt(helper() * state) + 0.5; }`,
    'm.c': `extern int state; int api(void), seen; __attribute__((constructor)) static void start(void) { seen = state; }
      int helper(void) { return 2; } int main(void) { return api() + helper() + seen; }`,
  },
  (box) => {
    box.all('gclang -shared -fPIC x.c -lm -o libx.so', 'gclang m.c -L. -lx -o p', 'get-bc p', 'get-bc libx.so');
    specialize(box, { args: [], modules: ['libx.so'] });
    specialize(box, { main: 'p.bc', binary: 'other', args: [], modules: ['libx.so.bc'], native_libs: ['-lx', '-lm'] });
    box.remove('libx.so');
    for (const program of ['./small', './other']) box.exits(42, program);
  },
);

boxTest(
  'what only the linker finds is kept, in a static program too',
  {
    'h.h': 'inline int twice(int x) { return 2 * x; }',
    'h.c': '#include "h.h"\nextern inline int twice(int);',
    'm.c': `#include "h.h"
      extern int __start_table[], __stop_table[]; int total; static void first(void) { total = 1; }
      __attribute__((section(".init_array"))) void (*start)(void) = first; __attribute__((section("table"))) int a = 15, b = 5;
      int main(void) { for (int *at = __start_table; at < __stop_table; at++) total += *at; return twice(total); }`,
  },
  (box) => {
    const env = { LLVM_BITCODE_GENERATION_FLAGS: '-Xclang -disable-llvm-passes' };
    box.sh('gclang -O2 -c h.c m.c; ar rc libh.a h.o', { env });
    for (const flags of ['-fuse-ld=lld', '-static']) {
      box.ok(`gclang m.o libh.a ${flags} -o p`);
      specialize(box, { args: [] });
      box.exits(42, './small');
    }
  },
);
