// get-bc --merge and --harness, with a real link as the oracle.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, ROOT, TWO_SOURCES, boxTest } from '../../support/box.js';

const runs = (box, wanted, bitcode, ...more) => {
  box.ok(['clang++', '-w', bitcode, ...more, '-o', 'from-bitcode']);
  box.exits(wanted, './from-bitcode');
};

const CHAIN = {
  'm.c': 'int first(void); int spare(void) __attribute__((weak)); int main(void) { return first() + !!spare; }',
  'first.c': 'int second(void); int first(void) { return second(); }',
  'second.c': 'int rival(void); int second(void) { return rival(); }',
  'early.c': 'int rival(void) { return 7; }',
  'late.c': 'int rival(void) { return 42; }',
  'spare.c': 'int absent(void); int spare(void) { return absent(); }',
};

for (const compile of ['gclang', 'gclang -flto', 'tllvm exec -- gcc -flto']) {
  boxTest(`--merge takes the members that a link takes (${compile})`, CHAIN, (box) => {
    box.ok(`${compile} -c ${Object.keys(CHAIN).join(' ')}`);
    box.all('ar rc liba.a early.o spare.o first.o', 'ar rc libb.a late.o second.o');
    const { modules } = box.json('get-bc -S --json --merge m.o liba.a libb.a -o all.bc');
    assert.deepEqual(
      modules.map(({ member }) => member),
      [undefined, 'first.o', 'second.o', 'late.o'],
    );
    runs(box, 42, 'all.bc');
    box.ok('clang -c m.c first.c second.c early.c late.c spare.c');
    box.all('ar r liba.a early.o spare.o first.o', 'ar r libb.a late.o second.o', 'clang m.o liba.a libb.a -o linked');
    box.exits(42, './linked');
  });
}

boxTest('--merge goes back to an earlier archive, and takes archives alone whole', CHAIN, (box) => {
  box.ok(`gclang -c ${Object.keys(CHAIN).join(' ')}`);
  box.all('ar rc liba.a late.o spare.o first.o', 'ar rc libb.a second.o');
  box.ok('get-bc --merge libb.a liba.a m.o -o all.bc');
  runs(box, 42, 'all.bc');
  box.ok('get-bc --merge liba.a libb.a -o all.bc');
  assert.deepEqual(box.defined('all.bc'), ['first', 'rival', 'second', 'spare']);
  assert.match(box.run('get-bc -o m.bc m.o first.o').stderr, /--merge/);
  assert.deepEqual(box.list('m.bc'), ['first.o.bc', 'm.o.bc']);
  box.refuses(/m\.bc is a folder/, 'get-bc --merge m.o m.bc');
  box.refuses(/also an input/, 'get-bc --merge m.o liba.a -o liba.a');
});

boxTest('--merge says that a needed member is assembly', { ...TWO_SOURCES, 'f.s': F_IN_ASSEMBLY }, (box) => {
  box.all('gclang -c m.c f.s', 'ar rc libf.a f.o');
  assert.match(box.run('get-bc --merge m.o libf.a').stderr, /1 member without bitcode.*f\.o/);
  runs(box, 42, 'm.o.bc', 'libf.a');
});

const HIDDEN = {
  'l.c': '__attribute__((visibility("hidden"), noinline)) int own(void) { return 40; } int f(void) { return own(); }',
  'm.c': 'int f(void); int own(void) { return 2; } int main(void) { return f() + own(); }',
};

boxTest('--merge keeps apart what a shared library hides', HIDDEN, (box) => {
  box.all('gclang -shared -fPIC l.c -o libl.so', 'gclang -c m.c', 'get-bc -S --merge m.o libl.so -o all.bc');
  runs(box, 42, 'all.bc');
});

const LIBRARY = {
  'lib/inc/lib.h': 'enum kind { ONE }; int parse(int n);',
  'lib/src/own.h': '#define OFFSET 1',
  'lib/src/parse.c': '#include "lib.h"\nint parse(int n) { return n == LIMIT ? n : 0; }',
  'lib/src/other.c': 'int absent(void); int other(void) { return absent(); } int main(void) { return 0; }',
  'h.c':
    '#include <lib.h>\n#include "own.h"\nint main(void) { for (int i = 0;;) return parse(LIMIT) + sizeof(enum kind) - OFFSET; }',
};

function buildLibrary(box, otherLimit = 42) {
  const compile = 'gclang -O2 -std=c89 -fshort-enums -Iinc -c';
  box.ok(`${compile} -DLIMIT=42 src/parse.c`, { cwd: 'lib' });
  box.ok(`${compile} -DLIMIT=${otherLimit} src/other.c`, { cwd: 'lib' });
  box.ok('ar rc lib.a lib/parse.o lib/other.o');
}

boxTest('a harness is compiled as the library was, and gets only the members that it needs', LIBRARY, (box) => {
  buildLibrary(box);
  box.remove('lib/src/other.c');
  for (const flags of ['-S', '-S --preset analysis']) {
    assert.doesNotMatch(box.run(`get-bc ${flags} --harness h.c lib.a -o h.bc`).stderr, /warning|error/);
    assert.deepEqual(box.defined('h.bc'), ['main', 'parse']);
    runs(box, 42, 'h.bc');
  }
  box.ok('get-bc --harness h.c --entry parse lib.a -o h.bc');
  runs(box, 42, 'h.bc');
  box.refuses(/also an input/, 'get-bc --harness h.c lib.a -o h.c');
  box.refuses(/absent\.c: no such file/, 'get-bc --harness absent.c lib.a');
  box.write({ 'bad.c': 'int main(void) { return unknown; }', 'alone.c': 'int main(void) { return 0; }' });
  box.refuses(/bad\.c:1.*unknown/, 'get-bc --harness bad.c lib.a');
  assert.match(box.run('get-bc --harness alone.c lib.a').stderr, /uses nothing that lib\.a has/);
});

boxTest('a macro on which units disagree is named, and --add-flag settles it', LIBRARY, (box) => {
  buildLibrary(box, 7);
  assert.match(box.run('get-bc --harness h.c lib.a -o h.bc').stderr, /disagree.*-DLIMIT=42 \(as 1 of 2 units\)/);
  runs(box, 42, 'h.bc');
  assert.doesNotMatch(box.run('get-bc --harness h.c lib.a --add-flag -DLIMIT=9 -o h.bc').stderr, /disagree/);
  runs(box, 9, 'h.bc');
});

const DRIVERS = {
  'h.cc': '#include <string>\nextern "C" int f(), less(); int main() { return std::string(f() - less(), 0).size(); }',
  'less.c': 'int less(void) { return 35; }',
  'wrap.c': 'int __real_f(void); int __wrap_f(void) { return __real_f() + 1; }',
};

boxTest(
  "a harness's main replaces that of a program, whose link still counts",
  { ...TWO_SOURCES, ...DRIVERS },
  (box) => {
    box.ok('gclang m.c f.c wrap.c -Wl,--wrap=f -o p');
    box.ok('get-bc -S --harness h.cc --harness less.c p -o h.bc');
    runs(box, 7, 'h.bc');
    box.ok('get-bc -S --harness less.c p -o h.bc');
    runs(box, 43, 'h.bc');
  },
);

boxTest('a harness has the target of the library', { ...TWO_SOURCES }, (box) => {
  box.ok('gclang --target=thumbv7m-none-eabi -mcpu=cortex-m3 -c f.c');
  box.ok('get-bc -S --harness m.c f.o -o h.bc');
  assert.match(box.ir('h.bc'), /triple = "thumbv7m/);
});

boxTest('the library joins files, harnesses and databases too', { ...TWO_SOURCES, ...DRIVERS }, async (box) => {
  const { extract } = await import(`${ROOT}/dist/index.js`);
  const entries = ['m.c', 'f.c', 'wrap.c'].map((file) => ({ directory: box.dir, file, command: `clang -c ${file}` }));
  box.write({ 'all.json': JSON.stringify(entries) });
  box.ok('gclang -c less.c');
  const files = [box.path('all.json'), box.path('less.o')];
  const { modules, output } = await extract(files, { harness: [box.path('h.cc')] });
  assert.deepEqual(
    modules.map(({ source }) => source),
    ['h.cc', 'f.c', 'less.c'].map((name) => box.path(name)),
  );
  runs(box, 7, output);
  await assert.rejects(extract(files), /merge/);
});
