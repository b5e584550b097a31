// What counts as native code, and what only looks like it.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, boxTest } from '../../support/box.js';

const nativeBytes = ({ coverage }) => coverage.codeBytes - coverage.withBitcodeBytes;

/** The bytes of the functions with these names, as nm gives them. */
function sizeOf(box, binary, pattern) {
  const lines = box.ok(`nm -S ${binary}`).split('\n');
  const sizes = lines.filter((line) => pattern.test(line)).map((line) => parseInt(line.split(' ')[1], 16));
  assert.ok(sizes.length > 0, `${binary} has no ${pattern}`);
  return sizes.reduce((sum, size) => sum + size);
}

const STEP = 'static int step(int x) { return x * 5; }';

/** With `-fno-inline`, GCC keeps every function. Under `always_inline`, clang keeps none. */
const KEPT_BY_GCC = '#ifdef __clang__\n__attribute__((always_inline))\n#endif\n';

const INLINED = {
  'm.c': `${KEPT_BY_GCC}${STEP} int f(int); int main(int n, char **v) { return step(n) + f(n); }`,
  'f.cpp': `${KEPT_BY_GCC}inline int next(int x) { return x + 1; } extern "C" int f(int n) { return next(n); }`,
  'other.c': 'static int rest(int x) { return x; } int f(int n) { return rest(n); }',
  'copy/m.c': 'static int rest(int x) { return x; } int f(int n) { return rest(n); }',
};

boxTest('a function that only clang inlined is not native code', INLINED, (box) => {
  box.sh("tllvm exec -- sh -c 'gcc -fno-inline -c m.c f.cpp && gcc m.o f.o -o p && gcc -fuse-ld=lld m.o f.o -o q'");
  box.ok('get-bc p');
  assert.deepEqual(box.defined('p.bc'), ['f', 'main']);
  assert.ok(sizeOf(box, 'p', / (step|_Z4nexti)$/) > 0);
  for (const binary of ['p', 'q']) assert.equal(nativeBytes(box.json(`tllvm info --json ${binary}`)), 0, binary);

  box.all('gcc m.o other.c -o mixed', 'gcc m.o copy/m.c -o alike');
  assert.equal(nativeBytes(box.json('tllvm info --json mixed')), sizeOf(box, 'mixed', / (f|rest)$/));
  // Nothing tells which of the two files named m.c had the bitcode.
  assert.equal(nativeBytes(box.json('tllvm info --json alike')), sizeOf(box, 'alike', / (f|rest|step)$/));
});

boxTest("the room before a kernel's function is part of it", { 'f.c': 'int f(void) { return 42; }' }, (box) => {
  box.all('gclang -fpatchable-function-entry=16,16 -c f.c', 'ld -e f f.o -o vmlinux');
  box.ok('llvm-objcopy --add-symbol __pfx_f=.text:0,function vmlinux');
  assert.equal(nativeBytes(box.json('tllvm info --json vmlinux')), 0);
});

const SCRIPTED = {
  'm.c': `extern char text_end[], table_start[], table_end[], limit[], blob[]; extern long ticks; long ticks_64 = 1; int f(void);
    __asm__(".pushsection .table,\\"a\\"\\n.long 1\\n.popsection");
    long main(void) { return f() + ticks + *text_end + *table_start + *table_end + *blob + (long)limit; }`,
  'f.S': `${F_IN_ASSEMBLY}.data\n.globl blob\nblob: .long 7\n`,
  'layout/link.ld': `INCLUDE sizes.inc
    SECTIONS {
      .text : { f.o(.text) *(.text*) text_end = .; . += 4096; }
      .table : { PROVIDE(table_start = .); *(.table) table_end = .; } /* blob = .; */
    }`,
  'layout/sizes.inc': 'limit = 64; ticks = ticks_64;',
};

boxTest("a linker script's names are not assembly, and labels of assembly are", SCRIPTED, (box) => {
  box.ok('gclang -fno-pic -c m.c f.S');
  const check = (binary, names) => {
    const report = box.json(`get-bc --json ${binary}`);
    assert.deepEqual(report.nativeOnlySymbols, names, binary);
    assert.equal(nativeBytes(report) > 4000, names.includes('text_end'), binary);
  };
  for (const linker of ['bfd', 'lld']) {
    box.ok(`gclang -fuse-ld=${linker} -static -nostdlib -e main -Llayout -T layout/link.ld m.o f.o -o ${linker}`);
    check(linker, ['blob', 'f']);
  }

  box.ok('ld -e main -Llayout -T layout/link.ld m.o f.o -o vmlinux');
  check('vmlinux', ['blob', 'f', 'table_start', 'text_end']);
  box.write({ 'arch/x86/kernel/vmlinux.lds': SCRIPTED['layout/link.ld'] });
  check('vmlinux', ['blob', 'f']);
});
