// Neither sh nor Node shows through, wherever the commands are and however the build starts them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { BIN, LLVM_BIN, TWO_SOURCES, boxTest, captureTest, until } from '../../support/box.js';
import { likeClang } from '../../support/like-clang.js';

/** A compiler that prints what it inherited. */
const REPORTER = `#include <signal.h>
  #include <stdio.h>
  #include <sys/resource.h>
  extern char **environ;
  int main(void) {
    for (char **entry = environ; *entry; entry++) puts(*entry);
    for (int n = 1; n < 32; n++) if (signal(n, SIG_DFL) == SIG_IGN) printf("ignores %d\\n", n);
    struct rlimit limit;
    for (int n = 0; n < RLIM_NLIMITS; n++) getrlimit(n, &limit), printf("limit %d %lu\\n", n, limit.rlim_cur);
  }`;

boxTest('the compiler inherits variables, ignored signals and limits', { ...TWO_SOURCES, 'r.c': REPORTER }, (box) => {
  box.write({ 'a=b/keep': '', 'bad.cnf': 'nodejs_conf = absent\n[' });
  box.ok('clang r.c -o a=b/reporter');
  const variables = `my-tool=1 9.x='a b' PWD=/stale IFS=x NODE_DEBUG='*' NODE_V8_COVERAGE=cover NODE_CHANNEL_FD=0
    NODE_UNIQUE_ID=1 NODE_OPTIONS=--bad OPENSSL_CONF=bad.cnf UV_THREADPOOL_SIZE=0 LLVM_CC_NAME=${box.path('a=b/reporter')}`;
  for (const before of [':', "trap '' HUP INT PIPE; ulimit -Sn 200; ulimit -Sv 600000", 'ulimit -v 600000']) {
    const seen = (command) => {
      const said = box.sh(`${before}; exec env ${variables.replace('\n', '')} nice -n0 ${command} 2>&1`);
      return said
        .split('\n')
        .filter((line) => !line.startsWith('TLLVM_CALLERS'))
        .sort();
    };
    for (const flags of ['m.o', '--version']) assert.deepEqual(seen(`gclang ${flags}`), seen('a=b/reporter'), before);
  }
  assert.ok(!box.exists('cover'));
});

captureTest('a link under nohup survives a hang-up', TWO_SOURCES, async (box) => {
  box.script('slow-ld', ': >started; until [ -e go ]; do sleep 0.05; done; exec ld "$@"');
  box.ok('gclang -c m.c f.c');
  const link = box.start(`nohup gclang --ld-path=${box.path('slow-ld')} m.o f.o -o p`);
  await until(() => box.exists('started'), 'the linker');
  link.kill('SIGHUP');
  box.write({ go: '' });
  assert.deepEqual(await link.ended, { status: 0, signal: null });
  box.bitcodeExits(42, 'p');
});

captureTest('a limit on the address space that clang keeps to is enough', TWO_SOURCES, (box) => {
  assert.equal(box.sh('ulimit -v 700000; gclang -c m.c 2>&1; gclang m.o f.c -o p 2>&1'), '');
  box.bitcodeExits(42, 'p');
  box.script('cc', 'echo ran');
  assert.equal(box.sh('ulimit -v 50000; LLVM_CC_NAME=$PWD/cc gclang m.o 2>&1'), 'ran\n');
});

boxTest('a limit on the size of files costs the bitcode and not the build', {}, (box) => {
  box.write({ 'f.c': `__attribute__((annotate("${'x'.repeat(50_000)}"))) int g;` });
  assert.equal(box.sh('ulimit -f 8; gclang -c f.c 2>&1'), '');
  box.refuses(/f\.c: its bitcode could not be saved.*too large/, 'get-bc f.o');
});

captureTest("the compiler is given the user's own output name", TWO_SOURCES, (box) => {
  box.write({ 'real/build/keep': '', 'v.map': 'V1 { global: f; };', 'a.cppm': 'export module a; export int f();' });
  box.link('build', 'real/build');
  likeClang(box, '-c f.c -o build/../f.o');
  likeClang(box, 'm.c build/../f.o -Wl,-Map=p.txt -o build/../p');
  assert.match(box.read('p.txt'), /OUTPUT\(build\/\.\.\/p /);
  box.bitcodeExits(42, 'build/../p');
  box.ok('tllvm rebuild real/p -o q');
  box.ok('gclang -shared -fPIC f.c -Wl,-z,defs,--version-script=v.map -o libf.so');
  assert.match(box.ok('readelf -V libf.so'), /BASE.*Name: libf\.so/);
  likeClang(box, '-std=c++20 -fexperimental-modules-reduced-bmi -c a.cppm -o a.o');
  box.script('cc', 'exec clang -g -gsplit-dwarf "$@"');
  box.ok('gclang -c m.c -o s.o', { env: { LLVM_CC_NAME: box.path('cc') } });
  assert.ok(box.exists('s.dwo'));
});

boxTest('the commands work from a linked folder', TWO_SOURCES, (box) => {
  box.link('far/away/tools', BIN);
  box.link('near/get-bc', '../far/away/tools/get-bc');
  box.link('current', 'near');
  box.all('far/away/tools/gclang m.c f.c -o p', 'current/get-bc p');
  assert.deepEqual(box.defined('p.bc'), ['f', 'main']);
});

boxTest('a cleaned PATH does not lose the runtime of an earlier run', TWO_SOURCES, (box) => {
  fs.cpSync(process.execPath, box.path('own/node'));
  box.link('only/ld', '/usr/bin/ld');
  box.script('only/tell', 'command -p readlink /proc/$PPID/exe');
  const cleaned = `env -i TLLVM_CACHE=${box.path('cache')} PATH=${LLVM_BIN}:${box.path('only')}`;
  box.ok(`${cleaned}:${box.path('own')} LLVM_CC_NAME=tell ${BIN}/gclang m.o`);
  assert.equal(box.ok(`${cleaned} LLVM_CC_NAME=tell ${BIN}/gclang m.o`), `${box.path('own/node')}\n`);
  box.ok(`${cleaned} TLLVM_CAPTURE=parallel ${BIN}/gclang m.c f.c -o p`);
  box.bitcodeExits(42, 'p');
});

boxTest('a cache that cannot be made is done without', TWO_SOURCES, (box) => {
  box.env.TLLVM_CACHE = '/proc/absent/cache';
  assert.equal(box.run('gclang m.c f.c -o p', { timeout: 120_000, killSignal: 'SIGKILL' }).stderr, '');
  box.bitcodeExits(42, 'p');
});

boxTest("Bear's database of a first build holds the build's sources only", TWO_SOURCES, (box) => {
  box.ok('bear -- gclang -c f.c', { env: { TLLVM_CACHE: box.path('cache') } });
  assert.ok(box.list('cache').some((name) => name.endsWith('capture.so')));
  assert.deepEqual(
    new Set(JSON.parse(box.read('compile_commands.json')).map(({ file }) => file)),
    new Set([box.path('f.c')]),
  );
});
