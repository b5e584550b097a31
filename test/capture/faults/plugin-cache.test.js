import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { LLVM_BIN, TWO_SOURCES, boxTest } from '../../support/box.js';

const pluginsIn = (box) =>
  box
    .list('cache')
    .filter((name) => name.endsWith('capture.so'))
    .map((name) => `cache/${name}`);

/** Compiles, checks the result, and gives what the wrapper said about its capture. */
function compile(box) {
  box.write({ log: '' });
  const { status, stderr } = box.run('gclang -c f.c', {
    env: { WLLVM_OUTPUT_LEVEL: 'INFO', WLLVM_OUTPUT_FILE: 'log' },
  });
  assert.deepEqual([status, stderr], [0, '']);
  assert.equal(box.json('tllvm info --json f.o').modules[0].state, 'verified');
  return /separately: (.*)/.exec(box.read('log'))?.[1] ?? 'single pass';
}

function goesStraightToCompiler(box) {
  return box.run('gclang -c f.c', { env: { TLLVM_NODE: 'false' } }).status === 0;
}

/** A copy of clang, which the test can upgrade. */
function ownToolchain(box, include) {
  fs.cpSync(fs.realpathSync(`${LLVM_BIN}/clang`), box.path('llvm/bin/clang'));
  box.link('llvm/lib', path.join(LLVM_BIN, '../lib'));
  if (include) box.link('llvm/include', include);
  Object.assign(box.env, { LLVM_CC_NAME: box.path('llvm/bin/clang'), TLLVM_CACHE: box.path('cache') });
}

boxTest('the cache survives a crowd, corruption, other users and an upgrade', TWO_SOURCES, async (box) => {
  ownToolchain(box, path.join(LLVM_BIN, '../include'));
  const objects = Array.from({ length: 32 }, (_, at) => `${at}.o`);
  const ends = await Promise.all(objects.map((object) => box.start(`gclang -c f.c -o ${object}`).ended));
  assert.deepEqual(new Set(ends.map(({ status }) => status)), new Set([0]));
  box.ok(['ar', 'rc', 'lib.a', ...objects]);
  assert.equal(box.json('get-bc -S --json lib.a').modules.length, 32);
  assert.equal(pluginsIn(box).length, 1);
  assert.equal(compile(box), 'single pass');
  assert.ok(goesStraightToCompiler(box));

  const [plugin] = pluginsIn(box);
  const folder = box.path(path.dirname(plugin));
  fs.chmodSync(folder, 0o777);
  assert.match(compile(box), /another user can write/);
  assert.ok(!goesStraightToCompiler(box));
  fs.chmodSync(folder, 0o700);
  assert.equal(compile(box), 'single pass');

  fs.chmodSync(box.path(plugin), 0o700);
  box.write({ [plugin]: 'garbage' });
  assert.equal(box.ok('gclang -c f.c'), '');
  assert.ok(goesStraightToCompiler(box));

  // An upgrade brings the time at which the package was built, which can be earlier.
  fs.appendFileSync(box.path('llvm/bin/clang'), 'upgraded');
  fs.utimesSync(box.path('llvm/bin/clang'), 1e9, 1e9);
  assert.ok(!goesStraightToCompiler(box));
  assert.equal(compile(box), 'single pass');
  assert.ok(goesStraightToCompiler(box));
  assert.equal(pluginsIn(box).length, 2);

  if (process.getuid() === 0) {
    fs.chownSync(box.path('cache/plugins'), 65534, 65534);
    assert.ok(!goesStraightToCompiler(box));
    assert.match(compile(box), /another user can write/);
  }
});

boxTest('without headers, or with a plugin that does not build, capture is parallel', TWO_SOURCES, (box) => {
  ownToolchain(box);
  assert.match(compile(box), /no LLVM headers/);
  box.write({ 'llvm/include/llvm/Passes/PassBuilder.h': '#error broken' });
  const [, failure] = /(\S+failure) says why/.exec(compile(box));
  assert.match(box.read(failure), /error/);
  const written = fs.statSync(failure).mtimeMs;
  assert.match(compile(box), /removing it tries again/);
  assert.equal(fs.statSync(failure).mtimeMs, written);
});
