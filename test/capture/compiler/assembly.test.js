// Top-level assembly that only the compile's own flags make sense of.
import assert from 'node:assert/strict';
import { allLlvms, boxTest, captureTest } from '../../support/box.js';

const KINDS = [
  ['--target=arm-none-eabi -mcpu=cortex-m4 -mfloat-abi=hard', 'vmrs r0, fpscr'],
  ['--target=riscv64-linux-gnu', 'mul a0, a0, a1'],
  ['--target=aarch64-linux-gnu -march=armv8-a+crypto', 'aese v0.16b, v1.16b'],
  ['--target=x86_64-linux-gnu -Iassets', '.incbin \\"data.bin\\"'],
  ['--target=x86_64-linux-gnu -masm=intel', '.intel_syntax noprefix\\nmov eax, dword ptr [rdi]'],
  ['-fno-integrated-as', '.struct 0\\n.previous'],
];

for (const { version, bin } of allLlvms()) {
  captureTest(`LLVM ${version} builds it, and gives bitcode and an archive`, { 'assets/data.bin': '*' }, (box) => {
    box.env.LLVM_COMPILER_PATH = bin;
    for (const [flags, assembly] of KINDS) {
      box.write({ 'a.c': `__asm__(".text\\nlabel: ${assembly}"); int f(void) { return 1; }` });
      const code = (compiler) => {
        const { status, stderr } = box.run(`${compiler} ${flags} -c a.c`);
        return [status, stderr, box.ok('llvm-objdump -dr a.o')];
      };
      assert.deepEqual(code('gclang'), code(`${bin}/clang`), flags);
      box.all(`gclang ${flags} -c a.c`, 'llvm-ar rc lib.a a.o', 'get-bc lib.a', 'get-bc -b lib.a');
      assert.match(box.ok(`${bin}/llvm-dis lib.a.bc -o -`), /module asm "label: [^]*define.*@f/, flags);
      assert.match(box.run('nm --print-armap lib.bca').stdout, /^f in \.a\.c\.o\.bc$/m, flags);
    }
  });

  boxTest(`LLVM ${version} gives the unoptimised module of an optimised compile`, {}, (box) => {
    box.write({
      'a.cpp': '#include <vector>\nstatic int g() { return 42; } int f() { return std::vector<int>(g()).size(); }',
    });
    const text = (file) => box.ok(`${bin}/llvm-dis ${file} -o -`).replace(/ *;.*/g, '');
    const env = { LLVM_COMPILER_PATH: bin, LLVM_BITCODE_GENERATION_FLAGS: '-Xclang -disable-llvm-passes' };
    box.all(`${bin}/clang++ -O2 -g -c -emit-llvm -Xclang -disable-llvm-passes a.cpp`, `${bin}/clang++ -O2 -g -c a.cpp`);
    const code = box.ok('llvm-objdump -dr a.o');
    box.ok('gclang++ -O2 -g -c a.cpp', { env: { ...env, TLLVM_NODE: 'false' } });
    assert.equal(text('.a.cpp.o.bc'), text('a.bc'));
    assert.equal(box.ok('llvm-objdump -dr a.o'), code);
  });
}
