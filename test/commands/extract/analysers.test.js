// get-bc --for. KLEE and SVF are not packaged, so small programs answer in their place.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest, otherLlvms } from '../../support/box.js';

const [{ version, bin }] = otherLlvms();

const withTools = (box) => ({ env: { PATH: `${box.path('tools/bin')}:${box.env.PATH}` } });

const SYMBOLIC = {
  'tools/include/klee/klee.h': 'void klee_make_symbolic(void *, unsigned long, const char *);',
  'f.c': '#include <assert.h>\nint f(int n) { assert(n != 3); return n; }',
  'h.c': '#include <klee/klee.h>\nint f(int); int main(void) { int n; klee_make_symbolic(&n, 4, "n"); return f(n); }',
};

boxTest("--for klee takes KLEE's LLVM and headers, and says how to get assertions back", SYMBOLIC, (box) => {
  box.script('tools/bin/klee', `printf 'KLEE 3.2\\n\\nLLVM (http://llvm.org/):\\n  LLVM version ${version}.0.6\\n'`);
  box.all('gclang -O2 -Wp,-DNDEBUG -c f.c', 'ar rc libf.a f.o');
  const { stderr } = box.run('get-bc -S --for klee --harness h.c libf.a', withTools(box));
  assert.match(stderr, /^1 unit was built with NDEBUG.*--add-flag -UNDEBUG[^]*klee .*libf\.a\.bc\n$/m);
  assert.doesNotMatch(stderr, /warning/);
  assert.match(box.ok(`${bin}/llvm-nm libf.a.bc`), /T f\n.*U klee_make_symbolic\n.*T main\n$/);

  const report = box.json('get-bc --json --for klee --harness h.c libf.a --add-flag -UNDEBUG', withTools(box));
  assert.deepEqual([report.llvmVersion, report.next.unitsWithNdebug], [version, 0]);
  assert.match(box.ok(`${bin}/llvm-nm libf.a.bc`), /U __assert_fail/);
  assert.match(box.run('get-bc --for klee libf.a', withTools(box)).stderr, /no main for klee.*--harness/);

  box.script('tools/bin/klee', 'echo LLVM version 9.0.1');
  box.refuses(
    /klee reads LLVM 9, so --for klee needs clang 9[^]*apt install/,
    'get-bc --for klee libf.a',
    withTools(box),
  );
});

boxTest('--for svf reads the version from the library that wpa loads', TWO_SOURCES, (box) => {
  box.script('tools/bin/wpa', 'exit 1');
  box.ok('gclang m.c f.c -o p');
  box.refuses(/cannot tell which LLVM.*wpa[^]*--llvm N/, 'get-bc --for svf p', withTools(box));
  box.ok(`clang m.c f.c -Wl,--no-as-needed -L${bin}/../lib -lLLVM-${version} -o tools/bin/wpa`);
  const { llvmVersion, next } = box.json('get-bc --for svf --json p', withTools(box));
  assert.deepEqual([llvmVersion, next.commands], [version, [['wpa', '-ander', box.path('p.bc')]]]);
  assert.equal(box.json('get-bc --for svf --llvm 19 --json p', withTools(box)).llvmVersion, 19);
});

const OVERFLOWS = {
  'f.c': `#include <math.h>
#include <stdlib.h>
int parse(const char *text) { char *b = malloc(4); b[text[0] & 7] = cbrt(text[0]); free(b); return 0; }
int main(int n, char **v) { return parse(v[1]); }`,
  'h.c':
    'int parse(const char *); int LLVMFuzzerTestOneInput(const char *s, unsigned long n) { return n ? parse(s) : 0; }',
  good: '1',
  bad: '5',
};

for (const flags of ['-O2', '-fsanitize=address']) {
  boxTest(`--for libfuzzer checks a program built with ${flags} as clang would`, OVERFLOWS, (box) => {
    box.ok(`gclang ${flags} f.c -lm -o p`);
    const { next, nativeOnlySymbols } = box.json('get-bc --json --for libfuzzer --harness h.c p');
    assert.deepEqual(nativeOnlySymbols, []);
    const [build, [fuzzer]] = next.commands;
    box.ok(build);
    box.ok([fuzzer, 'good']);
    assert.match(box.run([fuzzer, 'bad']).stderr, /heap-buffer-overflow/);
    const checks = (file) =>
      /define[^\n]*@parse[^]*?\n}/
        .exec(box.ok(`clang -fsanitize=fuzzer,address -S -emit-llvm ${file} -o -`))[0]
        .match(/__asan_report/g).length;
    box.ok('clang -fsanitize=address -O1 -Xclang -disable-llvm-passes -c -emit-llvm f.c');
    assert.equal(checks('p.bc'), checks('f.bc'));
  });
}

boxTest('--for afl gives a module that AFL++ builds with its own driver', OVERFLOWS, (box) => {
  box.all('gclang -O2 -c f.c', 'ar rc libf.a f.o');
  const [build] = box.json('get-bc --json --for afl --harness h.c libf.a').next.commands;
  assert.deepEqual(build.slice(0, 2), ['afl-clang-fast', '-fsanitize=fuzzer']);
  box.ok([...build, '-lm']);
  box.ok('./libf.a-fuzzer good');
});

boxTest("the printed command keeps the module's target", TWO_SOURCES, (box) => {
  box.ok('gclang --target=i686-linux-gnu -c f.c');
  const [build] = box.json('get-bc --json --for libfuzzer f.o').next.commands;
  box.ok([...build, '-c']);
  assert.match(box.ok('llvm-objdump -f f.o-fuzzer'), /i386/);
});
