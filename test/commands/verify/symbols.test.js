// What a comparison by symbols makes of the things that linkers, and people, do to objects.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

const LINKERS = ['ld.lld', 'ld.bfd', 'ld.gold', 'mold'];
const CLANG = 'clang --target=x86_64-linux-gnu -w -O1';
const SECTIONS = '-ffunction-sections -fdata-sections';
const PROGRAM = {
  'm.c': `int f(void); const char *volatile text = "a message";
    int _start(void) { return f() + *text; }`,
  'f.c': 'int f(void) { return 0x11223344; } int g(void) { return 2; }',
};

const compare = (box, objects) => compareIn(box, 'out', objects);

/** Such as `differs f g`, for each unit. */
function assertVerdicts(box, objects, wanted, what) {
  const units = compare(box, objects);
  const verdicts = units.map(({ verdict, symbols }) => [verdict, ...symbols].join(' '));
  assert.deepEqual(verdicts, wanted, `${what}: ${JSON.stringify(units)}`);
  for (const { verdict, reason } of units) assert.equal(reason === undefined, verdict === 'proved');
}

function patch(box, pattern) {
  const bytes = box.read('out', null);
  const at = bytes.indexOf(pattern);
  assert.ok(at > 0);
  bytes[at] ^= 1;
  box.write({ out: bytes });
}

const CONSTANT = Buffer.from('44332211', 'hex');

boxTest('a patched constant or string is blamed on its owner', PROGRAM, (box) => {
  box.ok(`${CLANG} -c m.c f.c`);
  for (const linker of LINKERS) {
    box.ok(`${linker} m.o f.o -o out`);
    patch(box, CONSTANT);
    assertVerdicts(box, 'm.o f.o', ['proved', 'differs f'], linker);
    patch(box, 'message');
    assertVerdicts(box, 'm.o f.o', ['differs text', 'differs f'], linker);
  }
});

boxTest('a reference that was renamed before the link makes the caller differ', PROGRAM, (box) => {
  box.all(`${CLANG} -fPIC ${SECTIONS} -c m.c f.c`, 'llvm-objcopy --redefine-sym f=g m.o edited.o');
  box.ok('ld.lld -shared f.o -o f.so');
  for (const linker of LINKERS) {
    for (const rest of ['f.o', 'f.o --gc-sections', 'f.o -shared', 'f.so']) {
      box.ok(`${linker} edited.o ${rest} -o out`);
      assertVerdicts(box, 'm.o f.o', ['differs _start', 'proved'], `${linker} ${rest}`);
    }
  }
});

boxTest('a function or variable of another size differs, and its neighbours do not', PROGRAM, (box) => {
  const source = (body, length) => `int f(int x) { return ${body}; } int g(void) { return 2; } int room[${length}];`;
  box.write({ 'old.c': source('x', 8), 'new.c': source('x * x / 77 + x % 13', 4) });
  box.all(`${CLANG} -c m.c old.c new.c`, 'ld.lld m.o old.o -o out');
  assertVerdicts(box, 'm.o new.o', ['proved', 'differs f room']);
});

boxTest('wrapping, folding, partial links, scripts and dropped names change nothing', PROGRAM, (box) => {
  box.write({
    'wrap.c': `int __real_f(void);
      __attribute__((noinline)) static int one(int x) { return x * __real_f(); }
      __attribute__((noinline, visibility("hidden"))) int same(int x) { return x * __real_f(); }
      int __wrap_f(void) { return one(__real_f()) + same(4); }`,
    'flat.ld': 'SECTIONS { .all 0x8000 : { *(.text*) *(.rodata*) *(.data*) *(.bss*) } }',
  });
  box.ok(`${CLANG} -fPIC ${SECTIONS} -c m.c f.c wrap.c`);
  const links = [
    ...LINKERS.flatMap((linker) => [linker, `${linker} -x -pie`, `${linker} -Ttext=0x800000`]),
    ...['ld.lld', 'ld.gold', 'mold'].map((linker) => `${linker} --icf=all --gc-sections`),
    ...['ld.lld', 'ld.bfd'].flatMap((linker) => [`${linker} -T flat.ld`, `${linker} -pie -z pack-relative-relocs`]),
  ];
  for (const link of links) {
    box.ok(`${link} --wrap=f m.o f.o wrap.o -o out`);
    assertVerdicts(box, 'm.o f.o wrap.o', ['proved', 'proved', 'proved'], link);
  }
  for (const linker of ['ld.lld', 'ld.bfd']) {
    box.all(`${linker} -r m.o f.o -o both.o`, `${linker} both.o -o out`);
    assertVerdicts(box, 'm.o f.o', ['proved', 'proved'], linker);
  }
});

boxTest('discarded code is not missed', PROGRAM, (box) => {
  box.ok(`${CLANG} ${SECTIONS} -c m.c f.c`);
  for (const linker of LINKERS) {
    box.ok(`${linker} m.o f.o -o out`);
    const whole = compare(box, 'f.o')[0].comparedBytes;
    box.ok(`${linker} --gc-sections m.o f.o -o out`);
    assertVerdicts(box, 'm.o f.o', ['proved', 'proved'], linker);
    assert.ok(compare(box, 'f.o')[0].comparedBytes < whole);
  }
});

const INLINE = 'inline __attribute__((noinline)) int shared(int x) { static int n; return n += x * 0x11223344; }';
const WEAK = {
  'a.cc': `${INLINE} extern "C" { __attribute__((weak)) int hook() { return 1; } int b(int);
    int _start(int x) { return shared(x) + b(x) + hook(); } }`,
  'b.cc': `${INLINE} extern "C" int b(int x) { return shared(x) + 1; }`,
  'strong.c': 'int hook(void) { return 2; }',
};

boxTest('weak definitions that lost are no differences, but a patched winner is not proved', WEAK, (box) => {
  box.all(`${CLANG} -c a.cc strong.c`, `${CLANG} -O0 -c b.cc`);
  for (const linker of LINKERS) {
    box.ok(`${linker} a.o b.o strong.o -o out`);
    assertVerdicts(box, 'a.o b.o strong.o', ['proved', 'proved', 'proved'], linker);
    assertVerdicts(box, 'b.o a.o', ['proved', 'proved'], linker);
    patch(box, CONSTANT);
    assert.notEqual(compare(box, 'a.o b.o')[0].verdict, 'proved', linker);
    box.ok(`${linker} b.o a.o -o out`);
    assertVerdicts(box, 'a.o', ['proved'], `${linker}, with the winner in native code`);
  }
});

const handler = (value) => `static int state;
  __attribute__((used)) static int handler(void) { return state += ${value}; }`;

boxTest('statics of one name, in files of one name, are told apart', PROGRAM, (box) => {
  box.write({ 'a/same.c': handler(7), 'b/same.c': handler(0x11223344) });
  box.all(`${CLANG} -c m.c f.c`, `${CLANG} -c a/same.c -o a.o`, `${CLANG} -c b/same.c -o b.o`);
  for (const linker of LINKERS) {
    box.ok(`${linker} a.o b.o m.o f.o -o out`);
    assertVerdicts(box, 'b.o a.o', ['proved', 'proved'], linker);
    patch(box, CONSTANT);
    assertVerdicts(box, 'a.o b.o', ['proved', 'unknown handler'], linker);
  }
});

boxTest('a constructor without its entry differs', PROGRAM, (box) => {
  box.write({ 'c.c': 'int f(void); __attribute__((constructor(200))) static void early(void) { f(); }' });
  for (const [flag, table] of [
    ['-fuse-init-array', '.init_array.200'],
    ['-fno-use-init-array', '.ctors.65335'],
  ]) {
    box.all(`${CLANG} ${flag} -c m.c f.c c.c`, `llvm-objcopy -R .rela${table} -R ${table} c.o edited.o`);
    for (const linker of LINKERS) {
      box.ok(`${linker} -pie m.o f.o c.o -o out`);
      assertVerdicts(box, 'c.o', ['proved'], linker);
      box.ok(`${linker} -pie m.o f.o edited.o -o out`);
      assertVerdicts(box, 'c.o', [`differs ${table}`], linker);
    }
  }
});

boxTest('a table that nothing names is found in its output section', PROGRAM, (box) => {
  box.write({ 't.s': '.section entries,"a"\n.long 0x11223344, g - .\n' });
  box.all(`${CLANG} -c m.c f.c t.s`, 'ld.lld m.o f.o t.o -o out');
  assert.deepEqual(compare(box, 't.o'), [{ verdict: 'proved', symbols: [], comparedBytes: 8 }]);
  patch(box, CONSTANT);
  assertVerdicts(box, 't.o', ['unknown entries']);
});

boxTest('indirect functions, copied variables and common symbols are followed', {}, (box) => {
  box.write({
    'i.c': `static int plain(void) { return 1; } static void *choose(void) { return plain; }
      int best(void) __attribute__((ifunc("choose"))); int tentative;`,
    'm.c': `extern int copied; int tentative, best(void); int (*volatile pointer)(void) = best;
      int _start(void) { return best() + pointer() + copied + tentative; }`,
    'l.c': 'int copied = 1;',
  });
  box.all(`${CLANG} -fno-pic -fcommon -c i.c m.c l.c`, 'ld.lld -shared l.o -o l.so');
  for (const linker of LINKERS) {
    box.ok(`${linker} m.o i.o l.so -o out`);
    assertVerdicts(box, 'm.o i.o', ['proved', 'proved'], linker);
  }
});

boxTest('what is not understood is unknown, with the reason', PROGRAM, (box) => {
  const assertUnknown = (objects, reason) => {
    const [unit] = compare(box, objects);
    assert.equal(unit.verdict, 'unknown');
    assert.match(unit.reason, reason);
  };
  box.write({ 'size.s': '.globl size\nsize: .long f@SIZE\n' });
  box.all(`${CLANG} -c m.c f.c size.s`, 'ld.lld m.o f.o size.o -o out');
  assertUnknown('size.o', /relocation type 32/);
  assertUnknown('m.c', /not an ELF object/);
  box.ok('llvm-strip out');
  assertUnknown('m.o', /no symbol table/);
  box.all('clang --target=powerpc64le-linux-gnu -c m.c f.c', 'ld.lld m.o f.o -o out');
  assertUnknown('m.o', /powerpc64/);
});

boxTest(
  'a constructor table that shares its addresses with .tbss is found',
  { 'a.cc': 'int f() { return 1; } inline thread_local int v = f(); static int z = f(); int main() { return v + z; }' },
  (box) => {
    box.all('gclang++ -std=c++17 -c a.cc', 'clang++ a.o -o p', 'tllvm verify p');
  },
);
