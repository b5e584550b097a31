// A call reaches the functions that can get to it: no fewer, or the bound is false, and not all of its type.
import assert from 'node:assert/strict';
import { LLVM_BIN, ROOT, boxTest, otherLlvms } from '../../support/box.js';

const BARE = `${ROOT}/examples/painted-stack/bare.c`;
const CLANG = 'gclang --target=thumbv7m-none-eabi -w -ffreestanding -fno-unwind-tables';
const GCC = 'tllvm exec -- arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -w -ffreestanding';
const FRAME = 'volatile char b[900]; for (int k = 0; k < 900; k++) b[k] = 1;';

/** Links the sources with the harness, and gives the roots with the most stack that a run of `start` used. */
function measure(box, compiler, sources, { env, words = 'start' } = {}) {
  box.ok(`${compiler} -ffunction-sections -c ${BARE} ${sources}`, { env });
  box.ok(`ld.lld --gc-sections bare.o ${sources.replaceAll(/\.[cs]\b/g, '.o')} -o fw`);
  return { used: Number(box.ok('qemu-arm fw')), roots: box.json(`tllvm stack fw --json ${words}`, { env }).roots };
}

const DRIVER = {
  'd.h': `typedef struct device device; typedef void (*action)(device *);
    struct driver { device *(*open)(void); action poll, reset; };
    struct device { const struct driver *driver; action on_suspend; char request[8]; action on_data[4]; void (*on_done)(int, int); };
    extern const struct driver driver; void poll(device *), reset(device *), on_data(device *, int, action);`,
  'core.c': `#include "d.h"
    void poll(device *d) { d->driver->poll(d); } void reset(device *d) { d->driver->reset(d); if (d->on_done) d->on_done(1, 2); }
    void on_data(device *d, int at, action f) { d->on_data[at] = f; } void on_suspend(device *d, action f) { d->on_suspend = f; }`,
  'chip.c': `#include "d.h"
    static device one; volatile int events = 1; static device *open(void) { return &one; }
    __attribute__((noinline)) static void receive(char *to, int n) { while (n--) *to++ = *(volatile char *)0x40000000; }
    static void chip_poll(device *d) { if (events & 4) receive(d->request, events); if (d->on_suspend) d->on_suspend(d); d->on_data[events](d); }
    static void chip_reset(device *d) { ${FRAME} } const struct driver driver = {open, chip_poll, chip_reset};`,
  'app.c': `#include "d.h"
    static void got(device *d) { reset(d); }
    int start(int k) { device *d = driver.open(); d->driver = &driver; on_data(d, 1, got); poll(d); return 0; }`,
};

boxTest(
  "a driver's callbacks of one type are no recursion, and those that are never set are no doubt",
  DRIVER,
  (box) => {
    const newest = otherLlvms().at(-1)?.bin ?? LLVM_BIN;
    for (const [compiler, env] of [
      [`${GCC} -Os`],
      [`${CLANG} -O0`],
      [`${CLANG} -Os`, { LLVM_COMPILER_PATH: newest, TLLVM_CAPTURE: 'parallel' }],
    ]) {
      const { used, roots } = measure(box, compiler, 'core.c chip.c app.c', { env });
      const [{ max, doubts }] = roots;
      assert.deepEqual(doubts, [], compiler);
      assert.ok(used > 900 && used <= max && max <= used + 32, `${compiler}: used ${used}, bound ${max}`);
    }
  },
);

const COMMON = `typedef void (*V)(void); struct job { int n; V f; }; void small(void) {} void deep(void) { ${FRAME} }
  #define APART __attribute__((noinline))
  struct job job = {0, small}, other = {1, deep}; volatile int size = sizeof job;
  void run(struct job *j); int start(int k) { void move(void); move(); run(&job); return 0; }`;

/** Each gets `deep` into `job.f`. */
const MOVES = {
  'in halves':
    'void move(void) { for (int i = 0; i < size / 2; i++) ((volatile short *)&job)[i] = ((volatile short *)&other)[i]; }',
  'in a number': 'volatile unsigned n; void move(void) { n = (unsigned)&job ^ 5; ((struct job *)(n ^ 5))->f = deep; }',
  'as a distance':
    'volatile int n; void move(void) { n = (char *)deep - (char *)&size; job.f = (V)((char *)&size + n); }',
  'from a member': 'int *volatile n = &job.n; void move(void) { *(V *)(n + 1) = other.f; }',
  'through varargs':
    'APART void set(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); *__builtin_va_arg(l, V *) = deep; } void move(void) { set(1, &job.f); }',
  'in inline assembly': 'void move(void) { __asm__ volatile("str %0, [%1]" :: "r"(deep), "r"(&job.f) : "memory"); }',
  'by name in assembly': String.raw`__asm__(".globl move\n.thumb_func\nmove: ldr r0, =job\n ldr r1, =other\n ldr r1, [r1, #4]\n str r1, [r0, #4]\n bx lr\n.ltorg");`,
};

boxTest('an address that moves in an odd way is still a target', {}, (box) => {
  box.write({ 'run.c': 'struct job { int n; void (*f)(void); }; void run(struct job *j) { if (j->f) j->f(); }' });
  for (const [way, move] of Object.entries(MOVES)) {
    box.write({ 'm.c': `${COMMON}\n${move}` });
    const { used, roots } = measure(box, `${CLANG} -O1`, 'm.c run.c');
    assert.ok(used > 900 && roots[0].max >= used, `${way}: used ${used}, ${JSON.stringify(roots[0])}`);
  }
});

boxTest('a function that clang inlines and GCC calls gets the pointers of both its callers', {}, (box) => {
  const run = 'void run(V f) { v += 2; v ^= 7; v *= 3; f(); v -= 5; v |= 8; }';
  for (const start of ['run(hook); run(hook); elsewhere();', 'hook = deep; run(deep); run(deep); elsewhere();']) {
    box.write({
      'm.c': `typedef void (*V)(void); volatile int v; void elsewhere(void); void deep(void) { ${FRAME} } V volatile hook = deep;
        #ifdef __clang__\n__attribute__((always_inline))\n#else\n__attribute__((noipa))\n#endif
        ${run} int start(int k) { ${start} return 0; }`,
      'e.c': 'void run(void (*)(void)); static void small(void) {} void elsewhere(void) { run(small); }',
    });
    const { used, roots } = measure(box, `${GCC} -Os`, 'm.c e.c');
    assert.ok(used > 900 && roots[0].bounded && roots[0].max >= used, `${start} ${JSON.stringify(roots[0])}`);
  }
});

const KERNEL = {
  'port.c':
    'unsigned *pxPortInitialiseStack(unsigned *top, void (*task)(void *), void *p) { *--top = (unsigned)task & ~1; *--top = (unsigned)p; return top; }',
  'kernel.c': `unsigned *pxPortInitialiseStack(unsigned *, void (*)(void *), void *), *volatile current; static char heap[999]; static int taken;
    void *allocate(int n) { return heap + (taken += n) - n; }
    void xTaskCreate(void (*task)(void *), void *p) { current = pxPortInitialiseStack((unsigned *)allocate(256) + 64, task, p); }`,
  'app.c': `void *allocate(int), xTaskCreate(void (*)(void *), void *); struct timer { int left; void (*expired)(void *); };
    static void tick(void *p) { ${FRAME} } static void timers(void *p) { for (struct timer *t = p;;) t->expired(t); }
    int start(int k) { struct timer *t = allocate(sizeof *t); t->expired = tick; xTaskCreate(timers, t); return 0; }`,
};

boxTest('a task is no target of the callbacks that share its type and its heap', KERNEL, (box) => {
  for (const compiler of [`${GCC} -Os`, `${CLANG} -O0`]) {
    const [{ bounded, path }] = measure(box, compiler, 'port.c kernel.c app.c', { words: 'timers' }).roots;
    assert.deepEqual([bounded, path], [true, ['timers', 'tick']], compiler);
  }
});
