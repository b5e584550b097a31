import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { manifest, outcomeOf, specialize } from '../../support/specialize.js';

const ECHO = {
  'm.c':
    '#include <stdio.h>\nint main(int n, char **v, char **e) { v[0][0] ^= 32; for (int i = 0; i < n; i++) printf("[%s]", v[i]); for (int i = 1; i < n; i++) if (v[i] != v[i - 1] + __builtin_strlen(v[i - 1]) + 1) return 3; return v[n] || !*e; }',
};

boxTest('each form of arguments gives its argv', ECHO, (box) => {
  box.all('gclang m.c -o p', 'get-bc p');
  const forms = [
    [{ args: ['say "hé"\\??/', ''] }, ['ignored'], '[P][say "hé"\\??/][]'],
    [{ main: 'p.bc', args: ['_', '-a', '_'] }, ['x', 'y'], '[P][x][-a][y]'],
    [{ constraints: ['1', 'tree', '_'] }, ['dir'], '[Tree][_][dir]'],
    [{ static_args: ['-s'], dynamic_args: 0 }, [], '[P][-s]'],
  ];
  for (const [keys, given, printed] of forms) {
    specialize(box, keys);
    assert.equal(box.ok(['./small', ...given]), printed);
    const { status, stderr } = box.run(['./small', ...given, 'extra']);
    assert.deepEqual(
      [status, /takes exactly \d argument/.test(stderr)],
      given[0] === 'ignored' ? [0, false] : [2, true],
    );
  }
});

boxTest('manifests read the same however they were saved, and faults name their key', ECHO, (box) => {
  box.ok('gclang m.c -o p');
  box.write({ 'm.json': Buffer.from(`\ufeff${manifest({ args: ['é'] }).replaceAll('\n', '\r\n')}`, 'utf16le') });
  assert.match(box.ok('tllvm specialize m.json --stats'), /original[^]*dead code removed[^]*specialised[^]*getopt/);
  assert.equal(box.ok('./small'), '[P][é]');
  box.remove('small');
  const faults = [
    [{ args: [], constraints: [0, 'p'] }, /both "args" and "constraints"/],
    [{}, /no arguments/],
    [{ args: '-a' }, /"args" has to be a list of strings/],
    [{ dynamic_args: 'two' }, /"dynamic_args" has to be a whole number/],
    [{ args: [], arg: 1 }, /"arg" is not a known key[^]*static_args/],
    [{ args: [], modules: ['absent.bc'] }, /"modules" names absent\.bc/],
    [{ args: [], binary: 'p' }, /also an input/],
    [{ args: [], main: undefined }, /"main" is missing[^]*name of a file/],
  ];
  for (const [text, pattern] of [
    ...faults.map(([keys, pattern]) => [manifest(keys), pattern]),
    ['{\n"a": 1,\n}', /line 3/],
    [Buffer.from('{"é"', 'latin1'), /not UTF-8/],
  ]) {
    box.write({ 'm.json': text });
    box.refuses(pattern, 'tllvm specialize m.json');
  }
  assert.ok(!box.exists('small'));
});

const options = (before = '', among = '') => `#include <getopt.h>
  #include <stdio.h>
  #include <stdlib.h>
  static int verbose, flagged; static const char *output = "none";
  static void parse(int n, char **v, int *loud) {
    struct option table[] = {{"verbose", 0, 0, 'v'}, {"output", 1, 0, 'o'}, {"flag", 0, &flagged, 7}, {0}};
    int c, index = -1; ${before}
    while ((c = getopt_long(n, v, "vqo:", table, &index)) != -1) switch (c) {
      case 0: printf("index %d ", index); break;
      case 'v': verbose = 1; break; case 'q': *loud = 0; ${among} break; case 'o': output = optarg; break;
      default: puts("USAGE-TEXT"); exit(3);
    }
  }
  int main(int n, char **v) {
    int loud = 1; parse(n, v, &loud);
    if (verbose) puts("VERBOSE-FEATURE");
    if (loud) puts("LOUD-FEATURE");
    printf("%s %d", output, flagged);
    while (optind < n) printf(" %s", v[optind++]);
  }`;

function compareWithOriginal(box, args, inputs) {
  const { getopt } = specialize(box, { args });
  for (const input of inputs) {
    const words = args.map((word) => (word === '_' ? input : word));
    assert.deepEqual(outcomeOf(box, ['./small', input]), outcomeOf(box, ['./p', ...words]), args.join(' '));
  }
  return getopt;
}

for (const level of ['-O0', '-O0 -Xclang -disable-O0-optnone', '-O2 -g']) {
  boxTest(`options that cannot occur are cut (${level})`, { 'm.c': options() }, (box) => {
    box.ok(`gclang ${level} m.c -o p`);
    for (const args of [
      ['-qo', '_', '--fl', 'file'],
      ['--output=x', '-q', '--', '_'],
    ]) {
      assert.deepEqual(compareWithOriginal(box, args, ['name', '-v']), { folded: true });
      assert.doesNotMatch(box.read('small', 'latin1'), /FEATURE|USAGE|getopt/);
    }
  });
}

boxTest('the real getopt stays when something could change its results', {}, (box) => {
  const cases = [
    [options(), ['-q', '_'], /run-time argument/],
    [options('', 'optind++;'), ['-q', '-v', '-o', '_'], /optind/],
    [options('if (getenv("PATH")) v[1] = "-v";'), ['-q', '-o', '_'], /argv/],
    [options('if (getenv("PATH")) v[1][1] = 118;'), ['-q', '-o', '_'], /argv/],
    [
      `char **kept; __attribute__((noinline)) void edit(void) { kept[1] = "-v"; }\n${options('kept = v; if (getenv("PATH")) edit();')}`,
      ['-q', '-o', '_'],
      /argv/,
    ],
    [
      `#include <stdlib.h>\n__attribute__((noinline)) static void warn(char *word) { if (getenv("PATH")) word[1] = 118; }\n${options('warn(v[1]);')}`,
      ['-q', '-o', '_'],
      /argv/,
    ],
    [options('if (getenv("PATH")) table[1].has_arg = 0;'), ['--output', '-v', '--', '_'], /long options/],
  ];
  for (const [source, args, reason] of cases) {
    box.write({ 'm.c': source });
    box.ok('gclang -O1 m.c -o p');
    assert.match(compareWithOriginal(box, args, ['name', '-v']).reason, reason);
  }
});

boxTest(
  'configuration files are read from the program, in C and C++',
  {
    'm.cpp': `#include <fcntl.h>
    #include <fstream>
    #include <iostream>
    #include <sys/stat.h>
    #include <unistd.h>
    int main() { char a[9] = "", b[9] = ""; std::string c, d, name = "app.conf"; struct stat s;
      fgets(a, 9, fopen("./app.conf", "r")); int fd = open("app.conf", O_RDONLY | O_NOFOLLOW); pread(fd, b, 3, 4); lstat("app.conf", &s);
      std::ifstream(name) >> c; std::ifstream("other") >> d; std::cout << a << b << ' ' << fd << ' ' << s.st_size << S_ISREG(s.st_mode) << access("app.conf", R_OK) << c << d; }`,
    'app.conf': 'one\ntwo\0\xff',
    other: 'disk',
  },
  (box) => {
    for (const level of ['-O0', '-O2']) {
      box.write({ 'app.conf': 'one\ntwo\0\xff' });
      box.ok(`gclang++ -w ${level} m.cpp -o p`);
      const wanted = box.ok('./p');
      specialize(box, { args: [], config_files: ['app.conf'] });
      box.remove('app.conf');
      assert.equal(box.ok('./small'), wanted);
    }
  },
);

boxTest(
  'modules, native libraries, kept names, policies and the work folder',
  {
    'm.c':
      'int native(void), scale(int, int); int called_back(void) { return 2; } int main(int n, char **v) { return scale(native(), 10) + scale(n, 2); }',
    'lib.c':
      '__attribute__((noinline)) int scale(int a, int b) { return a * b; } int unused(void) { return 1; } int wanted(void) { return 1; }',
    'native.c': 'int called_back(void); int native(void) { return called_back() + 2; }',
    keep: 'wanted\r\n',
    'busy/mine': '',
  },
  (box) => {
    box.all(
      'clang -c -emit-llvm m.c',
      'clang -O1 -S -emit-llvm lib.c',
      'clang -c native.c',
      'ar rc libnative.a native.o',
    );
    const keys = { main: 'm.bc', modules: ['lib.ll'], nativelibs: ['-lnative'], ldflags: ['-L.'], args: [] };
    for (const policy of ['none', 'aggressive', 'nonrec-aggressive']) {
      const report = specialize(
        box,
        keys,
        `--no-strip --keep-external keep --work-dir work --intra-spec-policy ${policy} --inter-spec-policy=${policy}`,
      );
      box.exits(42, './small');
      assert.deepEqual(box.ok('llvm-nm small').match(/ (wanted|unused)$/gm), [' wanted']);
      assert.equal(box.read('work/specialised.ll').includes('scale.specialized'), policy !== 'none');
      assert.deepEqual([report.original.functions, report.deadCodeRemoved.functions], [5, 4]);
    }
    box.refuses(/--force/, 'tllvm specialize m.json --work-dir busy');
    box.ok('tllvm specialize m.json --work-dir busy --force');
  },
);
