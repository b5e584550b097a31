// get-bc gives the bitcode of this very binary, or says what is missing.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { deflateSync } from 'node:zlib';
import { F_IN_ASSEMBLY, TWO_SOURCES, boxTest, captureTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

captureTest(
  'each set of flags keeps its bitcode, in the store too, and edits do not pile up',
  { 'store/keep': '', 'o/keep': '' },
  (box) => {
    box.env.WLLVM_BC_STORE = 'store';
    const build = (edit, value) => {
      box.write({ 'm.c': `int main(void) { return V + ${edit}; }` });
      box.all(`gclang -DV=${value} -c m.c -o o/m.o`, `clang o/m.o -o p${value}`);
    };
    for (const value of [1, 2]) build(0, value);
    const files = box.list();
    for (const edit of [10, 20]) for (const value of [1, 2]) build(edit, value);
    assert.deepEqual(box.list(), files);
    box.bitcodeExits(21, 'p1');
    box.remove('o');
    box.bitcodeExits(21, 'p1');
    box.bitcodeExits(22, 'p2');
  },
);

boxTest(
  'bitcode that is changed or gone is an error, and the earlier output stays',
  { ...TWO_SOURCES, 'p.bc': 'earlier' },
  (box) => {
    box.all('gclang -c m.c f.c', 'gclang m.o f.o -o p');
    box.write({ 'f.c': 'int f(void) { return 7; }' });
    box.ok('gclang -c f.c');
    box.refuses(/f\.c: .* has changed[^]*--map[^]*WLLVM_BC_STORE/, 'get-bc p');
    box.remove('.f.c.o.bc');
    box.refuses(/f\.c: .* is gone/, 'get-bc p');
    assert.equal(box.read('p.bc'), 'earlier');
    assert.deepEqual(
      box.json('get-bc --allow-missing --json p').missing.map(({ source, state }) => [source, state]),
      [[box.path('f.c'), 'gone']],
    );
    assert.deepEqual(box.defined('p.bc'), ['main']);
  },
);

boxTest(
  "gllvm's objects and clang's embedded bitcode mix with ours, in link order",
  { ...TWO_SOURCES, 'a.c': 'int a;', 'e.c': 'int e;' },
  (box) => {
    box.write({ paths: `${box.path('f.bc')}\n\0\0` });
    box.all(
      'clang -c f.c',
      'clang -c -emit-llvm f.c',
      'objcopy --add-section .llvm_bc=paths f.o',
      'gclang -c m.c a.c',
      'clang -fembed-bitcode -c e.c',
      'clang m.o f.o a.o e.o -o p',
    );
    assert.deepEqual(
      box.json('get-bc --json p').modules.map(({ state }) => state),
      ['verified', 'unverified', 'verified', 'embedded'],
    );
    assert.deepEqual(box.defined('p.bc'), ['a', 'e', 'f', 'main']);
  },
);

boxTest(
  'native code is reported, stripped or not',
  { 'm.c': '#include <stdio.h>\nint f(void); int main(void) { fputs("", stdout); return f(); }', 'f.S': F_IN_ASSEMBLY },
  (box) => {
    box.all('gclang -fno-pic -c m.c f.S', 'ar rc lib.a m.o f.o', 'gclang -no-pie m.o f.o -o p', 'strip p -o stripped');
    assert.match(box.run('get-bc -b lib.a').stderr, /1 member without bitcode.*f\.o/);
    box.refuses(/f\.o/, 'get-bc -S lib.a');
    box.ok('clang -no-pie lib.a -o bare');
    assert.match(box.run('get-bc bare').stderr, /1 name without bitcode.*: f\n/);
    for (const binary of ['p', 'stripped', 'lib.a'])
      assert.deepEqual(box.json(`get-bc --json ${binary}`).nativeOnlySymbols, ['f'], binary);
  },
);

boxTest(
  'the first strong definition wins, and the rest of the loser stays',
  {
    'w.c': '__attribute__((weak)) int f(void) { return 1; }',
    'f.c': 'int v = 2; int f(void) { return 40; }',
    'g.c': 'int v = 9; int f(void) { return 7; } int main(void) { return f() + v; }',
  },
  (box) => {
    box.all('gclang -c w.c f.c g.c', 'ar qc lib.a w.o f.o f.o g.o', 'gclang w.o f.o g.o -Wl,-z,muldefs -o p');
    box.exits(42, './p');
    box.bitcodeExits(42, 'p');
    box.bitcodeExits(42, 'lib.a');
    assert.match(box.run('get-bc -b lib.a').stderr, /2 names[^]*f: f\.o .* wins over g\.o/);
    box.refuses(/g\.o/, 'get-bc -S -b lib.a');
  },
);

boxTest(
  'a moved tree is found, by itself or with --map',
  { 'old/src/m.c': TWO_SOURCES['m.c'], 'old/src/f.c': TWO_SOURCES['f.c'], 'old/bin/keep': '', 'far/keep': '' },
  (box) => {
    box.all('gclang -c old/src/f.c -o old/src/f.o', 'gclang old/src/m.c old/src/f.o -o old/bin/p', 'cp old/bin/p p');
    fs.renameSync(box.path('old'), box.path('far/new'));
    box.bitcodeExits(42, 'far/new/bin/p');
    box.refuses(/is gone/, 'get-bc p');
    box.bitcodeExits(42, 'p', '--map', `${box.path('old')}=far/new`);
  },
);

captureTest(
  'with TLLVM_EMBED a stripped binary is enough',
  { 't/m.c': TWO_SOURCES['m.c'], 't/f.c': TWO_SOURCES['f.c'] },
  (box) => {
    for (const command of ['gclang -flto -c f.c', 'gclang -flto -fuse-ld=lld m.c f.o -o p', 'strip p -o ../p'])
      box.ok(command, { cwd: 't', env: { TLLVM_EMBED: '1' } });
    box.remove('t');
    box.bitcodeExits(42, 'p');
  },
);

boxTest(
  'shared libraries merge as the loader binds them',
  {
    'm.c': 'int a(void); int hook(void) { return 2; } int main(void) { return a(); }',
    'a.c':
      'int b(void); __attribute__((visibility("hidden"))) int own(void) { return 10; } int a(void) { return own() + b(); }',
    'b.c':
      '__attribute__((visibility("hidden"))) int own(void) { return 30; } int hook(void) { return 99; } int b(void) { return own() + hook(); }',
    'one/keep': '',
    'two/keep': '',
  },
  (box) => {
    box.all(
      'gclang -fPIC -shared b.c -o two/libb.so',
      'gclang -fPIC -shared a.c -Ltwo -lb -o one/liba.so',
      'gclang m.c -Lone -la -Wl,-rpath,$ORIGIN/one,-rpath-link,two -o p',
    );
    box.refuses(/libb\.so/, 'get-bc -S --with-shared p');
    box.env.LD_LIBRARY_PATH = box.path('two');
    box.exits(42, './p');
    box.bitcodeExits(42, 'p', '--with-shared');
    const libraries = box.json('get-bc --json p').sharedLibraries.filter(({ hasBitcode }) => hasBitcode);
    assert.deepEqual(
      libraries.map(({ name, merged }) => [name, merged]),
      [
        ['liba.so', false],
        ['libb.so', false],
      ],
    );
  },
);

boxTest('an embedded module that is too large to inflate in memory comes out whole', {}, (box) => {
  const random = seeded(3);
  box.write({ 'table.c': `unsigned table[] = {${Array.from({ length: 30_000 }, () => random.below(2 ** 30))}};` });
  box.ok('gclang -c table.c -o table.o', { env: { TLLVM_EMBED: '1' } });
  assert.ok(deflateSync(box.read('.table.o.bc', null)).length > 64 << 10);
  box.ok('get-bc table.o -o from-file.bc');
  box.remove('.table.o.bc');
  assert.equal(box.json('get-bc --json table.o').modules[0].state, 'embedded');
  assert.deepEqual(box.read('table.o.bc', null), box.read('from-file.bc', null));
});
