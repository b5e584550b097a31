// How LLVM's library is found, and what happens without it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { BIN, LLVM_BIN, ROOT, TWO_SOURCES, boxTest } from '../../support/box.js';

const WRAPPED = { ...TWO_SOURCES, 'w.c': 'int __real_f(void); int __wrap_f(void) { return __real_f() + 1; }' };

boxTest('a toolchain with only static libraries gets a shared one made', WRAPPED, (box) => {
  box.ok('gclang m.c f.c w.c -Wl,--wrap=f -o p');
  for (const tool of ['llvm-link', 'llvm-config']) box.script(`llvm/bin/${tool}`, `exec ${LLVM_BIN}/${tool} "$@"`);
  Object.assign(box.env, { LLVM_COMPILER_PATH: box.path('llvm/bin'), TLLVM_CACHE: box.path('cache') });
  box.bitcodeExits(43, 'p', '-S');
  assert.equal(box.list('cache/libraries').length, 1);
});

boxTest('without koffi an ordinary program is extracted, and any other says what is lost', WRAPPED, (box) => {
  fs.cpSync(`${ROOT}/dist`, box.path('dist'), { recursive: true, filter: (file) => !file.endsWith('koffi.node') });
  box.env.PATH = box.env.PATH.replace(BIN, box.path('dist/bin'));
  box.all('gclang m.c f.c -o p', 'gclang m.c f.c w.c -Wl,--wrap=f -o wrapped');
  box.bitcodeExits(42, 'p', '-S');
  assert.deepEqual(
    box.json('get-bc --json wrapped').differences.map(({ kind }) => kind),
    ['not-applied'],
  );
  box.refuses(/koffi has no binary/, 'get-bc -S wrapped');
});

boxTest(
  'bitcode that LLVM cannot read is an error that names it',
  { ...TWO_SOURCES, 'bad.ll': 'define void @f( {' },
  (box) => {
    box.ok('gclang m.c f.c -o p');
    box.refuses(/LLVM cannot read .*bad\.ll/, 'tllvm rebuild p --bitcode bad.ll --passes verify -o q');
  },
);
