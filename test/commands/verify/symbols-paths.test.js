// By symbol, what is not accounted for takes the proof away, and what a linker may have done is no difference.
import assert from 'node:assert/strict';
import { ElfImage } from '../../../shared/program/image/image.ts';
import { boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

const X86_LINKERS = ['ld.lld', 'ld.bfd', 'ld.gold', 'mold'];
const verdicts = (box, objects) => compareIn(box, 'out', objects).map(({ verdict }) => verdict);
const open = (box) => ElfImage.open(box.path('out'));

/** The verdict of one unit while some bits of the loaded byte at an address are flipped. */
function withFlip(box, object, address, bits) {
  const [section] = open(box).sectionsAt(address);
  const original = box.read('out', null);
  const changed = Buffer.from(original);
  changed[section.off + Number(address - section.address)] ^= bits;
  box.write({ out: changed });
  const [verdict] = verdicts(box, object);
  box.write({ out: original });
  return verdict;
}

const CALLS = { 'm.c': 'int f(void), g(void); int h(void) { return f() + g(); }' };

for (const [target, linkers, emulation] of [
  ['x86_64-linux-gnu', [...X86_LINKERS, 'ld.lld -z force-ibt', 'ld.bfd -z ibtplt'], 'elf_x86_64'],
  ['i686-linux-gnu', X86_LINKERS, 'elf_i386'],
  ['armv7a-linux-gnueabihf', ['ld.lld', 'mold'], 'armelf_linux_eabi'],
  ['aarch64-linux-gnu', ['ld.lld', 'mold'], 'aarch64linux'],
  ['riscv64-linux-gnu', ['ld.lld', 'mold'], 'elf64lriscv'],
]) {
  boxTest(`the first call through the PLT has to reach the loader: ${target}`, CALLS, (box) => {
    box.ok(`clang --target=${target} -O1 -fPIC -fno-unwind-tables -c m.c`);
    for (const linker of linkers) {
      box.ok(`${linker} -m ${emulation} -shared m.o -o out`);
      assert.deepEqual(verdicts(box, 'm.o'), ['proved'], linker);
      const image = open(box);
      const [slot] = [...image.steps()].find(([, step]) => image.symbolOf(step)?.name === 'f');
      for (const bits of [1, 16]) assert.equal(withFlip(box, 'm.o', slot, bits), 'unknown', linker);
      if (!target.includes('86') || linker === 'mold') continue;
      // The code there pushes the number of a relocation, and jumps.
      const first = image.wordAt(slot).stored;
      const push = first + BigInt(image.bytesAt(first, 5).indexOf(0x68));
      for (const at of [1n, 7n]) assert.equal(withFlip(box, 'm.o', push + at, 8), 'unknown', linker);
    }
  });
}

const HOOKED = {
  'f.c': `int f(void) { return 42; } int (*hook)(void) = f; int hooked(void) { return hook(); }
    static void *choose(void) { return f; } int best(void) __attribute__((ifunc("choose")));`,
  'm.c': 'int f(void), best(void); int _start(void) { return f() + best(); } void *volatile taken = best;',
};

boxTest('a function that jumps through a variable is no entry of the PLT', HOOKED, (box) => {
  box.all('clang -O2 -fno-pic -c m.c f.c', 'llvm-objcopy --redefine-sym f=hooked m.o edited.o');
  for (const linker of X86_LINKERS) {
    box.ok(`${linker} edited.o f.o -o out`);
    assert.deepEqual(verdicts(box, 'm.o f.o'), ['differs', 'proved'], linker);
    box.ok('objcopy -N hooked -N hook out');
    assert.equal(verdicts(box, 'm.o f.o')[0], 'unknown', linker);
  }
});

boxTest('an export has to lead to its definition', HOOKED, (box) => {
  box.all('clang -O2 -fPIC -c m.c f.c', 'clang -O2 -fno-pic -c m.c -o fixed.o', 'ld.lld -shared m.o -o other.so');
  for (const linker of X86_LINKERS) {
    for (const link of ['fixed.o -E other.so', 'm.o -shared']) {
      box.ok(`${linker} f.o ${link} -o out`);
      assert.deepEqual(verdicts(box, 'f.o'), ['proved'], `${linker} ${link}`);
    }
    const image = open(box);
    const entry = (wanted) =>
      image.elf.sectionOfType('dynsym').address +
      24n * BigInt(image.dynamicSymbols().findIndex(({ name }) => name === wanted));
    const [NAME, TYPE, VALUE] = [0n, 4n, 8n];
    assert.equal(withFlip(box, 'f.o', entry('hooked') + VALUE, 16), 'differs', linker);
    assert.equal(withFlip(box, 'f.o', entry('best') + VALUE, 16), 'unknown', linker);
    for (const field of [NAME, TYPE]) assert.equal(withFlip(box, 'f.o', entry('hooked') + field, 1), 'unknown', linker);
  }
});

const FIRMWARE = {
  'm.c': `static void tick(void) { *(volatile int *)0x4000 = 42; } int main(void) { return 0; }
    __attribute__((noinline)) static int part(int x) { return x * x; } int unused(int x) { return part(x) + 1; }
    __attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = { (void *)0x20001000, tick };`,
  'fw.ld': 'SECTIONS { .text 0x8000 : { KEEP(*(.vectors)) *(.text*) } }',
};

boxTest('a section without names is searched for, and is missed unless it was dropped', FIRMWARE, (box) => {
  box.ok('clang --target=thumbv7m-none-eabi -w -Os -ffunction-sections -fno-unwind-tables -c m.c');
  for (const linker of ['ld.lld', 'arm-none-eabi-ld']) {
    for (const flags of ['-x', '-x --gc-sections']) {
      box.ok(`${linker} ${flags} -e main -T fw.ld m.o -o out`);
      assert.deepEqual(verdicts(box, 'm.o'), ['proved'], `${linker} ${flags}`);
      for (const address of [0x8000n, 0x8004n, open(box).wordAt(0x8004n).value])
        assert.equal(withFlip(box, 'm.o', address, 16), 'unknown', `${linker} ${flags} ${address}`);
    }
  }
});

const SECURE = {
  'm.c':
    '__attribute__((cmse_nonsecure_entry)) int entry(int x) { return x + 1; } int main(int x) { return entry(x); }',
};

boxTest('a secure gateway has to lead to its function', SECURE, (box) => {
  box.ok('clang --target=thumbv8m.main-none-eabi -w -mcmse -fno-unwind-tables -c m.c');
  for (const linker of ['ld.lld', 'arm-none-eabi-ld']) {
    box.ok(`${linker} -e main --cmse-implib --section-start .gnu.sgstubs=0x100000 m.o -o out`);
    assert.deepEqual(verdicts(box, 'm.o'), ['proved'], linker);
    for (const address of [0x100000n, 0x100006n]) assert.equal(withFlip(box, 'm.o', address, 2), 'unknown', linker);
  }
});

const COPIES = {
  'f.cc': `#define SHARED __attribute__((noinline)) inline int
    extern int v[64];
    SHARED first() { return v[0]; }
    SHARED sum(int n) { int s = 0; for (int i = 0; i < n; i++) s += v[i]; return s; }
    SHARED last() { return v[1]; }
    int NAME(int n) { int r = first(); r += sum(n); return r + last(); }`,
  'a.c': 'int v[64]; int twice(void) { return 1; } int _start(void) { return twice(); }',
  'b.c': 'int twice(void) { return 2; } int other(void) { return twice(); }',
};

boxTest('a definition that may have lost to another does not differ', COPIES, (box) => {
  box.all('clang -O2 -DNAME=theirs -c f.cc -o native.o', 'clang -O1 -DNAME=ours -c f.cc', 'clang -c a.c b.c');
  for (const linker of X86_LINKERS) {
    box.ok(`${linker} -z muldefs a.o b.o native.o f.o -o out`);
    assert.deepEqual(verdicts(box, 'a.o b.o f.o'), ['proved', 'proved', 'unknown'], linker);
  }
});

const TAIL_CALL = {
  'm.c': 'int f(void); __attribute__((weak)) int g(void) { return f(); } int h(void) { return g(); }',
};

boxTest("mold's thunks, and its sizes of shortened functions, are proved", TAIL_CALL, (box) => {
  for (const [target, emulation] of [
    ['thumbv7a-linux-gnueabihf -mthumb', 'armelf_linux_eabi'],
    ['riscv64-linux-gnu', 'elf64lriscv'],
  ]) {
    box.all(`clang --target=${target} -O2 -fPIC -c m.c`, `mold -m ${emulation} -shared -Bsymbolic m.o -o out`);
    assert.deepEqual(verdicts(box, 'm.o'), ['proved'], target);
  }
});

boxTest('relocations in a format that is not read, and jumps that lld has changed, are no difference', {}, (box) => {
  box.write({ 'm.c': 'volatile int v; int _start(int n) { for (; n; n--) if (v) v = n; else v *= 3; return v; }' });
  for (const flags of ['-Wa,--crel,--allow-experimental-crel', '-fbasic-block-sections=all']) {
    box.all(`clang -O2 ${flags} -c m.c`, 'ld.lld --optimize-bb-jumps m.o -o out');
    assert.deepEqual(verdicts(box, 'm.o'), ['unknown'], flags);
  }
});
