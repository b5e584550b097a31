import assert from 'node:assert/strict';
import { readBitcode, withLinkage } from '../../../shared/base/formats/bitcode.ts';
import { assemblyOnlyModule } from '../../../shared/base/formats/bitcode-writer.ts';
import { ByteRange } from '../../../shared/base/formats/byte-range.ts';
import { LLVM_BIN, boxTest, otherLlvms } from '../../support/box.js';

const SOURCE = {
  'a.c': `extern int used(void); __attribute__((weak)) int maybe(void); static int own(void) { return used() + maybe(); }
    int plain = 1; __attribute__((visibility("hidden"))) int hidden = 2; __attribute__((weak)) int yielding = 3;
    int strong(void) { return own(); } int other(void) __attribute__((alias("strong"))); __asm__("nop");`,
};

boxTest(
  'the symbols of a module are read, and can be made weak, for every LLVM and for wrapped bitcode',
  SOURCE,
  (box) => {
    const variants = [[LLVM_BIN], [LLVM_BIN, '--target=powerpc-linux-gnu'], ...otherLlvms().map(({ bin }) => [bin])];
    for (const [bin, ...flags] of variants) {
      box.ok([`${bin}/clang`, ...flags, '-c', '-emit-llvm', 'a.c']);
      const { symbols, sourceName, assembly } = ByteRange.withFile(box.path('a.bc'), readBitcode);
      assert.deepEqual([sourceName, assembly], ['a.c', 'nop\n']);
      assert.deepEqual(Object.fromEntries(symbols.map(({ name, state }) => [name, state])), {
        used: 'undefined',
        maybe: 'optional',
        own: 'local',
        plain: 'strong',
        hidden: 'strong',
        yielding: 'weak',
        strong: 'strong',
        other: 'strong',
      });
      assert.deepEqual(
        symbols.filter(({ hidden }) => hidden).map(({ name }) => name),
        ['hidden'],
      );

      box.write({
        'weak.bc': withLinkage(
          box.read('a.bc', null),
          symbols.filter(({ state }) => state === 'strong'),
          'weak',
        ),
      });
      const text = (file) => box.ok([`${bin}/llvm-dis`, file, '-o', '-']).replace(/^;.*/gm, '');
      assert.equal(text('weak.bc').match(/ weak /g).length, 5);
      assert.equal(text('weak.bc').replaceAll(' weak ', ' '), text('a.bc').replaceAll(' weak ', ' '));
    }
  },
);

boxTest('LLVM reads the module that we write', {}, (box) => {
  box.write({
    'tag.bc': assemblyOnlyModule({ triple: 'wasm32', dataLayout: 'e-p:32:32', assembly: `# ${'x'.repeat(5000)}\n` }),
  });
  assert.match(box.ir('tag.bc'), /datalayout = "e-p:32:32"\ntarget triple = "wasm32"\n\nmodule asm "# x{5000}"/);
});
