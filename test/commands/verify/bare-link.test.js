// The comparison for a binary whose link cannot be repeated.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { verifyIn } from './comparisons.js';

const PROGRAM = {
  'a.c': `int one(int), two(int); extern int count; const char *name(void) { return "some text"; }
    int (*volatile table[])(int) = {one, two}; int marked = 0x12345678;
    int _start(int n) { return table[n](count) + one(n) + name()[n]; }`,
  'b.c': 'int count; static int step = 3; int one(int n) { return step += n; } int two(int n) { return count -= n; }',
};

const TARGETS = [
  'x86_64-linux-gnu',
  'i686-linux-gnu',
  'thumbv6m-none-eabi',
  'thumbv7m-none-eabi',
  'armv7a-none-eabi',
  'aarch64-linux-gnu',
  'riscv32-unknown-elf',
  'riscv64-unknown-elf',
];

for (const target of TARGETS) {
  boxTest(`a bare link is proved, and a changed value or pointer is found: ${target}`, PROGRAM, async (box) => {
    for (const [flags, linkFlags] of [
      ['-O2 -fPIC', '-shared'],
      ['-Os -fno-pic', ''],
    ]) {
      // With one source, the wrapper does not have to start Node.
      for (const source of ['a.c', 'b.c']) box.ok(`gclang --target=${target} ${flags} -c ${source}`);
      box.ok(`ld.lld ${linkFlags} a.o b.o -o p`);
      const { verdict, method, units } = await verifyIn(box, 'p');
      assert.deepEqual([verdict, method], ['proved', 'symbols'], JSON.stringify(units));
    }
    const names = box.ok('llvm-nm p');
    const addressOf = (name) => parseInt(new RegExp(`^(\\w+) . ${name}$`, 'm').exec(names)[1], 16);
    const marked = box.read('p', null).indexOf(Buffer.from('78563412', 'hex'));
    for (const symbol of ['marked', 'table']) {
      const bytes = box.read('p', null);
      bytes[marked + addressOf(symbol) - addressOf('marked')] ^= 4;
      box.write({ patched: bytes });
      const { verdict, units } = await verifyIn(box, 'patched');
      assert.deepEqual([verdict, units.flatMap(({ symbols }) => symbols)], ['differs', [symbol]]);
    }
  });
}

boxTest('the verdict names the sections in which something was not compared', PROGRAM, async (box) => {
  box.write({ 'n.s': '.section .unforeseen,"a"\n.long 1\n.data\n.long 2\n' });
  box.all('gclang -O2 -fno-pic -c a.c', 'gclang -O2 -fno-pic -c b.c', 'clang -c n.s');
  const uncheckedAfter = async (link) => {
    box.ok(`${link} -o p`);
    return Object.fromEntries((await verifyIn(box, 'p')).unchecked.map(({ what, sections }) => [what, sections]));
  };
  const alone = await uncheckedAfter('ld.lld a.o b.o');
  assert.deepEqual(Object.values(alone), [['headers'], ['.eh_frame'], ['.text']]);
  assert.deepEqual(alone.padding, ['.text']);
  const mixed = await uncheckedAfter('ld.lld n.o a.o b.o');
  assert.deepEqual(mixed['code and data that no unit accounts for'], ['.unforeseen', '.data']);
  assert.match(box.ok('tllvm verify p'), /^proved: [^]*not checked: unwind tables \(\.eh_frame\)/);
  assert.deepEqual(await uncheckedAfter('gclang -nostdlib -static a.o b.o'), {});
});
