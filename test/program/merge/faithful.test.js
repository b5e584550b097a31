// The merged module does what the binary does, or says where it does not.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, TWO_SOURCES, allLlvms, boxTest } from '../../support/box.js';

const kindsOf = (box, binary) => box.json(`get-bc --json ${binary}`).differences.map(({ kind }) => kind);

for (const { version, bin } of allLlvms()) {
  boxTest(
    `each edit works with LLVM ${version}`,
    {
      'assets/data.bin': '\x03',
      'h.h': `__attribute__((used)) static int value __asm__("value") = N;
        static int peek() { int r; __asm__("movl value(%%rip), %0 # \\"é" : "=r"(r)); return r; }`,
      'a.cpp': `#define N 1\n#include "h.h"
        __asm__(".pushsection .rodata\\nblob: .incbin \\"data.bin\\"\\n.popsection"); extern "C" const char blob[];
        int seed() { return 5; } int a = seed();
        extern "C" { __attribute__((weak)) int hook() { return 4; } int old_hook() __attribute__((alias("hook")));
          long __real_f(); int __wrap_f() { return __real_f() + peek() + blob[0] + hook() + old_hook(); } }`,
      'b.cpp': `#define N 2\n#include "h.h"
        int seed(); inline int v = seed(); int w = v;
        extern "C" { int hook() { return 10; } int f(); } int main() { return f() + peek() + w; }`,
      'f.c': 'int f(void) { return 17; }',
    },
    (box) => {
      box.env.LLVM_COMPILER_PATH = bin;
      box.all(
        'gclang++ -std=c++17 -w -Iassets -c a.cpp b.cpp',
        'gclang -fshort-wchar -c f.c',
        'gclang++ a.o b.o f.o -Wl,--wrap=f -o p',
      );
      box.all(
        'get-bc -S p',
        `${bin}/clang++ p.bc -o module`,
        'tllvm rebuild p --bitcode p.bc -o again',
        'tllvm verify p',
      );
      for (const program of ['./p', './module', './again']) box.exits(42, program);
      box.remove('assets');
      box.refuses(/a\.cpp has \.incbin "data\.bin"/, 'get-bc -S p');
    },
  );
}

boxTest(
  "assembly's own definitions, versions and syntax stay in their file",
  {
    'l.c': 'int f1(void) { return 1; } int f2(void) { return 2; } __asm__(".symver f1,f@V1\\n.symver f2,f@@V2");',
    'v.map': 'V1 { global: f; local: *; }; V2 { global: f; } V1;',
    'old.c':
      'int f(void); __asm__(".symver f,f@V1"); int old(void) { return f(); } __attribute__((weak)) int g(void) { return 0; }',
    'intel.c': '__asm__(".globl g\\ng: mov eax, 30\\nret\\n.weak h\\nh: mov eax, 9\\nret");',
    'm.c':
      'int f(void), old(void), g(void); int h(void) { return 0; } int main(void) { return g() + old() * 10 + f() + h(); }',
  },
  (box) => {
    box.all('gclang -shared -fPIC l.c -Wl,--version-script=v.map -o l.so', 'gclang -masm=intel -c intel.c');
    box.all('gclang old.c intel.o m.c ./l.so -o p', 'get-bc -S p', 'clang p.bc ./l.so -o module');
    for (const program of ['./p', './module']) box.exits(42, program);
    assert.deepEqual(box.json('tllvm info --json p').nativeOnlySymbols, []);
    box.all('get-bc -S --with-shared p', 'clang p.bc -Wl,--version-script=v.map -o whole');
    box.exits(42, './whole');
  },
);

boxTest(
  'a weak definition that lost to native code is only declared',
  {
    ...TWO_SOURCES,
    'w.c': '__attribute__((weak)) int f(void) { return 1; }',
    'n.c': '__attribute__((weak)) int f(void) { return 42; }',
  },
  (box) => {
    box.all('clang -c f.c n.c', 'ar rc libf.a f.o', 'gclang -c m.c w.c');
    for (const link of [
      'gclang m.o w.o -s -Wl,--whole-archive libf.a -Wl,--no-whole-archive',
      'gclang m.o n.o w.o',
      'clang m.o w.o f.o',
    ]) {
      box.ok(`${link} -o p`);
      assert.deepEqual(kindsOf(box, 'p'), ['native-override'], link);
      assert.deepEqual(box.defined('p.bc'), ['main']);
    }
    for (const link of ['gclang m.o w.o n.o', 'gclang m.o w.o libf.a']) {
      box.ok(`${link} -o p`);
      assert.deepEqual(kindsOf(box, 'p'), [], link);
    }
  },
);

boxTest(
  "a bare linker's --wrap and a script's PROVIDE are read from the binary",
  {
    'm.c': 'int f(void), provided(void); int main(void) { return f() + provided(); }',
    'f.c': 'int f(void) { return 40; } int one(void) { return 1; }',
    'w.c': 'int __real_f(void); int __wrap_f(void) { return __real_f() + 1; }',
    'more.ld': 'PROVIDE(provided = one);',
  },
  (box) => {
    box.all('gclang -c m.c f.c w.c', 'clang m.o f.o w.o more.ld -Wl,--wrap=f -o p');
    box.bitcodeExits(42, 'p', '-S');
  },
);

boxTest(
  'an object that objcopy edited is named, also when it is gone',
  { ...TWO_SOURCES, 'g.c': 'int g(void) { return 7; } int spare(void) { return 0; }' },
  (box) => {
    const edits = [
      'objcopy --redefine-sym f=g m.o',
      'llvm-objcopy --redefine-sym f=g m.o',
      'objcopy -W f f.o',
      'objcopy -L spare g.o',
    ];
    for (const edit of edits) {
      box.all('gclang -c m.c f.c g.c', edit, 'gclang m.o f.o g.o -o p', 'ar rc lib.a m.o f.o g.o');
      box.refuses(/\.o\)? was edited .*objcopy/, 'get-bc -S lib.a');
      if (!edit.startsWith('llvm')) box.remove('m.o', 'f.o', 'g.o');
      for (const command of ['get-bc -S p', 'tllvm rebuild p -o q', 'tllvm rebuild p --passes verify -o q'])
        box.refuses(/\.o was edited/, command);
      box.remove('lib.a');
    }
    box.all('gclang -g -c m.c f.c', 'strip -g m.o', 'ld -r m.o f.o -o all.o', 'gclang all.o -o p');
    assert.deepEqual(kindsOf(box, 'p'), []);
  },
);

boxTest('module flags that conflict or would spread are reconciled', TWO_SOURCES, (box) => {
  const flagsAfter = (first, second, link = '') => {
    box.all(`gclang ${first} -c m.c`, `gclang ${second} -c f.c`, `gclang ${link} m.o f.o -o p`, 'get-bc -S p');
    return box.ir('p.bc');
  };
  assert.doesNotMatch(flagsAfter('', '-fshort-wchar'), /wchar_size/);
  assert.doesNotMatch(flagsAfter('-fPIC', '-fPIE', '-shared'), /PIE Level/);
  assert.match(flagsAfter('-mcmodel=medium', '-mcmodel=large'), /"Code Model", i32 4/);
  assert.match(flagsAfter('', '-mstack-alignment=64'), /^(?![^]*override-stack)[^]*alignstack=64/);
  flagsAfter('-O1 -flto=thin', '-O1 -flto', '-flto -fuse-ld=lld');

  for (const name of ['a', 'b']) {
    box.all('clang -fprofile-instr-generate m.c f.c -o counted');
    box.run('./counted', { env: { LLVM_PROFILE_FILE: 'raw' } });
    box.ok(`llvm-profdata merge raw ${name === 'b' ? 'raw' : ''} -o ${name}.data`);
  }
  assert.doesNotMatch(flagsAfter('-fprofile-instr-use=a.data', '-fprofile-instr-use=b.data'), /ProfileSummary/);

  box.all('gclang -c m.c', 'gclang -mstack-alignment=8 -c f.c', 'gclang m.o f.o -o p');
  box.refuses(/"override-stack-alignment" is 8, which it was not for .*m\.c/, 'get-bc -S p');
  box.refuses(/--each/, 'tllvm rebuild p --passes verify -o q');
});

boxTest(
  '--with-shared binds names and runs constructors as the loader does',
  {
    'h.h': `int printf(const char *, ...); int same(void) { return N; } int count(void);
      __attribute__((constructor(900 - 100 * (3 - N)))) static void start(void) { printf("start%d ", N); }
      __attribute__((destructor)) static void end(void) { printf("end%d ", N); }`,
    'count.c': 'static int n; __attribute__((visibility("hidden"))) int count(void) { return ++n; }',
    'deep.c': '#define N 3\n#include "h.h"\nint deep(void) { return same() * 10 + count(); }',
    'lib.c':
      '#define N 2\n#include "h.h"\nint deep(void); int lib(void) { return deep() * 100 + same() * 10 + count(); }',
    'm.c': '#define N 1\n#include "h.h"\nint lib(void); int main(void) { printf("%d %d ", lib(), count()); }',
    'v.map': '{ global: lib; local: *; };',
  },
  (box) => {
    box.all('gclang -fPIC -c count.c deep.c lib.c', 'gclang -shared deep.o count.o -o libdeep.so');
    const seen = new Set();
    for (const flag of ['-Wl,-O1', '-Wl,-Bsymbolic', '-Wl,--version-script=v.map']) {
      const rpath = '-L. -Wl,-rpath,$ORIGIN';
      box.all(
        `gclang -shared lib.o count.o ${rpath} -ldeep ${flag} -o liblib.so`,
        `gclang m.c count.o ${rpath} -llib -o p`,
      );
      box.all('get-bc -S --with-shared p', 'clang p.bc -o module');
      assert.equal(box.ok('./module'), box.ok('./p'), flag);
      seen.add(box.ok('./p'));
    }
    assert.equal(seen.size, 2);
  },
);

boxTest(
  "a libtool script's library path comes before the system's",
  { ...TWO_SOURCES, 'lib/.libs/keep': '', 'src/.libs/keep': '' },
  (box) => {
    box.all(
      'gclang -fPIC -shared -Wl,-soname,libm.so.6 f.c -o lib/.libs/libm.so.6',
      'gclang m.c -Llib/.libs -l:libm.so.6 -o src/.libs/p',
    );
    const head = '# p - temporary wrapper script for .libs/p\n# Generated by libtool (GNU libtool) 2.4.7\n';
    box.script(
      'src/p',
      `${head}${'# filler\n'.repeat(1000)}    LD_LIBRARY_PATH="${box.path('lib/.libs')}:$LD_LIBRARY_PATH"`,
    );
    for (const file of ['src/p', 'src/.libs/p']) box.bitcodeExits(42, file, '--with-shared');
  },
);

boxTest(
  'unusual files give their modules once',
  { ...TWO_SOURCES, 'v.cpp': 'struct A { virtual int f() { return 1; } } a;' },
  (box) => {
    box.all('gclang -flto -c f.c -o f.bc', 'gclang -c f.bc', 'gclang m.c f.o -o p');
    assert.equal(box.json('get-bc -S --json p').modules.length, 2);
    const lto = '-O1 -flto=thin -fsplit-lto-unit';
    box.all(
      `clang++ ${lto} -c v.cpp`,
      `gclang++ ${lto} -fuse-ld=lld -x c m.c f.c -x none v.o -o split`,
      'tllvm rebuild split -o again',
    );
    box.bitcodeExits(42, 'split');
    box.all('gclang -c f.c', 'ar rc --record-libdeps=-lm libf.a f.o', 'get-bc -S -b libf.a');
    box.ok('gclang m.c f.c -fuse-ld=lld -Wl,--compress-sections=.*llvm*=zlib -o packed', { env: { TLLVM_EMBED: '1' } });
    box.all('llvm-objcopy --compress-sections=.tllvm=zlib packed');
    box.remove('.packed-f.c.o.bc');
    box.bitcodeExits(42, 'packed');
  },
);

boxTest(
  'the report raises no false alarm, and counts unsized assembly',
  {
    'i.cpp': `static int one() { return 42; } extern "C" { void *pick() { return (void *)one; } int g() __attribute__((ifunc("pick"))); }
      struct A { ~A() {} } a;`,
    'u.c': 'int g(void); int use(void) { return g(); }',
    'f.S': F_IN_ASSEMBLY.replace('ret', '.fill 4000, 1, 0x90\nret'),
  },
  (box) => {
    box.all('gclang++ -fPIC -c i.cpp', 'gclang -fPIC -c u.c f.S');
    const file = (name) => box.ok(`clang -print-file-name=crt${name}.o`).trim();
    box.ok(
      `gclang++ -shared -nostdlib ${file('i')} ${file('beginS')} i.o u.o -lc ${file('endS')} ${file('n')} -o l.so`,
    );
    const { stdout, stderr } = box.run('get-bc -S --json l.so');
    const { nativeOnlySymbols, coverage } = JSON.parse(stdout);
    assert.deepEqual([stderr, nativeOnlySymbols, coverage.withBitcodeBytes], ['', [], coverage.codeBytes]);
    box.ok('gclang++ -shared i.o u.o f.o -o mixed.so');
    const mixed = box.json('tllvm info --json mixed.so').coverage;
    assert.ok(mixed.codeBytes - mixed.withBitcodeBytes > 4000);
  },
);
