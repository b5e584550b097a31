// Measured use never exceeds an exact bound, and where every path is taken the bound is within 10%.
import assert from 'node:assert/strict';
import { ROOT, boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

function compare(box, flags, sources, { runs = 1, assume = [] } = {}) {
  box.ok(`gclang -w ${flags} ${ROOT}/examples/painted-stack/painted.c ${sources} -Wl,-z,now -o p`);
  const used = Number(box.ok(`./p ${runs}`));
  const [{ max, bounded, doubts }] = box.json(['tllvm', 'stack', 'p', 'start', '--format', 'json', ...assume]).roots;
  assert.ok(bounded, JSON.stringify(doubts));
  assert.ok(used <= max && max <= used * 1.1, `${flags}: used ${used}, bound ${max}`);
}

const SWITCH = `{ volatile int v = a0; switch (v) { ${[0, 1, 2, 3, 4, 5].map((n) => `case ${n}: v ^= ${n + 3}; v += v >> ${n + 1};`).join(' ')} } }`;

/** Every function fills its frame and makes all its calls: direct, through a table, with stacked arguments, or last. */
function generateProgram(random) {
  const total = 9;
  const files = { 'a.c': '', 'b.c': '' };
  const many = Array.from({ length: 12 }, (_, at) => `long a${at}`).join(', ');
  const isWide = Array.from({ length: total }, (_, at) => at > 0 && random.below(3) === 0);
  const header = (at) => `int f${at}(${isWide[at] ? many : 'int a0'})`;
  const call = (at) => `f${at}(${isWide[at] ? Array.from({ length: 12 }, (_, n) => `a0 + ${n}`).join(', ') : 'a0'})`;
  for (let at = 0; at < total; at++) {
    const later = () => at + 1 + random.below(total - at - 1);
    const size = random.pick([40, 100, 500, 1500, 5000, 9000]);
    const callees = at < total - 1 ? random.some(1, 2, later) : [];
    const last = callees.length > 0 && random.below(2) ? call(later()) : 'a0';
    files[random.pick(['a.c', 'b.c'])] += `__attribute__((noinline)) ${header(at)} {
      { _Alignas(${random.pick([1, 16, 64])}) volatile char b[${size}]; for (int i = 0; i < ${size}; i++) b[i] = 1; ${callees.map((one) => `b[0] += ${call(one)};`).join(' ')} }
      ${random.below(2) ? SWITCH : ''} return ${last}; }\n`;
  }
  const declarations = Array.from({ length: total }, (_, at) => `${header(at)};`).join(' ');
  files['a.c'] +=
    `static int by_table(int a0, double d) { return f0(a0) + 1; } static int idle(int a0, double d) { return a0; }
    int (*volatile table[])(int, double) = {idle, by_table}; int start(int n) { return table[n](n, 0) + 1; }`;
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, `${declarations}\n${text}`]));
}

const FLAG_SETS = ['-O0', '-O2', '-Os -fstack-size-section', '-O2 -fstack-clash-protection -fno-omit-frame-pointer'];

boxTest('generated programs', {}, (box) => {
  for (let seed = 0; seed < Number(process.env.STACK_PROGRAMS ?? 8); seed++) {
    box.write(generateProgram(seeded(seed)));
    compare(box, FLAG_SETS[seed % FLAG_SETS.length], 'a.c b.c', { runs: 2 });
  }
});

const BARE_TARGETS = {
  'thumbv6m-none-eabi': 'arm',
  'thumbv7em-none-eabi': 'arm',
  'armv7a-none-eabi': 'arm',
  'aarch64-none-elf': 'aarch64',
  'riscv32-unknown-elf': 'riscv32',
  'riscv64-unknown-elf': 'riscv64',
};

for (const [index, [target, emulator]] of Object.entries(BARE_TARGETS).entries()) {
  boxTest(`generated programs under qemu: ${target}`, {}, (box) => {
    // A function of its own must not be merged into the one that measures it.
    const common = `--target=${target} -w -ffreestanding -fno-unwind-tables`;
    box.ok(`clang ${common} -O1 -c ${ROOT}/examples/painted-stack/bare.c`);
    const flagSets = ['-O0', '-O1', '-O2', '-Os', '-Oz'].flatMap((level) => [level, `${level} -flto`]);
    for (let run = 0; run < Number(process.env.STACK_PROGRAMS ?? flagSets.length); run++) {
      const flags = flagSets[run % flagSets.length];
      box.write(generateProgram(seeded(100 * index + run)));
      box.all(`gclang ${common} ${flags} -c a.c b.c`, 'ld.lld bare.o a.o b.o -o p');
      const used = Number(box.ok(`qemu-${emulator} p`));
      const [{ max, bounded, doubts }] = box.json('tllvm stack p start --json').roots;
      assert.ok(bounded, `${run} ${flags}: ${JSON.stringify(doubts)}`);
      assert.ok(used <= max && max <= used * 1.1 + 128, `${run} ${flags}: used ${used}, bound ${max}`);
    }
  });
}

boxTest(
  'the red zone and pushed arguments are counted to the byte',
  {
    'leaf.c':
      'int leaf(long a, long b, long c, long d, long e, long f, long g, long h, long i) { volatile long x = a, y = i; return x + y; }',
    'start.c':
      'int leaf(long, long, long, long, long, long, long, long, long); int start(int n) { return leaf(n, 2, 3, 4, 5, 6, 7, 8, 9) + 1; }',
  },
  (box) => {
    for (const flags of ['-O0', '-O2', '-O2 -fstack-size-section']) compare(box, flags, 'start.c leaf.c');
  },
);

boxTest(
  'an assumed depth bounds a mutual recursion',
  {
    'r.c': `int odd(int), leaf(int); int even(int n) { volatile char b[200] = {1}; return n ? odd(n - 1) + b[0] : leaf(n); }
    int odd(int n) { volatile char b[300] = {1}; return even(n) + b[0]; } int start(int n) { return even(19); }
    int leaf(int n) { volatile char b[900]; for (int i = 0; i < 900; i++) b[i] = 1; return n; }`,
    'assume.json': '{"recursion": {"even": 20}, "frames": {"memset": 0}}',
  },
  (box) => {
    compare(box, '-O0', 'r.c', { assume: ['--assume', 'assume.json'] });
  },
);
