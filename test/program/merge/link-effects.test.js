// What a link did beyond joining objects is in the module, or is said.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest } from '../../support/box.js';

const kindsOf = (box, binary) => box.json(`get-bc --json ${binary}`).differences.map(({ kind }) => kind);
const OPTIMISED = 'tllvm rebuild p --passes default<O2> -o again';

boxTest(
  'a name that a script or an unrecorded link redefines is reported',
  { ...TWO_SOURCES, 'g.c': 'int g(void) { return 7; }', 's.ld': 'f = g;' },
  (box) => {
    box.all('gclang -c m.c f.c g.c', 'gclang m.o f.o g.o s.ld -o p', 'clang m.o f.o g.o -Wl,--defsym=f=g -o q');
    assert.deepEqual([kindsOf(box, 'p'), kindsOf(box, 'q')], [['redefined'], ['redefined']]);
    box.refuses(/one address/, OPTIMISED);
  },
);

boxTest(
  'a strong definition can lose to native code',
  { ...TWO_SOURCES, 'n.c': 'int f(void) { return 7; }' },
  (box) => {
    box.all(
      'gclang -c m.c f.c',
      'clang -c n.c',
      'gclang n.o m.o f.o -Wl,-z,muldefs -o p',
      'gclang m.o f.o n.o -Wl,-z,muldefs -o q',
      OPTIMISED,
    );
    assert.deepEqual([kindsOf(box, 'p'), kindsOf(box, 'q')], [['native-override'], []]);
    box.exits(7, './again');
  },
);

boxTest(
  'a native wrapper and -init are reported',
  { ...TWO_SOURCES, 'w.c': 'int __wrap_f(void) { return 7; }' },
  (box) => {
    box.all('gclang -c m.c', 'clang -c w.c', 'clang m.o w.o -Wl,--wrap=f -o p', 'gclang m.o f.c -Wl,-init,f -o q');
    assert.deepEqual([kindsOf(box, 'p'), kindsOf(box, 'q')], [['link'], ['link']]);
  },
);

boxTest(
  'constructors that are placed by hand are reported',
  {
    'a.c':
      'static void a(void) {} __attribute__((section(".init_array"), used)) static void (*p)(void) = a; int main(void) {}',
    'b.c': '__attribute__((constructor)) static void b(void) {}',
  },
  (box) => {
    box.ok('gclang a.c b.c -o p');
    assert.deepEqual(kindsOf(box, 'p'), ['constructor-order']);
  },
);

boxTest(
  'a common variable beats a weak one',
  { 'm.c': '__attribute__((weak)) int y = 5; int main(void) { return 42 + y; }', 'y.c': 'int y;' },
  (box) => {
    box.ok('gclang -fcommon m.c y.c -o p');
    box.bitcodeExits(42, 'p', '-S');
  },
);

boxTest(
  'two strong definitions are reported if no record says how the link chose',
  { ...TWO_SOURCES, 'g.c': 'int f(void) { return 7; }' },
  (box) => {
    box.all(
      'gclang -c m.c f.c g.c',
      'ld -e main -z muldefs m.o f.o g.o -o p',
      'gclang m.o f.o g.o -Wl,-z,muldefs -o q',
    );
    assert.deepEqual([kindsOf(box, 'p'), kindsOf(box, 'q')], [['duplicate'], []]);
    assert.match(box.run('get-bc p').stderr, /several units define f \(.*f\.c, .*g\.c\)/);
    box.refuses(/several units define f /, 'get-bc -S p');
  },
);

boxTest(
  'start-up code that flushes to zero is reported if the binary has it',
  {
    'm.c': 'volatile float x = 1e-38f, y; int main(void) { y = x / 16; return *(volatile char *)&y ? 1 : 42; }',
    'own.c': 'int n; __attribute__((constructor)) static void set_fast_math(void) { n = 1; }',
  },
  (box) => {
    box.all('gclang -c m.c own.c', 'gclang -Ofast m.o -o p', 'clang -ffast-math -fuse-ld=lld -s m.o -o stripped');
    box.ok('gclang -ffast-math -fno-fast-math m.o own.o -o without');
    assert.deepEqual(
      ['p', 'stripped', 'without'].map((binary) => kindsOf(box, binary)),
      [['start-up-file'], ['start-up-file'], []],
    );
    const { status, stderr } = box.run('get-bc -S p');
    assert.equal(status, 0);
    assert.match(stderr, /crtfastmath\.o.*-ffast-math/);
    box.all('clang -c p.bc', 'clang p.o -o plain', 'clang -ffast-math p.o -o restored', OPTIMISED);
    box.exits(1, './plain');
    for (const program of ['./p', './restored', './again']) box.exits(42, program);
  },
);

boxTest(
  'without a record of the link, a native definition that won shows by its size',
  { ...TWO_SOURCES, 'v.c': 'int v[2] = {1};', 'n.c': 'int v[3] = {2}; int f(void) { return v[0] * v[1]; }' },
  (box) => {
    box.all('gclang -c m.c f.c v.c', 'clang -c n.c');
    box.all('ld -e main -z muldefs n.o m.o f.o v.o -o p', 'ld -e main -z muldefs m.o f.o v.o n.o -o q');
    assert.deepEqual([kindsOf(box, 'p'), kindsOf(box, 'q')], [['duplicate'], []]);
    for (const name of ['f', 'v']) box.refuses(new RegExp(`another definition of .*${name} \\(`), 'get-bc -S p');
  },
);
