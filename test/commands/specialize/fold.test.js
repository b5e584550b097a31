// --fold-settings gives the original's behaviour, or a stop with status 2 before any output.
import assert from 'node:assert/strict';
import { boxTest, otherLlvms } from '../../support/box.js';
import { outcomeOf, specialize } from '../../support/specialize.js';

const HEADERS = ['fcntl', 'pthread', 'setjmp', 'signal', 'stdarg', 'stdio', 'stdlib', 'string', 'unistd']
  .map((name) => `#include <${name}.h>\n`)
  .join('');
const ARGS = ['-q', '--', '_'];

function fold(box, source, { inputs = ['x'], keys = {}, compile = 'gclang -w m.c', env } = {}) {
  box.write({ [compile.split(' ').at(-1)]: HEADERS + source });
  box.ok(`${compile} -o p`, { env });
  const { settings } = specialize(box, { args: ARGS, ...keys }, '--fold-settings', { env });
  for (const input of inputs) {
    const words = (keys.args ?? ARGS).map((word) => (word === '_' ? input : word));
    box.write({ input });
    const run = (...command) => outcomeOf(box, ['sh', '-c', 'exec "$@" <input', 'sh', ...command]);
    assert.deepEqual(run('./small', input), run('./p', ...words), input);
  }
  return { ...settings, isCut: !box.read('small', 'latin1').includes('FEATURE') };
}

const PARSE = `for (int i = 1; strcmp(v[i], "--"); i++) if (!strcmp(v[i], "-b")) BIG = 1; if (getenv("BIG")) BIG = 1;`;
const withSetting = (big, before, after) => `#define BIG ${big}\n${before} ${PARSE} puts(v[n - 1]); ${after} }`;
const MAIN = 'int main(int n, char **v) {';
const SHOW =
  'struct s { char name[9]; int big, count; }; __attribute__((noinline)) void show(struct s *s) { s->count++; if (s->big) puts("FEATURE"); }';

boxTest('settings are fixed in variables, in structures on the stack and the heap, and in pointers', {}, (box) => {
  for (const source of [
    withSetting('s.big', `${SHOW} struct s s; ${MAIN}`, 's.name[n] = 1; show(&s); show(&s);'),
    withSetting('s.big', `${SHOW} ${MAIN} struct s s = {"a"};`, 'show(&s); show(&s); return s.count;'),
    withSetting(
      '*row(n)',
      `int big, other; struct { int kind, *value; } table[] = {{1, &other}, {2, &big}, {0}};
      int *row(int n) { int at = 0; while (table[at].kind && table[at].kind < n) at++; return table[at - 1].value; } ${MAIN}`,
      'if (big) puts("FEATURE");',
    ),
    withSetting('s->big', `${SHOW} ${MAIN} struct s *s = calloc(1, sizeof *s);`, 'show(s); show(s); return s->count;'),
  ]) {
    assert.ok(fold(box, source, { compile: 'gclang -w -O1 -g m.c' }).isCut, source);
    const { status, stdout, stderr } = box.run('./small x', { env: { BIG: '1' } });
    assert.deepEqual([status, stdout], [2, '']);
    assert.match(stderr, /a setting is not the one/);
  }
  const pointer = `static int loud(void) { return puts("loud"); } static int quiet(void) { return puts("quiet"); } int (*work)(void) = loud;
    ${MAIN} if (v[1][1] == 'q') work = quiet; for (int i = 0; i < 3; i++) printf("%d", work()); }`;
  assert.equal(fold(box, pointer).fixed.find(({ name }) => name === 'work').value, '&quiet');
});

boxTest('what can change after start-up is left, and the report says why', {}, (box) => {
  const [written, lost] = [/written/, /address goes/];
  // Each changes a variable of its own, which stands in place of X.
  const changes = [
    [written, 'int *volatile to_X = &X;', '*to_X = n;'],
    [written, 'volatile long gap_X;', '*(int *)((char *)&X + gap_X) = 1;'],
    [
      written,
      'int spare_X, *row_X[] = {&spare_X, &X}; volatile long gap_X = 8;',
      '**(int **)((char *)row_X + gap_X) = 1;',
    ],
    [
      lost,
      '',
      'unsigned long at = 0; for (int i = 64; i--;) if ((unsigned long)&X >= (at | 1ul << i)) at |= 1ul << i; *(int *)at = 1;',
    ],
    [written, '', 'sscanf("1", "%d", &X);'],
    [written, 'void on_X(int s) { X = 1; }', 'signal(SIGUSR1, on_X); raise(SIGUSR1);'],
    [lost, '', 'int *p = &X, *q, f[2]; pipe(f); write(f[1], &p, sizeof p); read(f[0], &q, sizeof q); *q = 1;'],
    [
      lost,
      'void *set_X(void *p) { *(int *)p = 1; return 0; }',
      'pthread_t t; pthread_create(&t, 0, set_X, &X); pthread_join(t, 0);',
    ],
    [lost, 'OWN void set_X(int n, ...) { va_list l; va_start(l, n); *va_arg(l, int *) = n; }', 'set_X(n, &X);'],
    [
      lost,
      'struct big { int *p; long a, b; }; OWN void set_X(int n, ...) { va_list l; va_start(l, n); *va_arg(l, struct big).p = n; }',
      'set_X(n, (struct big){&X});',
    ],
    ...['char', 'short', 'int', 'float'].map((piece) => [
      lost,
      `int *from_X = &X, *to_X; OWN void copy_X(volatile ${piece} *a, ${piece} *b) { for (int i = 0; i < 8 / sizeof *a; i++) a[i] = b[i]; }`,
      'copy_X((void *)&to_X, (void *)&from_X); *to_X = n;',
    ]),
    [lost, 'volatile unsigned long number_X = (unsigned long)&X;', '*(int *)(number_X & ~1ul) = 1;'],
    [
      lost,
      'volatile unsigned low_X, high_X;',
      'low_X = (long)&X; high_X = (long)&X >> 32; *(int *)((long)high_X << 32 | low_X) = 1;',
    ],
    [lost, 'volatile long gap_X;', 'gap_X = (long)&X - (long)&gap_X; *(int *)((long)&gap_X + gap_X) = 1;'],
    [lost, '', 'printf("%s%n", "text", &X);'],
    [lost, 'const char *volatile format_X = "text%n";', 'printf(format_X, &X);'],
    [lost, '', 'char text[20]; int *p; sprintf(text, "%p", &X); sscanf(text, "%p", &p); *p = 1;'],
    [
      lost,
      'int *from_X = &X;',
      'char text[20]; sprintf(text, "%ld", *(volatile long *)&from_X); *(int *)atol(text) = 1;',
    ],
  ];
  const each = (text) => changes.map((change, at) => text(change).replaceAll('X', `v${at}`)).join('\n');
  const { left, fixed } = fold(
    box,
    `#define OWN __attribute__((noinline))
    int untouched; ${each(([, declarations]) => `int X; ${declarations}`)}
    ${MAIN} if (getenv("BIG")) { untouched = 1; ${each(() => 'X = 1;')} } puts(v[n - 1]);
      if (untouched) puts("cut"); ${each(([, , change]) => `{ ${change} } if (X) puts("X");`)} }`,
  );
  assert.deepEqual(
    fixed.map(({ name }) => name).filter((name) => !name.endsWith('in main')),
    ['untouched'],
  );
  for (const [at, [reason, , change]] of changes.entries())
    assert.match(left.find(({ name }) => name === `v${at}`).reason, reason, change);
  fold(
    box,
    `jmp_buf back; int big, turns; ${MAIN} big = v[1][1] == 'b'; if (setjmp(back)) big = 1; puts("start"); if (big) return 5; longjmp(back, 1); }`,
  );
  fold(
    box,
    `int big = 1; void last(void) { puts(big ? "early" : "late"); }
    ${MAIN} atexit(last); if (*v[3] == 'e') exit(0); big = v[1][1] == 'b'; puts("x"); if (big) abort(); }`,
    { inputs: ['e', 'x'] },
  );
});

boxTest('run-time arguments, standard input, the locale and the terminal stay free', {}, (box) => {
  const source = `#include <locale.h>
    int fast, magic, wide, tty, letter; ${MAIN} setlocale(LC_ALL, ""); wide = MB_CUR_MAX > 1; tty = isatty(1);
    char *dot = strrchr(v[3], '.'); if (!strcmp(v[3], "faster")) fast = 1; if (dot && !strcmp(dot, ".c")) letter = !getenv("UNSET"); if (atoi(v[3]) == 42) magic = !getenv("UNSET"); letter |= getchar() == 'y'; puts("go");
    if (fast) puts("fast"); if (magic) puts("magic"); if (wide) puts("wide"); if (tty) puts("tty"); if (letter) puts("yes"); }`;
  const { left } = fold(box, source, { inputs: ['faster', 'a.c', '42', 'y', 'other'] });
  assert.ok(left.some(({ reason }) => reason === 'differs between trials'));
  assert.match(box.ok('./small x', { env: { LC_ALL: 'C.UTF-8' } }), /wide/);
  assert.doesNotMatch(box.ok('./small x', { env: { LC_ALL: 'C' } }), /wide/);
});

boxTest('a trial stops before any write, socket or child process, and has a time limit', {}, (box) => {
  const mark = JSON.stringify(box.path('mark'));
  box.write({ kept: '' });
  for (const act of [
    `fopen(${mark}, "w");`,
    `int (*volatile make)(const char *, mode_t) = creat; make(${mark}, 0600);`,
    `if (!fork()) symlink("x", ${mark});`,
    `int (*volatile erase)(const char *) = unlink; erase(${JSON.stringify(box.path('kept'))});`,
    'for (volatile int i = 1; i;) {}',
  ]) {
    fold(box, `int big; ${MAIN} ${act} big = v[1][1] == 'b'; puts("x"); if (big) puts("FEATURE"); }`, { inputs: [] });
    assert.deepEqual([box.list().includes('mark'), box.exists('kept')], [false, true], act);
  }
});

boxTest('a C++ program takes its settings from a baked file', { 'a.conf': 'name small\nbig 0\n' }, (box) => {
  const source = `#include <fstream>
    #include <iostream>
    struct Options { std::string name = "none"; bool big = true; } options;
    __attribute__((noinline)) void run(const char *word) { std::cout << options.name << word << std::endl; if (options.big) std::cout << "FEATURE"; }
    ${MAIN} { std::ifstream in("a.conf"); for (std::string key; in >> key;) if (key == "name") in >> options.name; else in >> options.big; }
      run(v[1]); run("again"); }`;
  for (const level of ['-O0', '-O2'])
    assert.ok(
      fold(box, source, { compile: `gclang++ -w ${level} m.cpp`, keys: { args: ['_'], config_files: ['a.conf'] } })
        .isCut,
      level,
    );
});

for (const { version, bin } of otherLlvms()) {
  boxTest(`getopt and settings are folded with LLVM ${version}`, {}, (box) => {
    const source = `int big; ${MAIN} for (int c; (c = getopt(n, v, "qb")) != -1;) if (c == 'b') puts("FEATURE");
      if (getenv("BIG")) big = 1; puts(v[optind]); if (big) puts("FEATURE"); }`;
    assert.ok(fold(box, source, { env: { LLVM_COMPILER_PATH: bin, TLLVM_CAPTURE: 'parallel' } }).isCut);
  });
}

boxTest('how a text compares with a literal is fixed, unless the text can change', {}, (box) => {
  const program = (fill, change = '') => `struct { int turns; char mode[12]; } config;
    __attribute__((noinline)) void work(const char *word) {
      ${change} config.turns++;
      if (!strcmp(config.mode, "slow") || strncmp(config.mode, "fas", 3) || strcmp("fb", config.mode) < 0) puts("FEATURE");
    }
    ${MAIN} ${fill} for (int i = 0; i < n; i++) puts("turn"), work(v[n - 1]); return config.turns; }`;
  const fromFile = `fscanf(fopen(getenv("OTHER") ? "other" : "mode", "r"), "%11s", config.mode);`;
  box.write({ mode: 'fast\n', other: 'fb\n' });
  const keys = { config_files: ['mode', 'other'] };

  const { fixed, isCut } = fold(box, program(fromFile), { keys });
  assert.ok(isCut);
  assert.deepEqual(
    fixed.filter(({ name }) => name.startsWith('config')),
    [
      { name: 'config+4 compared with "slow"', value: 'different' },
      { name: 'config+4 compared with "fas"', value: 'equal' },
      { name: 'config+4 compared with "fb"', value: 'different' },
    ],
  );
  const { status, stdout } = box.run('./small x', { env: { OTHER: '1' } });
  assert.deepEqual([status, stdout], [2, '']);

  const inputs = ['fast', 'slow', 'z'];
  assert.ok(!fold(box, program(fromFile, 'config.mode[1] = word[1];'), { keys, inputs }).isCut);
  assert.ok(!fold(box, program('strncpy(config.mode, v[n - 1], 11);'), { inputs }).isCut);
});

boxTest('memory that start-up may free is not checked', {}, (box) => {
  // A block of this size is unmapped when it is freed. No trial has an argument with the hash of "abc".
  const source = `__attribute__((noinline)) void work(char *block) { if (!strcmp(block, "-b")) puts("FEATURE"); }
    ${MAIN} char *block = malloc(1 << 20); if (!block) return 1;
      unsigned hash = 0; for (char *at = v[n - 1]; *at; at++) hash = hash * 31 + *at;
      int drops = hash == 96354;
      for (int i = 0; i < 5; i++) { if (i == 4 && drops) { free(block); break; } strcpy(block, v[1]); }
      puts("start"); if (!drops) work(block), free(block); }`;
  fold(box, source, { inputs: ['x', 'abc'] });
});
