// The binary says whose address is taken, whatever the bitcode knows of it.
import assert from 'node:assert/strict';
import { ROOT, boxTest } from '../../support/box.js';

const PAINTED = `${ROOT}/examples/painted-stack/painted.c`;
const FRAME = 'volatile char b[4000]; for (int k = 0; k < 4000; k++) b[k] = i;';
const FILES = {
  'deep.c': `volatile int v; void deep(int i) { ${FRAME} } void small(int i) { v = i; } void (*volatile hook)(int) = small;`,
};
const GCC = 'tllvm exec -- arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -Os -w';

const rootOf = (box, file) => box.json(`tllvm stack ${file} start --json`).roots[0];

function assertCovers(box, file, used, label) {
  const { bounded, max, doubts } = rootOf(box, file);
  assert.ok(used >= 4000 && bounded && max >= used, `${label}: used ${used}, ${max} ${JSON.stringify(doubts)}`);
}

boxTest('addresses that only the binary has are targets', FILES, (box) => {
  const hidden = `static void hidden(int i) { ${FRAME} }`;
  box.write({
    'table.s': '.data\n.balign 8\n.globl table\ntable: .quad deep\n.section .note.GNU-stack,"",@progbits\n',
    'table.c': 'extern void (*table[])(int); int start(int k) { table[k](k); return 0; }',
    'data.c': `${hidden} void (*volatile cb)(int) = hidden; int start(int k) { cb(k); return 0; }`,
    'code.c': `${hidden} extern void (*volatile hook)(int); int start(int k) { hook = hidden; hook(k); return 0; }`,
    'flags.c': 'void deep(int), small(int); void (*table[])(int) = {GOAL};',
  });
  // The function that calls `start` keeps its name, or it too would be a target of every call.
  box.ok(`gclang -O1 -Dstatic= -c ${PAINTED} deep.c`);
  box.ok('gclang -O1 -c table.c');
  for (const [words, env] of [
    ['table.o table.s'],
    ['data.c -Wl,-x'],
    ['code.c -Wl,-x'],
    ['table.o flags.c -DGOAL=deep', { LLVM_BITCODE_GENERATION_FLAGS: '-UGOAL -DGOAL=small' }],
  ]) {
    box.ok(`gclang -O1 ${words} painted.o deep.o -Wl,-z,now -o p`, { env });
    assertCovers(box, 'p', Number(box.ok('./p 1')), words);
  }
});

boxTest('GCC may keep the calls and addresses that clang optimises away', FILES, (box) => {
  box.ok(`${GCC} -c deep.c ${ROOT}/examples/painted-stack/bare.c`);
  const work = 'v += n; v ^= n; v *= 3; v -= n;';
  for (const source of [
    `void (*volatile on_event)(int) = deep; static void notify(int n) { ${work} on_event(n); ${work} }
     int start(int k) { notify(k); notify(k + 1); notify(3); return 0; }`,
    `void (*volatile keep)(int) = deep; __attribute__((noipa)) void each(void (*f)(int), int n) { f(n); v++; }
     int start(int k) { each(deep, k); each(small, k); return 0; }`,
    `__attribute__((noinline, noipa)) static void each(void (*f)(int), int n) { f(n); }
     int start(int k) { each(deep, k); return 0; }`,
  ]) {
    box.write({ 'm.c': `extern volatile int v; void deep(int), small(int); ${source}` });
    box.ok(`${GCC} -nostdlib m.c deep.o bare.o -o fw`);
    assertCovers(box, 'fw', Number(box.ok('qemu-arm fw')), source);
  }
});

boxTest('a pointer can cross to prebuilt code in a variable that both sides name', FILES, (box) => {
  box.write({
    'sets.c': `extern void (*volatile hook)(int); static void big(int i) { ${FRAME} } void sdk(void) { hook = big; }`,
    'calls.c': `extern void (*volatile hook)(int); static void tiny(int i) {} void (*volatile own)(int) = tiny;
      void sdk(void) { own(0); hook(0); }`,
    'sets-m.c': 'extern void (*volatile hook)(int); void sdk(void); int start(int k) { sdk(); hook(k); return 0; }',
    'calls-m.c':
      'extern void (*volatile hook)(int); void sdk(void), deep(int); int start(int k) { hook = deep; sdk(); return 0; }',
  });
  box.ok(`${GCC} -c deep.c ${ROOT}/examples/painted-stack/bare.c`);
  for (const sdk of ['sets', 'calls']) {
    box.all(
      `${GCC.replace('tllvm exec -- ', '')} -c ${sdk}.c`,
      `${GCC} -nostdlib ${sdk}-m.c deep.o bare.o ${sdk}.o -o fw`,
    );
    assertCovers(box, 'fw', Number(box.ok('qemu-arm fw')), sdk);
    box.remove(`${sdk}.o`);
    assertCovers(box, 'fw', Number(box.ok('qemu-arm fw')), `${sdk}, whose object is gone`);
  }
});

boxTest("GCC's defences against Spectre hide no call and no frame", FILES, (box) => {
  box.write({
    'call.c': 'void deep(int); void (*volatile cb)(int) = deep; int start(int k) { cb(k); return 0; }',
    'leaf.c': 'int start(int k) { return k; }',
  });
  box.ok(`gclang -O1 -c ${PAINTED} deep.c`);
  for (const words of ['call.c -mindirect-branch=thunk-inline', 'leaf.c -mfunction-return=thunk']) {
    box.ok(`tllvm exec -- gcc -O2 -fcf-protection=none ${words} painted.o deep.o -Wl,-z,now -o p`);
    const { bounded, max } = rootOf(box, 'p');
    assert.ok(!bounded || max >= Number(box.ok('./p 1')), words);
  }
});

boxTest("a linker's mark is no callee", {}, (box) => {
  box.write({
    'm.c': `extern unsigned _etext[], _data[], _edata[]; extern void (*__init_array_start[])(void), (*__init_array_end[])(void);
      void start(void) { for (volatile unsigned *from = _etext, *to = _data; to < _edata;) *to++ = *from++;
        for (void (**f)(void) = __init_array_start; f < __init_array_end; f++) (*f)(); }`,
    'fw.ld': `SECTIONS { .text 0x8000000 : { *(.text*) . = ALIGN(4); _etext = .; }
      .init_array : { __init_array_start = .; KEEP(*(.init_array)) __init_array_end = .; }
      .data 0x20000000 : { _data = .; *(.data*) _edata = .; } }`,
  });
  box.ok(`${GCC} -nostdlib -e start -Tfw.ld m.c -o fw`);
  const { bounded, path } = rootOf(box, 'fw');
  assert.deepEqual([bounded, path], [true, ['start']]);
});

boxTest("a library's call of its own function may run the loader's resolver", FILES, (box) => {
  box.write({ 'm.c': 'void small(int); int start(int k) { small(k); return 1; }' });
  box.ok('gclang -O1 -fPIC -c m.c deep.c');
  const resolver = [{ kind: 'external', function: '_dl_runtime_resolve' }];
  for (const [flags, doubts] of [
    ['-z,lazy', resolver],
    ['-z,lazy,-s', resolver],
    ['-z,now', []],
  ]) {
    box.ok(`gclang -shared m.o deep.o -Wl,${flags} -o l.so`);
    assert.deepEqual(rootOf(box, 'l.so').doubts, doubts, flags);
  }
});
