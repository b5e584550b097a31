// What gsanity-check tells someone whose KLEE has an LLVM of its own, laid out as in KLEE's image.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { BIN, LLVM_BIN, boxTest, otherLlvms } from '../../support/box.js';

const OWN = 'llvm-190-install_O_D_A';
const SOURCES = {
  'library.c': 'int version(void) { return 19; }\n',
  'klee.c': `#include <stdio.h>
int version(void);
int main(void) { printf("KLEE 3.2\\n\\nLLVM (http://llvm.org/):\\n  LLVM version %d.0.6\\n", version()); }\n`,
};

/** An LLVM without headers, and a `klee` that loads its library. PATH has no clang but those of the given folders. */
function imitate(box) {
  for (const tool of ['llvm-link', 'llvm-ar']) box.link(`${OWN}/bin/${tool}`, `${LLVM_BIN}/${tool}`);
  fs.copyFileSync(`${LLVM_BIN}/clang`, box.path(`${OWN}/bin/clang`));
  box.link(`${OWN}/bin/clang++`, 'clang');
  box.link(`${OWN}/lib/clang`, path.resolve(LLVM_BIN, '../lib/clang'));
  box.link('tools/node', process.execPath);
  for (const tool of ['sh', 'ld']) box.link(`tools/${tool}`, box.sh(`command -v ${tool}`).trim());
  box.all(
    `clang -shared -fPIC library.c -o ${OWN}/lib/libLLVM-19git.so`,
    `clang klee.c -L${OWN}/lib -lLLVM-19git -Wl,-rpath,${box.path(OWN)}/lib -o tools/klee`,
  );
  return (folders, variables) => ({ env: { PATH: [BIN, box.path('tools'), ...folders].join(':'), ...variables } });
}

boxTest("with no clang on PATH, KLEE's own is named, and it works without its headers", SOURCES, (box) => {
  const using = imitate(box);
  const advice = box.run('gsanity-check', using([]));
  assert.equal(advice.status, 1);
  assert.match(advice.stdout, /note +KLEE .*klee reads LLVM 19, but no clang/);
  const folder = /set LLVM_COMPILER_PATH=(.*)/.exec(advice.stdout)[1];
  assert.equal(folder, box.path(`${OWN}/bin`));

  const report = box.ok('gsanity-check', using([], { LLVM_COMPILER_PATH: folder }));
  assert.match(report, /ok +KLEE .*\nok +trial/);
  assert.match(report, /note +capture .*_A\/include has no LLVM headers .*install-llvm-headers.*\n.*compiled twice/);
  assert.doesNotMatch(report, /llvm-190-dev/);
});

boxTest("with another version on PATH, KLEE's own is named, with what would override it", SOURCES, (box) => {
  const [{ bin, version }] = otherLlvms();
  const report = box.ok('gsanity-check', imitate(box)([bin], { LLVM_CC_NAME: 'clang', TLLVM_CAPTURE: 'parallel' }));
  assert.match(report, new RegExp(`note +KLEE .*reads LLVM 19, but the C compiler writes LLVM ${version}\\.`));
  assert.ok(report.includes(`Unset LLVM_CC_NAME. To build for KLEE, set LLVM_COMPILER_PATH=${box.path(OWN)}/bin\n`));
});

boxTest('a plugin that needs a function which its clang lacks is not used', SOURCES, (box) => {
  const using = imitate(box);
  // As with a clang that has only a part of LLVM linked in. The trial never calls the function.
  const headers = path.resolve(LLVM_BIN, '../include');
  box.sh(`mkdir ${OWN}/include; cp -rs ${headers}/llvm/. ${OWN}/include/llvm; ln -s ${headers}/llvm-c ${OWN}/include`);
  const header = `${OWN}/include/llvm/Passes/PassPlugin.h`;
  const text = box.read(header);
  box.remove(header);
  box.write({ [header]: `${text}\nvoid leftOut();\nvoid seldom() { leftOut(); }\n` });

  const variables = { LLVM_COMPILER_PATH: box.path(`${OWN}/bin`), TLLVM_CACHE: box.path('cache') };
  const report = box.ok('gsanity-check', using([], variables));
  assert.match(report, /ok +trial.*\nnote +capture +parallel/);
  assert.match(box.read(/(\S+) says why/.exec(report)[1]), /undefined symbol: _Z7leftOutv/);
});

boxTest('a KLEE that names no library gets a clang from PATH, or the version to install', {}, (box) => {
  const reportFor = (body) => {
    box.script('tools/klee', body);
    const env = { PATH: `${box.path('tools')}:${box.env.PATH}`, LLVM_CC_NAME: 'absent', RUSTC: 'absent' };
    return box.run('gsanity-check', { env }).stdout;
  };
  assert.ok(reportFor('echo LLVM version 19.1.0').includes(`set LLVM_COMPILER_PATH=${LLVM_BIN}\n`));
  assert.match(reportFor('echo LLVM version 39.1.0'), /folder of a clang 39 \(Debian: apt install clang-39/);
  assert.match(reportFor('exit 127'), /note +KLEE .*does not tell which LLVM/);
});
