// The model of a linked file, with LLVM's own reader as the oracle.
import assert from 'node:assert/strict';
import { ElfImage } from '../../../shared/program/image/image.ts';
import { boxTest } from '../../support/box.js';

const FILES = {
  't.c': 'int puts(const char *); static int counter = 1; void *table[] = {&counter, puts};',
  'flash.ld': 'SECTIONS { .data 0x20000000 : AT(0x8000) { *(.data*) } }',
};

boxTest('segments, relocations and loaded words are read in each class and byte order', FILES, (box) => {
  for (const [target, packing] of [
    ['x86_64-linux-gnu', 'none'],
    ['armv7a-linux-gnueabi', 'relr'],
    ['aarch64_be-linux-gnu', 'relr'],
  ]) {
    box.ok(`clang --target=${target} -fPIC -c t.c`);
    box.ok(`ld.lld -shared --pack-dyn-relocs=${packing} -T flash.ld t.o -o t.so`);
    const image = ElfImage.open(box.path('t.so'));
    const [{ ProgramHeaders }] = box.json('llvm-readobj --elf-output-style=JSON -l t.so');
    assert.deepEqual(
      image.elf.segments.map((s) => [s.address, s.memorySize, s.alignment].map(Number)),
      ProgramHeaders.map(({ ProgramHeader: h }) => [h.VirtualAddress, h.MemSize, h.Alignment || 1]),
    );
    const [own, imported] = [0, image.elf.word].map((at) => image.wordAt(image.addressOf('table') + BigInt(at)));
    assert.deepEqual([own.action, own.value], ['relative', image.addressOf('counter')], target);
    assert.deepEqual([imported.action, imported.symbol.name], ['symbol', 'puts'], target);

    const object = ElfImage.open(box.path('t.o'));
    const home = object.elf.sections[object.named('table')[0].section];
    assert.equal(object.symbols()[object.relocationsOf(home)[1].symbol].name, 'puts', target);
  }
});

boxTest('a file that changes between two reads is refused', { 'big.c': 'char big[1 << 20] = {1};' }, (box) => {
  box.all('clang --target=x86_64-linux-gnu -c big.c', 'ld.lld -shared big.o -o big.so');
  const image = ElfImage.open(box.path('big.so'));
  const start = image.addressOf('big');
  assert.deepEqual([...image.bytesAt(start, 2)], [1, 0]);
  box.ok('llvm-strip big.so');
  assert.throws(() => image.bytesAt(start + 500_000n, 2), /big\.so changed while it was being read/);
});
