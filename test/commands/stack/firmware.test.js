// Where the pointers of linked firmware lead.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const M3 = '--target=thumbv7m-none-eabi -w -fno-unwind-tables -ffreestanding';
const COMMON = `typedef void (*V)(void); void small(void) {} V volatile keep = small;
  __attribute__((noinline)) int deep(int i) { volatile char b[500]; return b[i] = 1; }`;

function analyse(box, source, flags = '-Os', words = 'main') {
  box.write({ 'm.c': `${COMMON}\n${source}` });
  box.all(
    `gclang ${M3} ${flags} -c m.c`,
    `ld.lld -e main --defsym=rom=0x1fff1ff1 m.o ${box.exists('n.o') ? 'n.o' : ''} -o fw`,
  );
  return box.json(`tllvm stack fw --json ${words}`);
}

boxTest('code in RAM or ROM is a doubt', {}, (box) => {
  for (const source of [
    'short ram[4]; int main(void) { V volatile f = (V)((unsigned)ram | 1); f(); }',
    'extern char rom[]; int main(void) { V volatile f = (V)rom; f(); }',
    'short ram[4]; __attribute__((noinline)) void run(V f) { f(); keep(); } int main(void) { run((V)((unsigned)ram | 1)); run(keep); }',
    'short ram[4]; struct { int n; V f; } volatile job = {1, (V)ram}; int main(void) { job.f(); }',
    'V held; void set(V *from) { held = *from; } int main(void) { set((V *)0x1fff1ff0); keep(); held(); }',
  ])
    for (const flags of ['-O0', '-Os'])
      assert.deepEqual(
        analyse(box, source, flags).roots[0].doubts,
        [{ kind: 'indirect', function: source.includes('run') ? 'run' : 'main' }],
        source,
      );
  const beside = 'char ram[4]; struct { char *data; V f; } volatile job = {ram, small}; int main(void) { job.f(); }';
  for (const flags of ['-O0', '-Os']) assert.ok(analyse(box, beside, flags).roots[0].bounded);
});

const TYPED = {
  'c.c': `struct a; struct b; int shallow(struct a *p) { return !p; } int deep(struct b *p) { volatile char b[900]; return b[!p]; }
    int (*volatile one)(struct a *) = shallow, (*volatile other)(struct b *) = deep; int main(void) { return one(0) + 1; }`,
  'v.cpp': `struct A { virtual int shallow() { return 1; } virtual int deep() { volatile char b[900]; return b[3]; } };
    struct B { virtual int deep() { volatile char b[900]; return b[5]; } };
    A a; B b; A *volatile one = &a; B *volatile other = &b; int main() { return one->shallow() + 1; }`,
};

boxTest("LLVM's type metadata rules out functions of the same machine type", TYPED, (box) => {
  const lto = '-flto -fuse-ld=lld -fvisibility=hidden -fno-sanitize-ignorelist';
  for (const [source, flags, reachesDeep] of [
    ['c.c', '', true],
    ['c.c', '-fsanitize=kcfi', false],
    ['c.c', `${lto} -fsanitize=cfi-icall`, false],
    ['v.cpp', '', true],
    ['v.cpp', `${lto} -fwhole-program-vtables`, false],
    ['v.cpp', `${lto} -fwhole-program-vtables -fsanitize=cfi-vcall`, false],
  ]) {
    box.ok(`gclang -O1 -w -fno-rtti ${flags} -c ${source} -o o.o`);
    const said = box.ok('tllvm calls o.o --callees main');
    assert.deepEqual([/shallow/.test(said), /deep/.test(said)], [true, reachesDeep], `${source} ${flags}\n${said}`);
  }
});

boxTest('megabytes of padding are passed over, and the code behind them is read', {}, (box) => {
  box.write({
    'm.c': 'int far(void); int main(void) { return far() + 1; }',
    'far.s': '.text\n.fill 300000, 1, 0xcc\n.globl far\nfar: sub $800, %rsp\nadd $800, %rsp\nret\n',
  });
  box.all('gclang --target=x86_64-linux-gnu -Os -c m.c far.s', 'ld.lld -e main m.o far.o -o p');
  const [{ bounded, max, path }] = box.json('tllvm stack p main --json').roots;
  assert.deepEqual([bounded, path, max > 800 && max < 850], [true, ['main', 'far'], true]);
});

boxTest('a function that is cast, or is in a table of handlers, is a target', {}, (box) => {
  for (const source of [
    'V volatile cast = (V)deep; int main(void) { cast(); keep(); }',
    'void on(void) { deep(1); } __attribute__((section(".isr_vector"))) V table[] = {on, small}; int main(int n) { table[n](); }',
  ]) {
    const [{ bounded, max }] = analyse(box, source).roots;
    assert.ok(bounded && max >= 500, source);
  }
});

boxTest(
  'prebuilt code is measured, with the callbacks that it is given',
  { 'n.c': 'int bsearch(int (*f)(int)) { volatile char b[200]; return b[f(1)]; }' },
  (box) => {
    box.ok(`clang ${M3} -Os -c n.c`);
    const [{ bounded, max, path }] = analyse(
      box,
      'int bsearch(void *); int main(void) { return bsearch(deep) + 1; }',
    ).roots;
    assert.deepEqual([bounded, path, max > 700 && max < 760], [true, ['main', 'bsearch', 'deep'], true]);
  },
);

boxTest(
  'tasks are roots, and priorities give a total',
  { 'a.json': '{"priorities": {"tick": 1, "small": 1, "deep": 0}, "calls": {"main": ["small"]}}' },
  (box) => {
    const source = `void (*volatile next)(void *); __attribute__((noinline)) void xTaskCreate(void (*f)(void *)) { next = f; }
    void run(void) { next(0); } void task(void *p) { deep(1); } void idle(void) { volatile char b[40]; b[0] = 1; }
    void tick(void) __attribute__((weak, alias("idle"))); int main(void) { xTaskCreate(task); (*(V *)0x1000)(); }`;
    const { roots, total } = analyse(box, source, '-O0', '--assume a.json');
    const maxOf = (name) => roots.find((root) => root.name === name).max;
    assert.ok(maxOf('task') > 500);
    assert.deepEqual([total.bounded, total.max], [true, maxOf('main') + maxOf('idle') + maxOf('deep') + 2 * 36]);
    box.refuses(/the total exceeds/, `tllvm stack fw --assume a.json --limit ${total.max - 1}`);
  },
);
