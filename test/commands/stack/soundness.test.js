// Measured use never exceeds an exact bound, and where every path is taken the bound is within 10%.
import assert from 'node:assert/strict';
import { ROOT, boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

function compare(box, flags, sources, { runs = 1, assume = [], compiler = 'gclang' } = {}) {
  box.ok(`${compiler} -w ${flags} ${ROOT}/examples/painted-stack/painted.c ${sources} -Wl,-z,now -o p`);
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

const PROBING = '-O2 -fstack-clash-protection -fno-omit-frame-pointer';
const HOST_BUILDS = [
  ...['-O0', '-O2', '-Os -fstack-size-section', PROBING].map((flags) => ['gclang', flags]),
  ...['-O0', '-O2', '-Os', PROBING].map((flags) => ['tllvm exec -- gcc', flags]),
];

boxTest('generated programs', {}, (box) => {
  for (let seed = 0; seed < Number(process.env.STACK_PROGRAMS ?? 8); seed++) {
    box.write(generateProgram(seeded(seed)));
    const [compiler, flags] = HOST_BUILDS[seed % HOST_BUILDS.length];
    compare(box, flags, 'a.c b.c', { runs: 2, compiler });
  }
});

const isAligned = (files, name) =>
  new RegExp(`int ${name}\\(.*\\{\\s+\\{ _Alignas\\(64`).test(Object.values(files).join());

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
    for (let run = 0; run < Number(process.env.STACK_PROGRAMS ?? 7); run++) {
      const flags = flagSets[(run + 3 * index) % flagSets.length];
      const files = generateProgram(seeded(100 * index + run));
      box.write(files);
      box.all(`gclang ${common} ${flags} -c a.c b.c`, 'ld.lld bare.o a.o b.o -o p');
      const used = Number(box.ok(`qemu-${emulator} p`));
      const [{ max, bounded, doubts, path }] = box.json('tllvm stack p start --json').roots;
      assert.ok(bounded, `${run} ${flags}: ${JSON.stringify(doubts)}`);
      // A frame that is aligned to 64 bytes counts for the most that this can take.
      const aligned = path.filter((name) => isAligned(files, name)).length;
      assert.ok(
        used <= max && max <= used * 1.1 + Math.max(128, 64 * aligned),
        `${run} ${flags}: used ${used}, bound ${max}`,
      );
    }
  });
}

/** Each is the body of a case. `step` counts the turns of the loop around the switch. */
const CASES = {
  plain: (n) => `v = v * ${n + 3} + step;`,
  call: (n) => `v += ${n}; deep(${n});`,
  pushes: (n) => `v += ${n}; wide(${n}, 1, 2, 3, 4, 5, v, 7, 8, ${n}); v ^= ${n + 9};`,
  cold: (n) => `rare(${n}); v = ${n};`,
  dies: (n) => `if (v == -${n + 1}) die(${n});`,
};

/** Each makes a function's body from a switch's cases, and a step that may be `alloca`. All take 24 turns. */
const LOOPS = [
  (cases, step) =>
    `for (int step = 0; step < turns; step++) switch (order[step & 7]) { case 0: ${step} break; ${cases} }`,
  (cases, step) => `int step = 0, state = 0; for (;;) { switch (state) { case 0: ${step} break; ${cases} }
    if (++step == turns) break; state = order[step & 7]; }`,
  (cases, step) => `int step = 0; left = turns; while (more()) { switch (order[step++ & 7]) { ${cases} } ${step} }`,
  (_, step) => `left = turns; while (more()) { ${step} }`,
  (_, step) => `static void *const labels[] = {&&again, &&other, &&done}; left = turns;
    again: ${step} goto *labels[more() ? left & 1 : 2]; other: deep(1); goto *labels[more() ? 0 : 2]; done:;`,
];

/** One program holds many roots, so that one build, one run and one analysis serve them all. Half use `alloca`. */
function generateLoops(random) {
  const roots = LOOPS.flatMap((loop) =>
    ['use((char *)&v);', `use(__builtin_alloca(${random.pick([24, 100, 600])}));`].map((step) => {
      const cases = [1, 2, 3, 4, 5, 6, 7].map((n) => `case ${n}: ${random.pick(Object.values(CASES))(n)} break;`);
      return { body: loop(cases.join(' '), step), isLevel: !step.includes('alloca') };
    }),
  );
  const many = Array.from({ length: 10 }, (_, at) => `int a${at}`).join(', ');
  const filled = (size) => `{ volatile char b[${size}]; for (int i = 0; i < ${size}; i++) b[i] = 1; }`;
  const shared = `extern volatile int v, left, turns, order[8]; int more(void); void use(volatile char *), deep(int), wide(${many});
    __attribute__((cold)) void rare(int); __attribute__((noreturn)) void die(int);`;
  const files = {
    'a.c': `${shared}\n${roots.map(({ body }, at) => `int root${at}(void) { ${body} return v; }`).join('\n')}
      int (*const roots[])(void) = {${roots.map((_, at) => `root${at}`)}}; int start(int n) { return roots[n]() + 1; }`,
    'b.c': `${shared} volatile int v, left, turns = 24, order[8] = {0, 1, 2, 3, 4, 5, 6, 7};
      int more(void) { return left-- > 0; } void use(volatile char *p) { *p = 1; } void die(int n) { for (;;) v = n; }
      void deep(int n) ${filled(200)} void wide(${many}) ${filled(300)} void rare(int n) ${filled(900)}`,
  };
  return { files, roots };
}

const M0 = '-mthumb -mcpu=cortex-m0';
const M4 = '-mthumb -mcpu=cortex-m4';
const BARE = '-ffreestanding -fno-unwind-tables';

/** A compiler, its flags, the emulator, and how the program is stripped. Long runs go through every level too. */
const LOOP_BUILDS = [
  ['gcc', '-O2'],
  ['gcc', '-O2', undefined, '-x'],
  ['gcc', '-O0'],
  ['arm-none-eabi-gcc', `-Os ${M0}`, 'arm'],
  ['arm-none-eabi-gcc', `-O0 ${M4}`, 'arm'],
  ['clang', '-O2', undefined, '-s'],
  ['arm-none-eabi-gcc', `-O2 ${M4}`, 'arm'],
  ['gcc', '-O1 -fno-omit-frame-pointer -fexceptions'],
  ['gcc', '-Os -fno-pie -no-pie'],
  ['arm-none-eabi-gcc', '-O1 -marm', 'arm'],
  ['clang', '-O2'],
  ['clang', '-O1', undefined, '-x'],
  ...Object.entries(BARE_TARGETS).map(([target, emulator]) => ['clang', `-Oz --target=${target} ${BARE}`, emulator]),
];
const USUAL_LOOP_BUILDS = 6;

boxTest('switches and alloca in loops, by GCC and clang, stripped or not', {}, (box) => {
  for (let run = 0; run < Number(process.env.STACK_PROGRAMS ?? USUAL_LOOP_BUILDS); run++) {
    const random = seeded(run);
    const [compiler, given, emulator, strip] = LOOP_BUILDS[run % LOOP_BUILDS.length];
    const flags = run < LOOP_BUILDS.length ? given : `${given} ${random.pick(['-O0', '-O1', '-O2', '-O3', '-Os'])}`;
    const { files, roots } = generateLoops(random);
    box.write(files);
    const driver = `${ROOT}/examples/painted-stack/${emulator ? 'bare.c' : 'painted.c'}`;
    const link = !emulator ? '-Wl,-z,now' : compiler === 'clang' ? '-nostdlib -fuse-ld=lld' : '-nostdlib -lgcc';
    box.ok(`${compiler} -w ${flags} -O1 -DEACH_OF=${roots.length} -c ${driver} -o driver.o`);
    box.ok(`tllvm exec -- ${compiler} -w ${flags} a.c b.c driver.o ${link} -o p`);
    const used = box
      .ok(emulator ? `qemu-${emulator} p` : `./p ${roots.length}`)
      .trim()
      .split('\n')
      .map(Number);
    if (strip) box.ok(`strip ${strip} p`);
    const { functions } = box.json('tllvm stack p start --json');
    const figures = new Map(functions.map((one) => [one.name, one]));
    for (const [at, { isLevel, body }] of roots.entries()) {
      const { max, bounded } = figures.get(`root${at}`);
      const [needed, said] = [used[at] - figures.get('start').local, `${run} ${compiler} ${flags} ${strip}: ${body}`];
      assert.ok(bounded ? needed <= max : !isLevel, `used ${needed}, max ${bounded ? '=' : '>='} ${max} in ${said}`);
      assert.ok(!isLevel || max <= needed * 1.1 + 160, `used ${needed}, bound ${max} in ${said}`);
    }
  }
});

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
