// For each processor: untouched links are proved, and a link with one bit flipped is not.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { allLlvms, boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

const SOURCES = {
  'main.c': `
    extern int counter, table[], pick(int), imported(int), imported_data, (*const handlers[])(int);
    extern int optional(void) __attribute__((weak));
    extern const char *describe(int);
    extern double scale(double);
    static int calls, history[40] = {1, 2, 3};
    __attribute__((weak)) int hook(int x) { return x + 1; }
    __attribute__((noinline)) static int helper(int x) { return history[x & 31] += ++calls; }
    __attribute__((constructor)) static void prepare(void) { calls = counter; }
    int (*volatile chosen)(int) = imported;
    int *volatile inside = &table[3];
    int threads(int);
    int _start(int x) {
      if (optional) optional();
      counter += helper(x) + hook(x) + handlers[x & 1](x) + chosen(*inside) + imported_data + threads(x);
      return imported(pick(x) + *describe(x) + table[2] + (scale(x) > 0));
    }`,
  'other.c': `
    int counter = 5, table[8] = {9, 8, 7, 6}, imported(int);
    static int calls;
    __attribute__((noinline)) static int helper(int x) { return x * ++calls; }
    static int twice(int x) { return helper(x) * 2; }
    int hook(int x) { return helper(x + 2); }
    int (*const handlers[])(int) = {twice, hook};
    const char *describe(int x) { return x > 3 ? "many things" : x ? "few of them" : "none at all"; }
    double scale(double x) { return x * 3.14159; }
    int unused(int x) { return x - counter; }
    int pick(int x) {
      switch (x) {
        case 0: return imported(7);
        case 1: return helper(3) + 1;
        case 2: return table[1];
        case 3: return counter++;
        case 4: return imported(calls) ^ 5;
        case 5: return twice(9) - 3;
        default: return 0;
      }
    }`,
  'threads.c': `
    extern __thread int imported_thread;
    __thread int visible = 3;
    static __thread int first, second[4] = {4};
    __attribute__((tls_model("initial-exec"))) __thread int early;
    int threads(int x) { return (visible += x) + first++ + second[x & 3]++ + early++ + imported_thread; }`,
  'library.c': `
    int imported_data = 1;
    __thread int imported_thread;
    int imported(int x) { return x; }
    ${['__tls_get_addr', '___tls_get_addr', '__aeabi_read_tp', '__aeabi_unwind_cpp_pr0', '__aeabi_unwind_cpp_pr1']
      .concat('__aeabi_dmul', '__aeabi_i2d', '__aeabi_dcmpgt', '__muldf3', '__floatsidf', '__gtdf2')
      .map((name, index) => `int ${name}(void) { return ${index}; }`)
      .join('\n')}`,
};
const OBJECTS = ['main.o', 'other.o', 'threads.o'];
const X86_LINKERS = ['ld.lld', 'ld.bfd', 'ld.gold', 'mold'];
const TARGETS = {
  'x86-64': { flags: '--target=x86_64-linux-gnu', linkers: X86_LINKERS, options: '-m elf_x86_64' },
  // GNU ld rejects the thread-local accesses that clang makes for i386 with -fno-plt.
  i386: { flags: '--target=i686-linux-gnu -fplt', linkers: X86_LINKERS, options: '-m elf_i386' },
  ARM: { flags: '--target=armv7a-linux-gnueabihf' },
  Thumb: { flags: '--target=thumbv7a-linux-gnueabihf -mthumb' },
  'Thumb for ARMv7-M': { flags: '--target=thumbv7em-none-eabi', isStaticOnly: true },
  'Thumb for ARMv6-M': { flags: '--target=thumbv6m-none-eabi', isStaticOnly: true },
  AArch64: { flags: '--target=aarch64-linux-gnu' },
  'RISC-V 32': { flags: '--target=riscv32-none-elf -march=rv32imac', options: '--relax-gp' },
  'RISC-V 64': { flags: '--target=riscv64-linux-gnu' },
};
const SECTIONS = '-ffunction-sections -fdata-sections';
const BUILDS = [
  { flags: '-O2 -fno-pic', links: ['-static library.o', 'library.so'] },
  { flags: `-Os -fPIE ${SECTIONS}`, links: ['-pie --gc-sections library.so'] },
  { flags: '-O0 -fPIC', links: ['-shared library.so', '-static library.o'] },
  { flags: `-O1 -fPIC -fno-plt ${SECTIONS}`, links: ['-pie library.so', '-static library.o', '-shared -Bsymbolic'] },
];
const FLIPS = 50;

const compare = (box, objects = OBJECTS) => compareIn(box, 'out', objects);

function assertProved(box, what, objects) {
  for (const unit of compare(box, objects)) {
    assert.equal(unit.verdict, 'proved', `${what}: ${JSON.stringify(unit)}`);
    assert.ok(unit.comparedBytes > 0, what);
  }
}

function randomBelow(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

/** The places in the file of all that lld's map says came from our objects, but for unwind tables and dead code. */
function ownBytes(box) {
  const [{ Sections }] = box.json('llvm-readobj --elf-output-style=JSON --sections out');
  const stored = Sections.map(({ Section }) => Section).filter(({ Type }) => Type.Name !== 'SHT_NOBITS');
  /** 2011d0 2011d0 5e 16 main.o:(.text) */
  const INPUT_SECTION = /^ *(\w+) +\w+ +(\w+) +\d+ +(\S+\.o):\((\.(?:text|s?data|s?rodata|tdata|init_array).*)\)$/gm;
  return [...box.read('map').matchAll(INPUT_SECTION)].flatMap(([, hexStart, hexSize, object, section]) => {
    const [start, length] = [parseInt(hexStart, 16), parseInt(hexSize, 16)];
    const isOverridden = object === 'main.o' && section === '.text.hook';
    if (!OBJECTS.includes(object) || length === 0 || isOverridden) return [];
    const { Offset, Address } = stored.find(
      ({ Address, Size }) => Address && Address <= start && start < Address + Size,
    );
    return Array.from({ length }, (_, at) => Offset + start - Address + at);
  });
}

function assertFlipsAreNoticed(box, what, random) {
  const places = ownBytes(box);
  assert.ok(places.length > 300, what);
  const original = box.read('out', null);
  const descriptor = fs.openSync(box.path('out'), 'r+');
  for (let flip = 0; flip < FLIPS; flip++) {
    const [at, bit] = [places[random(places.length)], random(8)];
    fs.writeSync(descriptor, Buffer.of(original[at] ^ (1 << bit)), 0, 1, at);
    const isNoticed = compare(box).some(({ verdict }) => verdict !== 'proved');
    assert.ok(isNoticed, `${what}: bit ${bit} at 0x${at.toString(16)}`);
    fs.writeSync(descriptor, original, at, 1, at);
  }
  fs.closeSync(descriptor);
}

for (const [name, { flags, linkers = ['ld.lld'], options = '', isStaticOnly }] of Object.entries(TARGETS)) {
  boxTest(`${name}: untouched links are proved, and none with a flipped bit`, SOURCES, (box) => {
    const random = randomBelow(1);
    box.ok(`clang ${flags} -w -O1 -fPIC -c library.c`);
    box.ok('ld.lld -shared library.o -o library.so');
    for (const build of BUILDS) {
      box.ok(`clang ${build.flags} ${flags} -c main.c other.c threads.c`);
      const links = build.links.filter((link) => !isStaticOnly || link.startsWith('-static'));
      for (const [linker, link] of linkers.flatMap((linker) => links.map((link) => [linker, link]))) {
        const what = `${build.flags}, ${linker} ${link}`;
        box.ok(`${linker} ${options} ${OBJECTS.join(' ')} ${link} -Map=map -o out`);
        assertProved(box, what);
        if (linker === 'ld.lld' && link === links[0]) assertFlipsAreNoticed(box, what, random);
      }
    }
  });
}

boxTest('objects and links of the other versions of LLVM are proved', SOURCES, (box) => {
  for (const { version, bin } of allLlvms().filter(({ version }) => version !== 19)) {
    const linker = fs.existsSync(`${bin}/ld.lld`) ? `${bin}/ld.lld` : 'ld.lld';
    for (const name of ['x86-64', 'Thumb', 'AArch64', 'RISC-V 64']) {
      box.ok(`${bin}/clang ${TARGETS[name].flags} -w -O2 -fPIC -c main.c other.c threads.c library.c`);
      box.ok(`${linker} -pie ${OBJECTS.join(' ')} library.o -o out`);
      assertProved(box, `${name}, LLVM ${version}`);
    }
  }
});

const FAR_APART = {
  'near.c': `int far(int), other(int);
    __attribute__((section(".far"), noinline)) static int own(int x) { return x * 7; }
    int _start(int x) { return far(own(x)) + 1; }
    int tail(int x) { return far(x); }`,
  'far.c': `__attribute__((section(".far"))) int far(int x) { return x + 1; }
    __attribute__((section(".far"))) int other(int x) { return x + 2; }`,
  'far.ld': 'SECTIONS { .text 0x1000 : { *(.text*) } .far 0x20000000 : { *(.far) } }',
  'close.ld': 'SECTIONS { .text 0x1000 : { *(.text*) *(.far) } }',
};

for (const [caller, callee = caller] of [
  ['thumbv7em-none-eabi'],
  ['thumbv6m-none-eabi'],
  ['armv7a-none-eabi', 'thumbv7a-none-eabi'],
  ['thumbv7a-none-eabi', 'armv7a-none-eabi'],
  ['armv5te-none-eabi'],
  ['aarch64-none-elf'],
]) {
  boxTest(`calls from ${caller} to ${callee} are followed through thunks`, FAR_APART, (box) => {
    box.all(`clang --target=${caller} -O2 -c near.c`, `clang --target=${callee} -O2 -c far.c`);
    box.ok('llvm-objcopy --redefine-sym far=other near.o edited.o');
    for (const link of ['-T close.ld', '-T far.ld', '-T far.ld --pic-veneer']) {
      box.ok(`ld.lld ${link} near.o far.o -o out`);
      assertProved(box, link, ['near.o', 'far.o']);
      box.ok(`ld.lld ${link} edited.o far.o -o out`);
      assert.deepEqual(compare(box, ['near.o', 'far.o'])[0].symbols, ['_start', 'tail'], link);
    }
  });
}

boxTest('RISC-V accesses that were shortened to use gp or zero are followed', SOURCES, (box) => {
  box.write({
    'small.ld': `SECTIONS { .text 0x10000 : { *(.text*) } .rodata 0x100 : { *(.rodata* .srodata*) }
      .data 0x80000 : { __global_pointer$ = . + 0x800; *(.data* .sdata*) } }`,
  });
  box.ok(`clang ${TARGETS['RISC-V 32'].flags} -w -O2 -falign-functions=16 -c main.c other.c threads.c library.c`);
  box.ok(`ld.lld --relax-gp -T small.ld ${OBJECTS.join(' ')} library.o -Map=map -o out`);
  assert.match(box.ok('llvm-objdump -d out'), /\(gp\)/);
  assertProved(box, 'gp');
  assertFlipsAreNoticed(box, 'gp', randomBelow(2));
});

const ERRATUM = `.globl _start
  .balign 4096
  .space 4088
  _start: adrp x0, value
  ldr x1, [x1]
  ldr x0, [x0, :lo12:value]
  ret
  .data
  .balign 8
  value: .quad 1`;

boxTest('an instruction that was moved for an erratum is unknown', { 'e.s': ERRATUM }, (box) => {
  box.all('clang --target=aarch64-none-elf -c e.s', 'ld.lld --fix-cortex-a53-843419 e.o -o out');
  const [{ verdict, reason }] = compare(box, ['e.o']);
  assert.equal(verdict, 'unknown');
  assert.match(reason, /erratum/);
});
