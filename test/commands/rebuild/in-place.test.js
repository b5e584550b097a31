// Each unit's new object goes where the old one was, so the linker decides as it did.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, TWO_SOURCES, boxTest } from '../../support/box.js';

function rebuildsSame(box, binary = 'p', options) {
  box.ok(`tllvm rebuild ${binary} -o q`, options);
  const loaded = (file) => (
    box.ok(`llvm-objcopy -O binary -R .note.gnu.build-id ${file} loaded`),
    box.read('loaded', null)
  );
  assert.ok(loaded(binary).equals(loaded('q')));
}

const SCRIPTED = {
  ...TWO_SOURCES,
  'sub/keep': '',
  's.ld': 'SECTIONS { .special : { sub/f.o(.text) *libx.a:*(.text) } } INSERT BEFORE .text;',
};

boxTest(
  'scripts, archives, partial links and response files need no model',
  { ...SCRIPTED, 'x.c': 'int x(void) { return 1; }' },
  (box) => {
    box.write({ words: '-u x -L. -lx --exclude-libs=ALL' });
    box.all('gclang -O2 -c f.c -o sub/f.o', 'gclang -c m.c x.c', 'ar rcT libx.a x.o');
    for (const linker of ['bfd', 'lld']) {
      box.ok(`gclang -fuse-ld=${linker} m.o sub/f.o -Wl,-T,s.ld,@words -o p`);
      assert.match(box.ok('llvm-objdump -t p'), /\.special.* f$/m);
      rebuildsSame(box);
      box.refuses(/--each/, 'tllvm rebuild p --passes verify -o r');
    }
    box.all('ld -r m.o sub/f.o -o both.o', 'ar rc libboth.a both.o', 'gclang libboth.a -o p');
    rebuildsSame(box);
  },
);

boxTest('configuration files and variables of the build are repeated', { ...TWO_SOURCES, 'lib/keep': '' }, (box) => {
  box.write({ 'cfg/my.cfg': '# Ours\n-O2 @more.cfg\n-L<CFGDIR>/.. \\\n-Wl,-z,now', 'cfg/more.cfg': '-fno-plt' });
  box.ok('clang -shared -fPIC f.c -o lib/libf.so');
  box.ok('gclang --config cfg/my.cfg m.c -lf -o p', { env: { LD_RUN_PATH: box.path('lib'), LIBRARY_PATH: 'lib' } });
  box.remove('cfg/my.cfg');
  rebuildsSame(box, 'p', { env: { LD_RUN_PATH: '/elsewhere' } });
  box.exits(42, './q');
});

boxTest(
  'a script or a native member that has changed is named',
  { ...TWO_SOURCES, 'f.S': F_IN_ASSEMBLY, 'v.map': '{ global: main; };' },
  (box) => {
    box.all(
      'gclang -c f.S m.c',
      'ar rc lib.a f.o',
      'gclang m.o lib.a -Wl,--version-script=v.map -o p',
      'tllvm rebuild p -o q',
    );
    box.all('clang -c f.c', 'ar r lib.a f.o');
    box.refuses(/lib\.a has changed/, 'tllvm rebuild p -o q');
    box.ok('gclang m.o lib.a -Wl,--version-script=v.map -o p');
    box.write({ 'v.map': '{ local: *; };' });
    box.refuses(/v\.map has changed/, 'tllvm rebuild p -o q');
  },
);

boxTest(
  'a partial link with native code inside is refused',
  { ...TWO_SOURCES, 'g.S': F_IN_ASSEMBLY.replace(/\bf\b/g, 'g') },
  (box) => {
    box.all('gclang -fPIC -c f.c g.S', 'ld -r f.o g.o -o all.o', 'gclang -shared all.o -o l.so');
    box.remove('all.o');
    box.refuses(/all\.o joins captured code with native code \(g\)/, 'tllvm rebuild l.so -o q');
  },
);

boxTest(
  "the compiler's own start-up file and libraries get the passes too",
  { ...TWO_SOURCES, 'crt/keep': '' },
  (box) => {
    box.write({
      's.c':
        'int main(void); void _exit(int); __attribute__((force_align_arg_pointer)) void _start(void) { _exit(main()); }',
    });
    box.write({
      'hook.c':
        'long write(int, const void *, unsigned long); void __sanitizer_cov_trace_pc(void) { write(1, "x", 1); }',
    });
    box.all('gclang -fno-builtin -c s.c -o crt/Scrt1.o', 'gclang -c f.c', 'clang -c hook.c', 'ar rc crt/libf.a f.o');
    box.ok('gclang -Bcrt -pie m.c -lf -o p', { env: { LIBRARY_PATH: box.path('crt') } });
    rebuildsSame(box);
    const pass =
      '--passes sancov-module --opt-arg=-sanitizer-coverage-level=1 --opt-arg=-sanitizer-coverage-trace-pc --link-arg=hook.o';
    for (const [flags, marks] of [
      ['', 'xxx'],
      ['--each -j1', 'xxx'],
      ['--each --skip f.c', 'xx'],
    ]) {
      box.ok(`tllvm rebuild p ${flags} ${pass} -o q`);
      assert.deepEqual([box.run('./q').stdout, box.run('./q').status], [marks, 42], flags);
      box.refuses(/has no bitcode/, 'get-bc q');
    }
  },
);

boxTest('an archive that the link passed too early is not taken by a merged module', {}, (box) => {
  box.write({
    'm.c': 'int g(void); int main(void) { return g(); }',
    'g.c': 'int f(void); int g(void) { return f(); }',
    'f.c': 'int f(void) { return N; }',
  });
  for (const n of [7, 42]) box.all(`clang -DN=${n} -c f.c`, `ar rc lib${n}.a f.o`);
  box.all('gclang -c m.c g.c', 'gclang m.o lib7.a g.o lib42.a -o p');
  rebuildsSame(box);
  box.refuses(/f would come from .*lib7\.a[^]*--each/, 'tllvm rebuild p --passes verify -o r');
});

boxTest('control-flow integrity still stops a wrong call', {}, (box) => {
  box.write({
    'm.c':
      'static int f(void) { return 42; } long g(long n) { return n; } int main(int n, char **v) { int (*volatile p)(void) = n > 1 ? (void *)g : f; return p(); }',
  });
  for (const lto of ['-flto', '-flto=thin']) {
    box.ok(`gclang -w ${lto} -fvisibility=hidden -fsanitize=cfi-icall -fno-sanitize-ignorelist -fuse-ld=lld m.c -o p`);
    for (const flags of ['', '--passes verify']) {
      box.ok(`tllvm rebuild p ${flags} -o q`);
      assert.deepEqual([box.run('./q').status, box.run('./q wrong').signal], [42, 'SIGILL']);
    }
  }
});

boxTest(
  'unoptimised bitcode of an optimised build is optimised again',
  { 'm.c': 'static int g(void) { return 42; } int main(void) { return g(); }' },
  (box) => {
    box.ok('gclang -O2 m.c -o p', { env: { LLVM_BITCODE_GENERATION_FLAGS: '-Xclang -disable-llvm-passes' } });
    rebuildsSame(box);
  },
);
