import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const ARM = '--target=armv7a-none-eabi -O2 -ffreestanding';
const LINK = `gclang ${ARM} -nostdlib -fuse-ld=lld -Wl,--unresolved-symbols=ignore-all,-e,f`;

const MODELS = {
  '-mthread-model single': 'int n; int f(void) { return __atomic_add_fetch(&n, 1, 5); }',
  '-fexceptions -fsjlj-exceptions': 'void g(int *); void f(void) { int x __attribute__((cleanup(g))); g(&x); }',
};

boxTest('code from bitcode keeps the thread model and the exception model', {}, (box) => {
  const code = (file) => box.ok(`llvm-objdump -d ${file}`).replace(/^.*file format.*$/m, '');
  for (const [flags, source] of Object.entries(MODELS)) {
    box.write({ 'f.c': source });
    box.all(`gclang ${ARM} ${flags} -c f.c`, `${LINK} ${flags} f.o -o p`);
    box.ok(`clang ${ARM} ${flags} -Xclang -disable-llvm-passes -c .f.c.o.bc -o naive.o`);
    assert.notEqual(code('naive.o'), code('f.o'), `plain clang loses ${flags}`);
    assert.equal(box.json('tllvm verify --json p').verdict, 'proved', flags);
    for (const way of ['--each', '']) {
      box.ok(`tllvm rebuild p ${way} --passes verify -o again`);
      assert.equal(code('again'), code('p'), flags);
    }
  }
});

boxTest('fused operations are proved where the bitcode marks them, and else the flag is named', {}, (box) => {
  const source = 'float f(float a, float b, float c) { float p = a * b; return p + c; }';
  const verify = (text) => {
    box.write({ 'f.c': text });
    box.ok(`${LINK} -mfpu=vfpv4 -mfloat-abi=hard -ffp-contract=fast f.c -o p`);
    assert.match(box.ok('llvm-objdump -d p'), /vfma/);
    return box.run('tllvm verify p');
  };
  assert.equal(verify(source).status, 0);
  const { status, stdout } = verify(`#pragma STDC FP_CONTRACT OFF\n${source}`);
  assert.equal(status, 2);
  assert.match(stdout, /cannot apply -ffp-contract=fast/);
});
