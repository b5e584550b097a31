// Full and read-only file systems, mounted in a namespace of the test's own.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest, captureTest } from '../../support/box.js';

const withMount = (box, options, script, env) =>
  box.run(['unshare', '-rm', 'sh', '-c', `mkdir -p disk && mount -t tmpfs -o ${options} none disk && ${script}`], {
    env,
  });

/** Its object is small, and its bitcode is not. */
const LARGE_BITCODE = {
  'f.c': `struct wide { ${Array.from({ length: 4000 }, (_, at) => `int member_with_a_long_name_${at};`).join('')} }; int f(struct wide *w) { return 42; }`,
};

captureTest('with no room for the bitcode the build goes on, and get-bc says why', LARGE_BITCODE, (box) => {
  box.write({ 'f.c': `${LARGE_BITCODE['f.c']}\n__attribute__((annotate("${'x'.repeat(200_000)}"))) int g;` });
  const { status, stderr } = withMount(
    box,
    'size=64k',
    'gclang -c f.c -o disk/f.o && cp disk/f.o . && ls -A disk >left',
  );
  assert.deepEqual([status, stderr, box.read('left')], [0, '', 'f.o\n']);
  box.refuses(/f\.c: its bitcode/, 'get-bc f.o');
});

boxTest('get-bc on a full disk leaves the earlier output', LARGE_BITCODE, (box) => {
  box.ok('gclang -g -c f.c');
  const { stderr } = withMount(
    box,
    'size=16k',
    'echo earlier >disk/out; get-bc -o disk/out f.o; echo $? >status; cat disk/out >>status; ls -A disk >>status',
  );
  assert.equal(box.read('status'), '1\nearlier\nout\n');
  assert.match(stderr, /No space left/i);
});

captureTest('a read-only build folder fails as it does with clang', TWO_SOURCES, (box) => {
  const outcome = (compiler) => withMount(box, 'ro', `${compiler} -c f.c -o disk/f.o`);
  assert.deepEqual([outcome('gclang').status, outcome('gclang').stderr], [1, outcome('clang').stderr]);
  assert.equal(withMount(box, 'ro', 'cd disk && gclang ../m.c ../f.c -o ../p').status, 0);
  box.bitcodeExits(42, 'p');
});

captureTest('a read-only store is a warning, and a read-only cache is nothing', TWO_SOURCES, (box) => {
  const stored = withMount(box, 'ro', 'gclang -c f.c', { WLLVM_BC_STORE: 'disk' });
  assert.equal(stored.status, 0);
  assert.match(stored.stderr, /WLLVM_BC_STORE.*read-only/);
  const cached = withMount(box, 'ro', 'gclang -c m.c && gclang m.o f.o -o p', {
    TLLVM_CACHE: 'disk/cache',
    TMPDIR: box.path('disk'),
  });
  assert.deepEqual([cached.status, cached.stderr], [0, '']);
  box.bitcodeExits(42, 'p');
});
