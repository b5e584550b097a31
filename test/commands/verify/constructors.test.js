// The tables of constructors and destructors in a binary whose link cannot be repeated.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

const LINKERS = ['lld', 'bfd', 'gold', 'mold'];
const unit = (name, priority) => `extern volatile int n;
  __attribute__((constructor)) void ${name}(void) { n = n * 3 + ${priority}; }
  __attribute__((constructor(${priority}))) static void early(void) { n += ${priority}; }
  __attribute__((destructor)) static void late(void) { n -= ${priority}; }`;
const PROGRAM = {
  'm.c': 'volatile int n; int main(void) { return 0; }',
  'a.c': unit('a', 1000),
  'b.c': unit('b', 200),
};

const compare = (box, objects) => compareIn(box, 'p', objects);
const verdicts = (box, objects) => compare(box, objects).map(({ verdict, symbols }) => [verdict, ...symbols].join(' '));

boxTest('entries have to be in the order of the units', PROGRAM, (box) => {
  for (const [flag, tables] of [
    ['-fuse-init-array', '.init_array .fini_array'],
    ['-fno-use-init-array', '.ctors .dtors'],
  ]) {
    box.ok(`clang -O1 -fPIC ${flag} -c m.c a.c b.c`);
    for (const link of LINKERS.flatMap((name) =>
      ['-pie', '-static', '-shared'].map((how) => `-fuse-ld=${name} ${how}`),
    )) {
      box.ok(`clang ${link} m.o a.o b.o -o p`);
      // lld and mold 1 keep the old kind of table, and mold lists the units in it backwards.
      const isOld = flag.includes('no-') && /^ +\[.*\] \.ctors/m.test(box.ok('llvm-readelf -S p'));
      const orders = ['m.o a.o b.o', 'm.o b.o a.o'];
      const [right, wrong] = isOld && link.includes('mold') ? orders.reverse() : orders;
      const alarm = `${isOld ? 'unknown' : 'differs'} ${tables}`;
      assert.deepEqual(verdicts(box, right), ['proved', 'proved', 'proved'], `${flag} ${link}`);
      assert.deepEqual(verdicts(box, wrong), ['proved', alarm, alarm], `${flag} ${link}`);
    }
  }
});

boxTest('verify names the constructors that were swapped', PROGRAM, (box) => {
  box.all('gclang -fno-pic -c m.c a.c b.c', 'ld -e main m.o a.o b.o -o p');
  assert.equal(box.json('tllvm verify --json p').verdict, 'proved');
  box.ok('llvm-objcopy --dump-section .init_array=table p copy');
  const [table, bytes] = [box.read('table', null), box.read('p', null)];
  Buffer.concat([table.subarray(24), table.subarray(16, 24)]).copy(bytes, bytes.indexOf(table) + 16);
  box.write({ p: bytes });
  box.refuses(/lists b of b\.c before a of a\.c/, 'tllvm verify p');
});

boxTest('a script that ignores priorities gives unknown', PROGRAM, (box) => {
  box.write({
    's.ld': `SECTIONS { .text : { *(.text*) }
      .data : { __init_array_start = .; *(.init_array*) __init_array_end = .; *(.data*) } }`,
  });
  box.all('clang -c m.c a.c b.c', 'ld -e main -T s.ld m.o a.o b.o -o p');
  const [, a] = compare(box, 'm.o a.o b.o');
  assert.equal(a.verdict, 'unknown');
  assert.match(a.reason, /linker script/);
});

boxTest("a further entry differs only if it is a unit's function", PROGRAM, (box) => {
  box.write({ 'n.c': '__attribute__((constructor)) static void native(void) {}' });
  const tables = ['init_array', 'fini_array'];
  for (const table of tables) box.write({ [`${table}.s`]: `.section .${table},"aw"\n.balign 8\n.quad a\n` });
  box.all('clang -O1 -fPIC -c m.c a.c b.c', 'clang -fPIC -c init_array.s fini_array.s n.c');
  for (const link of LINKERS.flatMap((name) => ['-pie', '-shared'].map((how) => `-fuse-ld=${name} ${how}`))) {
    box.ok(`clang ${link} m.o a.o n.o b.o -o p`);
    assert.deepEqual(verdicts(box, 'm.o a.o b.o'), ['proved', 'proved', 'proved'], link);
    for (const table of tables) {
      box.ok(`clang ${link} m.o a.o b.o ${table}.o -o p`);
      assert.deepEqual(verdicts(box, 'm.o a.o b.o'), ['proved', 'differs a', 'proved'], `${link} ${table}`);
    }
  }
});

boxTest('the initialisers of inline variables cause no alarm', {}, (box) => {
  const shared = 'int next(); inline int x = next(); template <int> int y = next();';
  box.write({
    'a.cc': `${shared} int a = next() + x + y<1>; int next() { static int n; return ++n; }`,
    'b.cc': `${shared} int b = next() + x + y<2> + y<1>; int main() {}`,
  });
  box.all('clang++ -std=c++17 -O1 -c a.cc b.cc', 'llvm-ar rc liba.a a.o');
  for (const linker of LINKERS) {
    box.ok(`clang++ -fuse-ld=${linker} b.o liba.a -o p`);
    assert.deepEqual(verdicts(box, 'b.o a.o'), ['proved', 'proved'], linker);
  }
});
