import assert from 'node:assert/strict';
import fs from 'node:fs';
import { F_IN_ASSEMBLY, ROOT, TWO_SOURCES, boxTest, captureTest, otherLlvms } from '../../support/box.js';

captureTest(
  'an edited module is linked with the native parts of the original, after a move',
  {
    'old/m.c':
      '#include <math.h>\nint f(void), g(void), h(void); int main(int n, char **v) { return f() + g() + h() - (int)cos(n - 1); }',
    'old/f.S': F_IN_ASSEMBLY,
    'old/g.c': 'int g(void) { return 1; }',
    'old/h.S': F_IN_ASSEMBLY.replace(/\bf\b/g, 'h').replace('42', 'ZERO'),
  },
  (box) => {
    for (const command of [
      'gclang -c f.S g.c',
      'ar rc libmixed.a f.o g.o',
      'gclang -DZERO=0 m.c h.S -L. -Wl,--whole-archive -lmixed -Wl,--no-whole-archive -lm -Wl,-Map,p.map -o p',
    ]) {
      box.ok(command, { cwd: 'old' });
    }
    fs.renameSync(box.path('old'), box.path('new'));
    box.ok('get-bc --text -o p.ll new/p');
    box.write({ 'p.ll': box.read('p.ll').replace('ret i32 1', 'ret i32 8') });
    const before = [box.list('new'), box.read('new/p.map')];
    box.ok('tllvm rebuild new/p --bitcode p.ll -o q');
    box.exits(49, './q');
    box.exits(42, 'new/p');
    assert.deepEqual([box.list('new'), box.read('new/p.map')], before);
  },
);

boxTest(
  'the link is repeated: static, sanitised, exporting, versioned, cross, LTO',
  { ...TWO_SOURCES, versions: 'V1 { global: f; local: *; };' },
  (box) => {
    const links = {
      '-static': /There is no dynamic section/,
      '-fsanitize=address': /__asan_init/,
      '-rdynamic -fuse-ld=lld': /FUNC +GLOBAL +DEFAULT +\d+ f$/m,
      '-fPIC -shared -Wl,-soname,libf.so.1,--version-script=versions': /soname: \[libf\.so\.1\][^]*f@@V1/,
      '--target=aarch64-linux-gnu -fuse-ld=lld -nostdlib -static -Wl,-e,main': /AArch64/,
      '-O2 -flto=thin -fuse-ld=lld': /DYN/,
    };
    for (const [flags, pattern] of Object.entries(links)) {
      box.all(`gclang ${flags} m.c f.c -o p`, 'tllvm rebuild p -o q');
      assert.match(box.ok('readelf -hdW --dyn-syms q'), pattern, flags);
      if (!/shared|aarch64|address/.test(flags)) box.exits(42, './q');
    }
    for (const flags of ['--target=arm64-apple-macos11 -fuse-ld=lld', '--target=wasm32 -Wl,--no-entry,--export=f']) {
      box.all(`gclang ${flags} -nostdlib m.c f.c -o p`, 'tllvm rebuild p -o q');
      assert.match(box.ok('llvm-objdump -d q'), /<_?f>:[^]*(42|0x2a)/, flags);
    }
  },
);

const announcing = (name) =>
  `#include <stdio.h>\n__attribute__((constructor)) static void start(void) { printf("${name} "); }\n`;
const CONSTRUCTORS = {
  'a.cpp': '#include <cstdio>\nint a = std::printf("a "); int main() {}',
  'b.cpp': '#include <cstdio>\ninline int early = std::printf("inline "); int b = std::printf("b%d ", early);',
  'c.c': announcing('c'),
  'native.c': announcing('native'),
  'plain.c': 'int plain;',
};

boxTest('constructors run in their order, or the rebuild is refused', CONSTRUCTORS, (box) => {
  box.all('gclang++ -c a.cpp b.cpp', 'gclang -c c.c plain.c', 'clang -c native.c');
  for (const objects of ['plain.o native.o a.o b.o c.o', 'c.o b.o a.o native.o plain.o']) {
    box.ok(`gclang++ ${objects} -o p`);
    for (const flags of ['', '--passes default<O1> --skip b.cpp']) {
      box.ok(`tllvm rebuild p ${flags} -o q`);
      assert.equal(box.ok('./q'), box.ok('./p'), `${objects} ${flags}`);
    }
  }
  box.ok('gclang++ a.o native.o c.o -o p');
  box.refuses(/constructors of .*native\.o[^]*--each/, 'tllvm rebuild p --passes verify -o r');
  box.ok('tllvm rebuild p --each --passes verify -o r');
  assert.equal(box.ok('./r'), box.ok('./p'));
});

boxTest('constructors of one priority keep their order, and those of another do not matter', {}, (box) => {
  const announce = (kind, name, priority) =>
    `int puts(const char *); __attribute__((${kind}(${priority}))) static void ${name}(void) { puts("${name}"); }`;
  box.write({
    'a.c': `${announce('constructor', 'a', 200)} ${announce('destructor', 'x', 400)} int main(void) {}`,
    'b.c': announce('constructor', 'b', 200) + announce('destructor', 'y', 400),
    'same.c': announce('constructor', 'same', 200),
    'last.c': announce('destructor', 'last', 400),
    'other.c': announce('constructor', 'other', 300),
    'plain.c': 'int plain;',
  });
  box.all(
    'gclang -c a.c b.c plain.c',
    'clang -c same.c last.c other.c',
    'clang -fno-use-init-array -c same.c -o old.o',
  );
  for (const objects of ['a.o other.o b.o', 'plain.o same.o a.o b.o last.o']) {
    box.all(`gclang ${objects} -o p`, 'tllvm rebuild p --passes verify -o q');
    assert.equal(box.ok('./q'), box.ok('./p'), objects);
  }
  for (const native of ['same.o', 'last.o', 'old.o']) {
    box.ok(`gclang a.o ${native} b.o -o p`);
    box.refuses(/constructors with priority [24]00 of [^]*--each/, 'tllvm rebuild p --passes verify -o r');
  }
});

boxTest('a merge that could take native members in another order is refused', {}, (box) => {
  box.write({
    'm.c': 'int y(void), w(void); int main(void) { return y() + w(); }',
    'x.c': `${announcing('x')} int x(void) { return 0; }`,
    'y.c': `${announcing('y')} int y(void) { return 0; }`,
    'w.c': 'int x(void); int w(void) { return x(); }',
  });
  box.all('gclang -c m.c w.c', 'clang -c x.c y.c', 'ar rc l.a x.o y.o w.o', 'gclang m.o l.a -o p');
  box.refuses(/x\.o.* and .*y\.o.* another order[^]*--each/, 'tllvm rebuild p --passes verify -o r');
  box.all('ar d l.a w.o', 'gclang m.o w.o l.a -o p', 'tllvm rebuild p --passes verify -o r');
  assert.equal(box.ok('./r'), box.ok('./p'));
});

boxTest('a pass runs on -O0 code, and not on what is skipped', TWO_SOURCES, (box) => {
  box.all(
    'gclang m.c f.c -o p',
    'tllvm rebuild p --passes default<O2> -o q',
    'tllvm rebuild p --passes default<O2> --skip f.* -o r',
  );
  const callsF = (program) => /<f>/.test(box.ok(`llvm-objdump --disassemble-symbols=main ${program}`));
  assert.deepEqual(['p', 'q', 'r'].map(callsF), [true, false, true]);
  assert.match(
    box.ok('tllvm rebuild p --dry-run --passes verify --link-arg -lm -o s'),
    /llvm-link[^]*opt -passes=verify[^]*-lm/,
  );
  assert.ok(!box.exists('s'));
});

boxTest(
  'the example plugin interrupts a loop, and is refused by another LLVM',
  { 'm.c': 'int main(void) { for (volatile int i = 0; i < 100000; i++); }' },
  (box) => {
    box.all(
      `sh ${ROOT}/examples/interrupts/build.sh 19 pass.so`,
      `clang -c ${ROOT}/examples/interrupts/handler.c`,
      'gclang m.c -o p',
    );
    box.ok('tllvm rebuild p --plugin pass.so --opt-arg=-interrupt-interval=1000 --link-arg handler.o -o q');
    assert.match(box.run('./q').stderr, /^\d{3} interrupts, 100\d instructions apart/);
    const [{ version, bin }] = otherLlvms();
    box.ok('gclang m.c -o p', { env: { LLVM_COMPILER_PATH: bin, TLLVM_CAPTURE: 'parallel' } });
    box.refuses(new RegExp(`is for LLVM 19.*LLVM ${version}`), 'tllvm rebuild p --plugin pass.so -o r');
  },
);

boxTest(
  '--wrap is applied once, whoever defines the name',
  {
    ...TWO_SOURCES,
    'w.c': 'int __real_f(void); int __wrap_f(void) { return __real_f() + 1; }',
  },
  (box) => {
    box.all('gclang m.c w.c f.c -Wl,--wrap=f -o captured', 'clang -c f.c', 'gclang m.c w.c f.o -Wl,--wrap,f -o native');
    for (const program of ['captured', 'native']) {
      box.ok(`get-bc ${program} -o p.bc`);
      for (const flags of ['', '--passes default<O2>', '--bitcode p.bc']) {
        box.ok(`tllvm rebuild ${program} ${flags} -o q`);
        box.exits(43, './q');
      }
    }
    box.all('clang -c -emit-llvm m.c w.c f.c', 'llvm-link m.bc w.bc f.bc -o plain.bc');
    box.refuses(/--wrap=f[^]*--each/, 'tllvm rebuild captured --bitcode plain.bc -o r');
  },
);

boxTest(
  'what cannot be rebuilt gets a reason and no output',
  { ...TWO_SOURCES, 'bad.ll': 'nonsense', 'by-name.ld': 'SECTIONS { .special : { *f.o(.text) } } INSERT AFTER .text;' },
  (box) => {
    box.all(
      'gclang -c m.c f.c',
      'clang -c f.c -o native.o',
      'gclang m.o native.o -o p',
      'clang m.o f.o -o unrecorded',
      'gclang m.o f.o -T by-name.ld -o scripted',
    );
    const cases = {
      'p --passes nonsense': /nonsense/,
      'p --bitcode bad.ll': /bad\.ll/,
      'p --bitcode absent': /absent/,
      'p --plugin m.c': /not a shared library/,
      'p --skip absent.c': /matches no source/,
      unrecorded: /no record of its link/,
      'm.o': /not a linked program/,
      'scripted --passes verify': /places f\.o by its file name/,
    };
    for (const [words, pattern] of Object.entries(cases)) box.refuses(pattern, `tllvm rebuild ${words} -o q`);
    box.refuses(/also an input/, 'tllvm rebuild p -o p');
    box.ok('clang -O1 -c f.c -o native.o');
    box.refuses(/native\.o has changed/, 'tllvm rebuild p -o q');
    box.remove('native.o');
    box.refuses(/native\.o, which is gone/, 'tllvm rebuild p -o q');
    assert.ok(!box.exists('q'));
  },
);

boxTest('a program that the record names is never run', TWO_SOURCES, (box) => {
  for (const name of ['ld', 'ld.bfd', 'clang', 'other'])
    box.script(`theirs/${name}`, `touch ${box.path('ran')}; exit 1`);
  box.ok('gclang m.c f.c -o p');
  const recordWith = (...flags) => {
    const command = [box.path('theirs/clang'), 'm.o', ...flags];
    box.write({
      link: `tllvm/1 ${JSON.stringify({ kind: 'link', directory: box.dir, driver: 'c', command, output: '/..', inputs: [{ at: 1, content: 'captured' }] })}\n`,
    });
    box.ok('objcopy --update-section .tllvm_link=link p');
  };
  for (const flag of [
    '-Btheirs',
    `--ld-path=${box.path('theirs/ld')}`,
    `-fuse-ld=${box.path('theirs/ld.bfd')}`,
    '-fplugin=theirs/other',
  ]) {
    recordWith(flag);
    box.ok('tllvm rebuild p -o q');
    box.exits(42, './q');
  }
  for (const flag of [
    '--ld-path=theirs/other',
    '-Wl,-plugin,theirs/other',
    '-Wl,--error-handling-script=theirs/other',
    '-Wl,@theirs/other',
  ]) {
    recordWith(flag);
    box.refuses(/would run a program/, 'tllvm rebuild p -o q');
  }
  assert.ok(!box.exists('ran'));
});
