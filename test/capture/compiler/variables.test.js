import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { LLVM_BIN, TWO_SOURCES, boxTest, captureTest } from '../../support/box.js';

captureTest("the section and the store are gllvm's", { ...TWO_SOURCES, 'o/keep': '', 'store/keep': '' }, (box) => {
  box.ok('gclang -c f.c -o o/f.o', { env: { GLLVM_BC_STORE: 'store' } });
  box.all('gclang -c m.c', 'clang m.o o/f.o -o p', 'objcopy --dump-section .llvm_bc=paths p copy');
  assert.equal(box.read('paths'), `${box.path('.m.c.o.bc')}\n${box.path('o/.f.o.bc')}\n`);
  const stored = `store/${createHash('sha256').update(box.path('o/.f.o.bc')).digest('hex')}`;
  assert.deepEqual(box.read(stored, null), box.read('o/.f.o.bc', null));

  box.remove('o');
  box.ok('get-bc -m p', { env: { WLLVM_BC_STORE: 'store' } });
  assert.equal(
    box.read('p.bc.llvm.manifest'),
    `Physical location of extracted files:\n${box.path('.m.c.o.bc')}\n${box.path(stored)}\n\nBuild-time location of extracted files:\n${box.read('paths')}`,
  );
});

boxTest('a wrong setting is named', TWO_SOURCES, (box) => {
  const { status, stderr } = box.run('gclang -c f.c', { env: { WLLVM_BC_STORE: 'absent' } });
  assert.equal(status, 0);
  assert.match(stderr, /WLLVM_BC_STORE.*no such folder/);
  const wrong = {
    LLVM_CC_NAME: 'absent',
    GLLVM_CC_NAME: 'absent',
    LLVM_COMPILER_PATH: '/absent',
    TLLVM_CAPTURE: 'fast',
    TLLVM_LAUNCHER: 'absent',
    LLVM_COMPILER: 'dragonegg',
  };
  for (const [name, value] of Object.entries(wrong))
    box.refuses(new RegExp(name), 'wllvm -c f.c', { env: { [name]: value } });
  box.refuses(/LLVM_LINK_NAME/, 'get-bc f.o', { env: { LLVM_LINK_NAME: 'absent' } });
});

boxTest('tools are taken from the named folder', TWO_SOURCES, (box) => {
  for (const tool of ['clang++', 'llvm-link', 'llvm-ar'])
    box.script(`tools/my-${tool}`, `touch ${box.dir}/ran-${tool}; exec ${LLVM_BIN}/${tool} "$@"`);
  Object.assign(box.env, {
    GLLVM_TOOLS_PATH: box.path('tools'),
    LLVM_CXX_NAME: 'my-clang++',
    GLLVM_LINK_NAME: 'my-llvm-link',
    LLVM_AR_NAME: 'my-llvm-ar',
  });
  box.all('gclang++ -x c -c f.c', 'ar rc lib.a f.o', 'get-bc lib.a', 'get-bc -b lib.a');
  assert.deepEqual(
    box.list().filter((name) => name.startsWith('ran-')),
    ['ran-clang++', 'ran-llvm-ar', 'ran-llvm-link'],
  );
});

boxTest('flags from variables reach the right step only', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p', { env: { LLVM_BITCODE_GENERATION_FLAGS: '-g' } });
  assert.doesNotMatch(box.ok('readelf -S p'), /debug_info/);
  box.ok('get-bc p', { env: { LLVM_LINK_FLAGS: '-internalize' } });
  assert.match(box.ir('p.bc'), /define internal.*@f[^]*DICompileUnit/);

  box.env.LTO_LINKING_FLAGS = '-Wl,-Map=made.map';
  box.ok('gclang m.c f.c');
  assert.ok(!box.exists('made.map'));
  box.ok('gclang -flto -fuse-ld=lld m.c f.c');
  assert.ok(box.exists('made.map'));
});

boxTest('configure-only captures nothing, with or without Node', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p', { env: { WLLVM_CONFIGURE_ONLY: '1' } });
  box.ok('gclang m.c f.c -o p', { env: { GLLVM_CONFIGURE_ONLY: '1', WLLVM_OUTPUT_LEVEL: 'INFO' } });
  assert.deepEqual(box.list(), ['f.c', 'm.c', 'p']);
  box.refuses(/WLLVM_CONFIGURE_ONLY/, 'get-bc p');
});

captureTest('external taggers are used when chosen', TWO_SOURCES, (box) => {
  box.script('bin/cross-objcopy', 'echo objcopy >>used; exec objcopy "$@"');
  // Linux has no linker that does `ld -r` on Mach-O, so this one fails, and the object is tagged without it.
  box.script('bin/apple-ld', 'echo "$1 $2 $4 $5 $6" >>used; exit 1');
  box.env.PATH += `:${box.path('bin')}`;
  box.ok('gclang -c f.c', { env: { GLLVM_OBJCOPY: 'cross-objcopy' } });
  box.ok('gclang -c m.c', { env: { BINUTILS_TARGET_PREFIX: 'cross' } });
  assert.match(
    box.run('gclang --target=arm64-apple-macos11 -c f.c -o mac.o', { env: { GLLVM_LD: 'apple-ld' } }).stderr,
    /GLLVM_LD/,
  );
  assert.equal(box.read('used'), 'objcopy\nobjcopy\n-r -keep_private_externs -sectcreate __WLLVM __llvm_bc\n');
  box.all('get-bc mac.o', 'clang m.o f.o -o p');
  box.bitcodeExits(42, 'p');
});

boxTest('the log goes to its file, by level', TWO_SOURCES, (box) => {
  for (const level of ['ERROR', 'AUDIT']) {
    assert.equal(box.run('gclang -c f.c', { env: { WLLVM_OUTPUT_LEVEL: level, WLLVM_OUTPUT_FILE: 'log' } }).stderr, '');
    assert.equal(box.exists('log'), level === 'AUDIT');
  }
  assert.match(box.read('log'), /^gclang: audit: \S+clang -c f\.c/);
});

boxTest('gsanity-check and gparse explain the set-up', TWO_SOURCES, (box) => {
  const report = box.ok('wllvm-sanity-checker -e', { env: { LLVM_F_NAME: 'absent' } });
  for (const pattern of [
    /WLLVM_BC_STORE +\(unset\)/,
    /ok +C compiler .*clang version/,
    /note +Fortran.*LLVM_F_NAME/,
    /single pass/,
    /ok +trial/,
    /ok +Rust/,
  ]) {
    assert.match(report, pattern);
  }
  box.refuses(/WLLVM_BC_STORE is \/absent[^]*parallel, because TLLVM_CAPTURE/, 'gsanity-check', {
    env: { WLLVM_BC_STORE: '/absent', TLLVM_CAPTURE: 'parallel', RUSTC: 'absent' },
  });
  assert.match(box.ok('gparse -c f.c -MJ x -o b.o'), /source +f\.c[^]*parallel: .*-MJ x[^]*\.b\.o\.bc[^]*-emit-llvm/);
  assert.match(box.ok('gparse -E f.c'), /makes no object/);
  assert.deepEqual(box.list(), ['f.c', 'm.c']);
});
