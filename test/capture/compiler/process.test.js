// What reaches the compiler, and what comes back.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { BIN, LLVM_BIN, ROOT, TWO_SOURCES, boxTest, captureTest, until } from '../../support/box.js';

const buns = `${ROOT}/node_modules/.bun/node_modules/@oven`;
const BUN = `${buns}/${fs.readdirSync(buns)[0]}/bin/bun`;

function everyRuntime(name, files, body) {
  captureTest(name, files, body);
  boxTest(`${name} (Bun)`, files, body, { TLLVM_NODE: BUN });
}

everyRuntime('bytes that are not UTF-8 survive in arguments, paths and variables', {}, (box) => {
  box.sh(String.raw`
    e=$'\xe9'; mkdir "d$e" "i$e"; echo '#define V 37' >"i$e/v.h"; cd "d$e"
    printf '#include <v.h>\nint main(void) { return V + sizeof S; }' >"m$e.c"
    CPATH="../i$e" gclang -w "-DS=\"caf$e\"" -c "m$e.c"; gclang "m$e.o" -o "p$e"
    get-bc "p$e"; clang "p$e.bc" -o ../from-bitcode; cd ..; rm -r "d$e" "i$e"`);
  box.exits(42, './from-bitcode');
});

everyRuntime(
  'descriptors and pipes are inherited',
  { ...TWO_SOURCES, 'f.c': 'int f(void) { return V + W; }', 'v.h': '#define V 40' },
  (box) => {
    box.sh(`gclang -include /dev/fd/7 -include <(echo '#define W 2') @<(echo -c f.c) 7<v.h`);
    box.ok('gclang m.c f.o -o p');
    box.bitcodeExits(42, 'p');
  },
);

everyRuntime("the compiler's status, signal and environment are its own", TWO_SOURCES, (box) => {
  box.script(
    'three',
    'echo "$NODE_OPTIONS,$NODE_EXTRA_CA_CERTS${GLIBC_TUNABLES+,tuned}${BUN_JSC_useJIT+,tuned}$FROM_FILE"; exit 3',
  );
  box.write({ '.env': 'FROM_FILE=1', 'bunfig.toml': 'preload = ["./p.js"]', 'p.js': 'console.log(1)' });
  box.script('killed', 'kill -TERM $$');
  const env = { LLVM_CC_NAME: box.path('three'), NODE_OPTIONS: '--no-such-option', NODE_EXTRA_CA_CERTS: 'absent' };
  const { status, stdout, stderr } = box.run('gclang -c f.c', { env });
  assert.deepEqual([status, stdout, stderr], [3, '--no-such-option,absent\n', '']);
  assert.equal(box.run('gclang -c f.c', { env: { LLVM_CC_NAME: box.path('killed') } }).signal, 'SIGTERM');
});

captureTest('a terminal gets its colours', { 'w.c': 'int f(void) { int unused; return 1; }' }, (box) => {
  const shown = (compiler) =>
    box.ok(['script', '-qec', `${compiler} -Wall -c w.c`, '/dev/null'], { env: { TERM: 'xterm' } });
  assert.ok(shown('clang').includes('\x1b[0;1;35mwarning'));
  assert.equal(shown('gclang'), shown('clang'));
});

for (const [signal, flags] of [
  ['SIGTERM', '-c'],
  ['SIGINT', 'm.c -o p'],
  ['SIGKILL', '-c'],
]) {
  everyRuntime(`${signal} leaves no child`, TWO_SOURCES, async (box) => {
    const source = `stuck${box.dir.slice(-6)}.c`;
    box.write({ [source]: '#include "never.h"' });
    box.ok('mkfifo never.h');
    const compilers = () =>
      box.run(['pgrep', '-f', `^[^ ]*clang.* .*${flags === '-c' ? '' : '-main-file-name '}${source}`]).stdout;
    const before = box.list();
    const wrapper = box.start(`gclang ${source} ${flags}`);
    await until(compilers, 'the compiler to start');
    wrapper.kill(signal);
    assert.equal((await wrapper.ended).signal, signal);
    await until(() => !compilers(), 'the compiler to end');
    if (signal !== 'SIGKILL') assert.deepEqual(box.list(), before);
  });
}

captureTest('a wrapper that stands in for clang does not call itself', TWO_SOURCES, (box) => {
  box.link('links/clang', `${BIN}/gclang`);
  box.script('scripts/clang', `exec ${BIN}/wllvm "$@"`);
  box.env.PATH = `${box.path('links')}:${box.path('scripts')}:${box.env.PATH}`;
  assert.match(box.ok('clang --version'), /clang version/);
  box.all('clang m.c f.c -o p', 'get-bc p');
  assert.deepEqual(box.defined('p.bc'), ['f', 'main']);
});

boxTest('versioned tools are found as a set', TWO_SOURCES, (box) => {
  box.link('bin/clang-19', `${LLVM_BIN}/clang`);
  box.link('bin/llvm-link-19', `${LLVM_BIN}/llvm-link`);
  box.script('bin/clang-30', 'exit 9');
  box.link('bin/node', process.execPath);
  const env = { PATH: `${BIN}:${box.path('bin')}` };
  for (const command of ['gclang --version', 'gclang -c f.c', 'get-bc f.o']) box.ok(command, { env });
  assert.deepEqual(box.defined('f.o.bc'), ['f']);
});
