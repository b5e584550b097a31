// The build cannot tell: plain clang is the oracle.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, TWO_SOURCES, captureTest } from '../../support/box.js';
import { likeClang } from '../../support/like-clang.js';

captureTest(
  'diagnostics appear once, and a failure leaves nothing',
  { 'w.c': 'int f(void) { int unused; return 1; }', 'e.c': 'int f(void) { return nope; }' },
  (box) => {
    likeClang(box, '-c e.c');
    likeClang(box, '--bogus -c w.c');
    likeClang(box, '-c w.c -o absent/w.o');
    assert.deepEqual(box.list(), ['e.c', 'w.c']);
    assert.match(likeClang(box, '-Wall -c w.c').stderr, /unused/);
  },
);

captureTest('a failed compile removes the old object exactly when clang does', { 'e.c': 'nope', 'ok.c': '' }, (box) => {
  for (const [flags, stays] of [
    ['e.c', false],
    ['--bogus ok.c', true],
  ]) {
    box.write({ 'old.o': 'old' });
    box.exits(1, `gclang -c ${flags} -o old.o`);
    assert.equal(box.exists('old.o'), stays);
  }
});

captureTest('one bad source does not cost the others their bitcode', { ...TWO_SOURCES, 'e.c': 'nope' }, (box) => {
  likeClang(box, '-c m.c e.c f.c');
  box.ok('gclang m.o f.o -o p');
  box.bitcodeExits(42, 'p');
});

captureTest('commands that make no object are only run', TWO_SOURCES, (box) => {
  for (const flags of [
    '--version',
    '-E f.c',
    '-M f.c',
    '-S f.c',
    '',
    '-o',
    '-c absent.c',
    '-c m.c f.c -o x.o',
    '-c f.c -o /dev/null',
    '-c -emit-llvm f.c',
  ]) {
    likeClang(box, flags);
  }
  assert.deepEqual(
    box.list().filter((name) => name.startsWith('.')),
    [],
  );
});

captureTest('side files are those of clang', { ...TWO_SOURCES, 'o d/keep': '' }, (box) => {
  const flagSets = [
    '-MD',
    '-MMD -MP -MF x.d -MT t',
    '-Wp,-MD,k.d',
    '-MJ db.json',
    '-g -gsplit-dwarf',
    '--coverage',
    '-fstack-usage',
    '-save-temps',
    '--serialize-diagnostics x.dia',
    '-v',
    '-Xclang -dependency-file -Xclang c.d -Xclang -MT -Xclang t',
  ];
  for (const flags of flagSets) {
    const before = box.list();
    likeClang(box, [...flags.split(' '), '-c', 'f.c', '-o', 'o d/f$.o']);
    box.ok(['get-bc', '-o', 'f.out', 'o d/f$.o']);
    assert.deepEqual(
      box.defined('f.out').filter((name) => name === 'f'),
      ['f'],
      flags,
    );
    box.remove(...box.list().filter((name) => !before.includes(name)));
  }
  likeClang(box, '-MD m.c f.c -o p');
});

const CODE = {
  'a.c':
    'extern int g(int); static int sq(int v) { return v * v; } int f(int n) { return n ? g(sq(n)) + f(n - 1) : 0; } void *keep = f;',
  'none.c': 'int only_data = 1;',
};

captureTest('the bitcode is that of -emit-llvm', CODE, (box) => {
  const flagSets = [
    '-O0',
    '-O2 -g',
    '-O1 -fsanitize=address',
    '-O2 -Xclang -disable-llvm-passes',
    '-O2 -flto=thin',
    '-g -gsplit-dwarf',
    '-fprofile-arcs',
  ];
  for (const [source, flags] of [...flagSets.map((one) => ['a.c', one]), ['none.c', '-O2']]) {
    const text = (file) =>
      box
        .ir(file)
        .replace(/ *;.*|^\^.*/gm, '')
        .trim();
    box.ok(`clang ${flags} -c -emit-llvm ${source} -o a.o`);
    const wanted = text('a.o');
    box.ok(`gclang ${flags} -c ${source} -o a.o`);
    assert.equal(text('.a.o.bc'), wanted, flags);
  }
});

captureTest("the machine code is clang's, for every kind of target", CODE, (box) => {
  const targets = [
    'x86_64-linux-gnu',
    'thumbv7m-none-eabi',
    'mips-linux-gnu',
    'riscv64-unknown-elf',
    'powerpc64-linux-gnu',
    'bpf',
    'arm64-apple-macos11',
    'wasm32',
  ];
  for (const target of targets) {
    const describe = (compiler) => {
      box.ok(`${compiler} --target=${target} -O2 -c a.c`);
      const header = box.ok('llvm-readobj -h --addrsig a.o').match(/^ *(Flags|Sym:|EF_).*?(?= \(\d+\)|$)/gm);
      return [box.ok('llvm-objdump -dr a.o'), header];
    };
    const wanted = describe('clang');
    assert.deepEqual(describe('gclang'), wanted, target);
    assert.equal(box.json('tllvm info --json a.o').modules[0].state, 'verified');
  }
});

captureTest(
  'every way to name sources and outputs',
  { ...TWO_SOURCES, 'f.txt': TWO_SOURCES['f.c'], 'my f.c': TWO_SOURCES['f.c'], 'sub/keep': '' },
  (box) => {
    box.write({ outer: '-c "my f.c"\r\n@inner', inner: Buffer.from('\ufeff--output=r.o', 'utf16le') });
    const ways = [
      ['@outer', 'r.o'],
      ['-c -oj.o -- f.c', 'j.o'],
      ['-x c -c f.txt', 'f.o'],
      ['-xc -c - -o in.o', 'in.o'],
      [`-working-directory ${box.path('sub')} -c ../f.c -o w.o`, 'sub/w.o'],
    ];
    for (const [flags, object] of ways) {
      likeClang(box, flags, { input: TWO_SOURCES['f.c'] });
      box.ok(`gclang m.c ${object} -o p`);
      box.bitcodeExits(42, 'p');
    }
  },
);

captureTest('a response file may be longer than a command can be', TWO_SOURCES, (box) => {
  box.write({
    flags: Array.from({ length: 9000 }, (_, at) => `-DA_RATHER_LONG_NAME_${at}_${'X'.repeat(230)}`).join('\n'),
  });
  box.ok('gclang @flags m.c f.c -o p');
  box.bitcodeExits(42, 'p');
});

captureTest(
  'compiling and linking in one command keeps the order of the link',
  { ...TWO_SOURCES, 'g.c': 'int f(void) { return 7; }', 'f.S': F_IN_ASSEMBLY },
  (box) => {
    box.ok('gclang -c g.c');
    for (const [inputs, status] of [
      ['f.c g.o m.c', 42],
      ['m.c g.o f.c', 7],
    ]) {
      box.ok(`gclang ${inputs} -Wl,--allow-multiple-definition -o p`);
      box.exits(status, './p');
      box.bitcodeExits(status, 'p');
    }
    likeClang(box, 'm.c f.S -o q');
    assert.deepEqual(box.json('get-bc --json q').nativeOnlySymbols, ['f']);
  },
);

captureTest(
  'two compiles never share a bitcode file',
  { 'x/u.c': 'int a(void) { return V; }', 'y/u.c': 'int a(void); int main(void) { return a(); }' },
  (box) => {
    box.all('gclang -DV=1 x/u.c y/u.c -o p1', 'gclang -DV=2 x/u.c y/u.c -o p2');
    box.bitcodeExits(1, 'p1');
    box.bitcodeExits(2, 'p2');
  },
);
