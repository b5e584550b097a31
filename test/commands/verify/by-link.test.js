// What the comparison by link counts as a difference, and what it excuses.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest } from '../../support/box.js';
import { verifyIn } from './comparisons.js';

const LINKERS = ['bfd', 'gold', 'lld', 'mold'];

async function expect(box, wanted, file, reason) {
  const report = await verifyIn(box, file);
  assert.deepEqual([report.verdict, report.method], [wanted, 'link'], JSON.stringify(report));
  if (reason) assert.match(report.reason, reason);
  return report;
}

/** Writes `changed`, a copy of a file with one bit flipped. The place is an offset, or the text that starts there. */
function flip(box, file, place) {
  const bytes = box.read(file, null);
  const offset = typeof place === 'string' ? bytes.indexOf(place, 0, 'latin1') : place;
  assert.ok(offset >= 0, place);
  bytes[offset] ^= 4;
  box.write({ changed: bytes });
}

const headersOf = (box, file) => box.json(`llvm-readobj --elf-output-style=JSON -l -S ${file}`)[0];
const sectionOf = (box, file, name) =>
  headersOf(box, file).Sections.find(({ Section }) => Section.Name.Name === name).Section;

boxTest('a changed or removed run path is excused, after strip too, with each linker', TWO_SOURCES, async (box) => {
  box.write({
    'install.cmake': `file(RPATH_CHANGE FILE p OLD_RPATH /in/the/build NEW_RPATH /opt/lib)\nfile(RPATH_REMOVE FILE l.so)`,
  });
  box.ok('gclang -fPIC -c m.c f.c');
  for (const linker of LINKERS) {
    // lld then pads its code with traps, which GNU strip replaces.
    const flags = `-fuse-ld=${linker} -Wl,-rpath,/in/the/build ${linker === 'lld' ? '-Wl,-z,separate-code' : ''}`;
    box.all(`gclang ${flags} m.o f.o -o p`, `gclang ${flags} -shared f.o -o l.so`, 'cmake -P install.cmake');
    box.ok('strip p l.so');
    assert.doesNotMatch(box.ok('llvm-readelf -d p l.so'), /the\/build/);
    for (const file of ['p', 'l.so']) await expect(box, 'proved', file);
  }
});

boxTest('the names in the dynamic strings count, even inside the run path', TWO_SOURCES, async (box) => {
  box.write({ 'l.c': 'int puts(const char *); int library(void) { return puts(""); }' });
  box.ok('gclang -fuse-ld=bfd -shared -fPIC l.c -Wl,-soname,libl.so.1,-rpath,/my/library -o l.so');
  assert.match(box.ok('llvm-readelf -p .dynstr l.so'), /^(?![^]*\] library)[^]*\/my\/library/);
  for (const text of ['libl.so.1', 'GLIBC_2', 'library\0']) {
    flip(box, 'l.so', text);
    await expect(box, 'differs', 'changed', /\.dyn(str|amic)/);
  }
});

boxTest('only the bytes that a native input brought are excused, with each linker', {}, async (box) => {
  box.write({
    'm.c': 'int f(void), g(void), puts(const char *); int main(void) { return puts("in both") + f() + g(); }',
    'g.c': 'int g(void) { static volatile char text[] = "captured member"; return text[0]; }',
    'f.c': `int puts(const char *); __attribute__((section(".data.with_a_long_name"))) char text[] = "native member";
      int f(void) { return puts(text) + puts("in both"); }`,
  });
  box.all('gclang -c m.c g.c', 'clang -c f.c', 'ar rc libf.a f.o g.o');
  for (const linker of LINKERS) {
    box.ok(`gclang -fuse-ld=${linker} -no-pie -Wl,-z,lazy m.o -L. -lf -o p`);
    flip(box, 'p', 'native member');
    await expect(box, 'proved', 'changed');
    // GNU ld's map gives the GOT to the first input, and gold gives it a symbol with a size.
    for (const place of ['captured member', 'in both', sectionOf(box, 'p', '.got.plt').Offset + 24]) {
      flip(box, 'p', place);
      await expect(box, 'differs', 'changed');
    }
  }
  box.ok('gclang -fuse-ld=lld -Wl,--icf=all m.o -L. -lf -o p');
  flip(box, 'p', 'native member');
  await expect(box, 'differs', 'changed');
});

const FIRMWARE = {
  'm.c': `volatile int a = 1, b, c;
    #define F(n, k) __attribute__((noinline)) int n(int x) { a = 42; b = 2; c = 3; b = 4; c = 5; return x + k; }
    F(f, 1) F(g, 2) F(h, 3) int main(void) { return f(b) + g(b) + h(b); }`,
  'fw.ld': `MEMORY { FLASH : ORIGIN = 0x8000000, LENGTH = 64K\n RAM : ORIGIN = 0x20000000, LENGTH = 8K }
    ENTRY(main) SECTIONS { .text : { *(.text*) } >FLASH .ARM.exidx : { *(.ARM.exidx*) } >FLASH
    .data : { *(.data*) } >RAM AT>FLASH .bss : { *(.bss*) } >RAM }`,
};

boxTest(
  'firmware is proved when stripped, but not with another load address or outlined code',
  FIRMWARE,
  async (box) => {
    box.ok('gclang --target=thumbv7m-none-eabi -Oz -nostdlib -T fw.ld m.c -o fw');
    for (const strip of ['llvm-strip --strip-all-gnu', 'arm-none-eabi-strip']) {
      box.ok(`${strip} fw -o stripped`);
      await expect(box, 'proved', 'stripped');
    }
    box.ok('arm-none-eabi-objcopy --change-section-lma .data+16 fw moved');
    await expect(box, 'differs', 'moved', /program headers/);

    const [, address, name] = /^(\w+) t (OUTLINED\w+)/m.exec(box.ok('llvm-nm fw'));
    const { Offset, Address } = sectionOf(box, 'fw', '.text');
    flip(box, 'fw', parseInt(address, 16) - Address + Offset);
    assert.deepEqual((await expect(box, 'differs', 'changed')).units[0].symbols, [name]);
  },
);

boxTest('a binary with other sections than its repeated link is not proved', TWO_SOURCES, async (box) => {
  box.all('gclang m.c f.c -o p', 'objcopy -R .eh_frame -R .eh_frame_hdr p');
  const { verdict, reason } = await verifyIn(box, 'p');
  assert.equal(verdict, 'unknown');
  assert.match(reason, /another layout, from \.eh_frame/);
  assert.match(box.run('tllvm rebuild p -o q').stderr, /cannot tell.*another layout/);
});
