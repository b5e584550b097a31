// The bitcode of a GCC build is the program that GCC read. GCC's own binary is the oracle.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const shell = (script, ...flags) => ['tllvm', 'exec', ...flags, '--', 'sh', '-ec', script];
const database = (box, ...commands) =>
  box.write({ 'db.json': JSON.stringify(commands.map(([file, command]) => ({ directory: box.dir, file, command }))) });

/** The first compile leaves a recipe, by which the launcher does the second. */
function bothRoutesExit(box, wanted, flags, options) {
  box.ok(shell(`for n in 1 2; do gcc ${flags} -c m.c -o m$n.o; done`), options);
  box.ok('gcc m1.o -o p');
  box.exits(wanted, './p');
  const [first, second] = ['.m1.o.bc', '.m2.o.bc'].map((name) => box.ir(name).replace(/.*/, ''));
  assert.equal(second, first);
  box.bitcodeExits(wanted, 'm2.o', '-S');
}

const USAGE = {
  'm.c': '#include <sysexits.h>\nint main(void) { return EX_USAGE; }',
  'own/sysexits.h': '#define EX_USAGE 42',
};

boxTest("header folders keep GCC's order", USAGE, (box) => {
  bothRoutesExit(box, 64, '-idirafter own');
  bothRoutesExit(box, 42, '-I/usr/include -isystem own');
  bothRoutesExit(box, 42, '-Wp,-MD,m.d,-Iown');
});

boxTest('an include variable counts for its own build, also later, and for no other', USAGE, (box) => {
  for (const name of ['CPATH', 'C_INCLUDE_PATH']) {
    bothRoutesExit(box, 42, '', { env: { [name]: 'own' } });
    box.bitcodeExits(42, 'm2.o', '-S', '--preset', 'analysis');
  }
  bothRoutesExit(box, 64, '');
  for (const TLLVM_CAPTURE of ['auto', 'parallel']) {
    box.ok('gclang -c m.c', { env: { CPATH: 'own', TLLVM_CAPTURE } });
    box.bitcodeExits(42, 'm.o', '--preset', 'analysis');
  }
  box.ok('gclang -c m.c');
  box.env.CPATH = box.path('own');
  for (const object of ['m.o', 'm2.o']) box.bitcodeExits(64, object, '--preset', 'analysis');
});

boxTest('a relative folder is not taken from another project, and one that appears later is seen', {}, (box) => {
  const source =
    '#if __has_include(<board.h>)\n#include <board.h>\n#else\n#define BOARD 7\n#endif\nint main(void) { return BOARD; }';
  const build = (cwd, wanted) => {
    box.ok(shell('gcc --sysroot=sdk -c m.c'), { cwd });
    box.bitcodeExits(wanted, `${cwd}/m.o`, '-S');
  };
  box.write({ 'a/m.c': source, 'b/m.c': source, 'a/sdk/usr/include/board.h': '#define BOARD 1' });
  build('a', 1);
  build('b', 7);
  box.write({ 'b/sdk/usr/include/board.h': '#define BOARD 2' });
  build('b', 2);
});

const OWN_HEADERS = {
  'm.c': `#include <stdatomic.h>
    #include <stdint.h>
    static atomic_int n = 40 - sizeof(int_fast16_t);
    int main(void) { atomic_fetch_add(&n, 2 + sizeof(long)); return n; }`,
};

boxTest("GCC's own headers give way to clang's, however they are named", OWN_HEADERS, (box) => {
  box.link('headers', box.ok('gcc -print-file-name=include').trim());
  for (const flags of ['', '-Iheaders', '-ffreestanding -nostdinc -isystem headers']) bothRoutesExit(box, 42, flags);
  box.ok(shell('gcc m.c -o q', '--clang'));
  assert.equal(box.json('tllvm verify --json q').verdict, 'proved');
});

const PRECOMPILED = {
  'pch/pre.h': 'static inline int f(void) { return 42; }',
  'm.c': 'int main(void) { return f(); }',
};

boxTest("a precompiled header is read as text, in Meson's, qmake's and Premake's layouts", PRECOMPILED, (box) => {
  box.write({ 'premake/pre.h': '', 'meson/keep': '', 'app.gch/keep': '' });
  box.remove('app.gch/keep');
  for (const [made, use] of [
    ['meson/pre.h.gch', '-Imeson -include pre.h'],
    ['app.gch/c', '-include app'],
    ['premake/pre.h.gch', '-include premake/pre.h'],
  ]) {
    const make = `gcc -x c-header -c pch/pre.h -o ${made}`;
    box.ok(shell(make));
    bothRoutesExit(box, 42, use);
    box.sh('find . -name ".*.text" -delete');
    database(box, ['pch/pre.h', make], ['m.c', `gcc ${use} -c m.c`]);
    box.bitcodeExits(42, 'db.json', '-S');
  }
});

boxTest('what GCC assumes about arithmetic, deletion and file names holds for the bitcode', {}, (box) => {
  box.write({
    'a/f.cc': `#include <string>
      struct S { ~S() {} }; void drop(S *s) { delete s; }
      double sum(double a, double b) { return a * b + b; }
      const char *name = __FILE__;
      int main() { return std::string("short").size() - 5; }`,
  });
  box.ok(shell('g++ -O1 -ffile-prefix-map=$PWD/a=inner -ffile-prefix-map=$PWD=outer $PWD/a/f.cc -o p'));
  box.ok('get-bc -S --preset analysis p');
  assert.match(box.read('p'), /outer\/a\/f.cc\0/);
  assert.match(box.ir('p.bc'), /c"outer\/a\/f.cc[^]*@_ZdlPvm/);
  assert.doesNotMatch(box.ir('p.bc'), /fmuladd/);
});

boxTest("a database's line for the shell keeps its header folders, or is refused", USAGE, (box) => {
  for (const command of ['export CPATH=own; gcc -c m.c', '/bin/sh ./libtool --mode=compile gcc -Iown -c m.c']) {
    database(box, ['m.c', command]);
    box.bitcodeExits(42, 'db.json', '-S');
  }
  database(box, ['m.c', 'gcc -I ow* -c m.c']);
  box.refuses(/only a shell could resolve ow\*/, 'get-bc db.json');
});

boxTest("GCC's counters stay out of the bitcode", { 'm.c': 'int main(void) { return 42; }' }, (box) => {
  box.ok(shell('gcc --coverage -fprofile-update=atomic m.c -o p'));
  box.bitcodeExits(42, 'p', '-S');
  assert.doesNotMatch(box.ir('extracted.bc'), /gcov/);
});

boxTest(
  'a flag that clang refuses or ignores is a difference, unless it is known to be harmless',
  { 'f.cc': 'int f;' },
  (box) => {
    const flags = '-fconserve-stack -fnon-call-exceptions -fsingle-precision-constant -fno-rtti -fstrict-aliasing';
    box.ok(shell(`for n in 1 2; do g++ ${flags} -c f.cc -o f$n.o; done; ar rc lib.a f2.o`));
    database(box, ['f.cc', `g++ ${flags} -c f.cc`]);
    for (const input of ['f1.o', 'lib.a', 'db.json']) {
      const { stderr } = box.run(`get-bc ${input} -o out`);
      assert.deepEqual(stderr.match(/(?<=nothing like )[\w-]+/g)?.sort(), [
        '-fnon-call-exceptions',
        '-fsingle-precision-constant',
      ]);
    }
    assert.deepEqual(
      box.json('tllvm info --json f2.o').differences.map(({ kind }) => kind),
      ['translation', 'translation'],
    );
  },
);

const BOARD = {
  'f.c': 'enum mode { ON }; int f(void) { return 100 * __ARM_ARCH + 10 * !!(__ARM_FP & 8) + sizeof(enum mode); }',
  'h.c': 'enum mode { ON }; int main(void) { return 20 + sizeof(enum mode); }',
};

boxTest("an SDK's GCC gives its processor and types, and need not be there later", BOARD, (box) => {
  box.link('sdk/arm-board-eabi-gcc', box.sh('command -v arm-none-eabi-gcc').trim());
  const command = 'arm-board-eabi-gcc -O1 -mthumb -march=armv7e-m+fp.dp -mfloat-abi=hard -c f.c';
  box.ok(shell(command), { env: { PATH: `${box.path('sdk')}:${box.env.PATH}` } });
  for (const flags of ['', '--preset analysis', '--harness h.c']) {
    box.ok(`get-bc -S ${flags} f.o -o f.bc`);
    assert.match(box.ir('f.bc'), /triple = "thumbv7em[^]*ret i32 711/);
  }
  assert.match(box.ir('f.bc'), /ret i32 21/);

  // A program that a database names is never run.
  box.script('other/arm-board-eabi-gcc', 'touch ran');
  database(box, ['f.c', `${box.path('other')}/${command.replace('+fp.dp', ' -mfpu=fpv5-d16')}`]);
  box.refuses(/arm-board-eabi-gcc is not on PATH/, 'get-bc -S -b db.json -o db.bc');
  assert.ok(!box.exists('ran'));
});
