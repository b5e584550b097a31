// Other formats, linkers and versions of LLVM.
import assert from 'node:assert/strict';
import { LLVM_BIN, TWO_SOURCES, boxTest, captureTest, otherLlvms } from '../../support/box.js';

const sourcesOf = (box, binary, ...flags) =>
  box
    .json(['get-bc', '--json', '-b', ...flags, binary])
    .modules.map(({ source, state }) => `${source.split('/').pop()} ${state}`);
const BOTH = ['m.c verified', 'f.c verified'];

captureTest('LTO of every kind gives the modules of the sources', TWO_SOURCES, (box) => {
  for (const flags of ['-flto', '-flto=thin', '-flto -ffat-lto-objects', '-flto=thin -fsplit-lto-unit']) {
    box.all(
      `gclang -O2 ${flags} -c m.c f.c`,
      'llvm-ar rc lib.a m.o f.o',
      `gclang -O2 ${flags} -fuse-ld=lld m.o f.o -o p`,
    );
    assert.deepEqual([sourcesOf(box, 'p'), sourcesOf(box, 'lib.a')], [BOTH, BOTH], flags);
    box.bitcodeExits(42, 'p');
  }
});

captureTest('inputs that are bitcode already', TWO_SOURCES, (box) => {
  box.all('clang -S -emit-llvm m.c', 'clang -c -flto f.c', 'gclang -fuse-ld=lld m.ll f.o -o p');
  box.bitcodeExits(42, 'p');
});

captureTest('every linker keeps the tags, through -r, --gc-sections and strip', TWO_SOURCES, (box) => {
  box.all(
    'gclang -ffunction-sections -c m.c f.c',
    'ld.lld -shared --icf=safe --fatal-warnings f.o -o f.so',
    'ld -r m.o f.o -o both.o',
  );
  for (const linker of ['bfd', 'gold', 'lld', 'mold']) {
    box.all(`gclang -fuse-ld=${linker} -Wl,--gc-sections both.o -o p`, 'strip p');
    box.exits(42, './p');
    assert.deepEqual(sourcesOf(box, 'p'), BOTH, linker);
  }
});

captureTest('32-bit, big-endian and WebAssembly links', TWO_SOURCES, (box) => {
  for (const flags of [
    '--target=mips-linux-gnu -static -e main',
    '--target=thumbv7m-none-eabi -Wl,-e,main',
    '--target=wasm32 -Wl,--no-entry,--export-all',
  ]) {
    box.all(`gclang ${flags} -w -c m.c`, `gclang ${flags} -w -fuse-ld=lld -nostdlib m.o f.c -o p`);
    assert.deepEqual(sourcesOf(box, 'p'), BOTH, flags);
  }
});

captureTest(
  'Mach-O objects, archives, libraries and programs',
  { ...TWO_SOURCES, 'f.c': 'static int zero[100]; int one = 1; int f(void) { return zero[one]++ + 42; }' },
  (box) => {
    for (const target of ['arm64-apple-macos11', 'x86_64-apple-macos11']) {
      const gclang = `gclang --target=${target} -O1 -g`;
      const link = `${gclang} -g0 -fuse-ld=lld -nostdlib -Wl,-dead_strip`;
      box.all(
        `${gclang} -c m.c f.c`,
        'llvm-dwarfdump --verify f.o',
        'llvm-ar --format=darwin rc lib.a m.o f.o',
        `${link} m.o f.c -o p`,
        `${link} -shared m.o f.o -o l.dylib`,
      );
      for (const binary of ['lib.a', 'p', 'l.dylib']) assert.deepEqual(sourcesOf(box, binary), BOTH, binary);
      assert.ok(box.json('tllvm info --json p').link.command.includes('-Wl,-dead_strip'));
      box.remove('lib.a');
    }
  },
);

captureTest('a universal object has bitcode for each slice', TWO_SOURCES, (box) => {
  box.link('bin/lipo', `${LLVM_BIN}/llvm-lipo`);
  box.ok('gclang --target=arm64-apple-macos11 -arch arm64 -arch x86_64 -c f.c', {
    env: { PATH: `${box.path('bin')}:${box.env.PATH}` },
  });
  box.refuses(/x86_64, arm64|arm64, x86_64/, 'get-bc f.o');
  for (const arch of ['arm64', 'x86_64'])
    assert.match(box.json(`get-bc --json --arch ${arch} f.o`).target, new RegExp(`^${arch}-`));
});

captureTest(
  'more sections than the ELF header can count',
  { 'big.c': Array.from({ length: 65_290 }, (_, at) => `int v${at} = 1;`).join('\n') },
  (box) => {
    box.all('gclang -fdata-sections -c big.c', 'ld.lld -shared big.o -o big.so');
    assert.deepEqual([...sourcesOf(box, 'big.o'), ...sourcesOf(box, 'big.so')], ['big.c verified', 'big.c verified']);
  },
);

captureTest("a kernel's link meets no section that its script does not name", TWO_SOURCES, (box) => {
  box.write({
    script:
      'SECTIONS { .text : { *(.text*) } .comment 0 : { *(.comment) } .symtab 0 : { *(.symtab) } .strtab 0 : { *(.strtab) } .shstrtab 0 : { *(.shstrtab) } /DISCARD/ : { *(.eh_frame .note* .got* .igot* .iplt .rela* .plt*) } }',
  });
  box.all(
    'gclang -D__KERNEL__ -c m.c f.c',
    'ld -r m.o f.o -o both.o',
    'objcopy --dump-section .llvm_bc=paths f.o copy.o',
  );
  assert.equal(box.read('paths'), `${box.path('.f.c.o.bc')}\n`);
  for (const linker of ['ld', 'ld.lld']) {
    box.ok(`${linker} --orphan-handling=error -T script -e main both.o -o vmlinux`);
    assert.deepEqual(sourcesOf(box, 'vmlinux'), BOTH);
  }
  box.ok('gclang -D__KERNEL__ -c f.c', { env: { TLLVM_SECTIONS: 'own' } });
  assert.match(box.ok('readelf -SW f.o'), /\.llvm_bc +PROGBITS[^]*\.tllvm/);
});

captureTest(
  'what cannot be captured still builds, and get-bc says so',
  { ...TWO_SOURCES, 'k.cu': 'int host(void) { return 1; }' },
  (box) => {
    box.all('gclang --target=x86_64-windows-msvc -c f.c', 'gclang -nocudainc -nocudalib --cuda-host-only -w -c k.cu');
    box.refuses(/COFF/, 'get-bc f.o');
    assert.match(box.run('get-bc k.o').stderr, /device code is not captured/);
    box.ok('gclang -c f.c', { env: { LLVM_BITCODE_GENERATION_FLAGS: '--bogus' } });
    box.refuses(/f\.c: its bitcode compile failed.*bogus/, 'get-bc f.o');
  },
);

for (const { version, bin } of otherLlvms()) {
  boxTest(`LLVM ${version} captures in one pass, and its tools are chosen`, TWO_SOURCES, (box) => {
    const env = { LLVM_COMPILER_PATH: bin, WLLVM_OUTPUT_LEVEL: 'INFO' };
    assert.doesNotMatch(box.run('gclang -O1 -g -c f.c', { env }).stderr, /separately|emit-llvm/);
    box.ok('gclang m.c f.o -o p', { env: { ...env, TLLVM_CAPTURE: 'parallel' } });
    assert.equal(box.json('get-bc --json p').llvmVersion, version);
    box.all(`${bin}/clang p.bc -o again`, 'tllvm rebuild p --passes default<O2> -o rebuilt');
    for (const program of ['./again', './rebuilt']) box.exits(42, program);
    assert.deepEqual(box.json('tllvm stack p main --format json').roots[0].path, ['main', 'f']);
    if (version > 19) box.refuses(new RegExp(`LLVM 19.*LLVM ${version}`), `get-bc -l ${LLVM_BIN}/llvm-link p`);
  });
}
