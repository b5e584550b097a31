// The process that holds LLVM's library: how often it starts, and how it ends.
import assert from 'node:assert/strict';
import { ROOT, TWO_SOURCES, boxTest } from '../../support/box.js';
import { manifest } from '../../support/specialize.js';

boxTest('one child serves a whole command', { ...TWO_SOURCES, 'm.json': manifest({ args: [] }) }, (box) => {
  box.ok('gclang m.c f.c -o p');
  const { stderr } = box.run('tllvm specialize m.json', { env: { WLLVM_OUTPUT_LEVEL: 'INFO' } });
  box.exits(42, './small');
  assert.equal(stderr.match(/running .*ir\.cjs/g).length, 1);
});

const USER = `import fs from 'node:fs';
  import { calls } from '${ROOT}/dist/index.js';
  const children = () => fs.readFileSync('/proc/self/task/' + process.pid + '/children', 'utf8').match(/\\d+/g) ?? [];
  const afterAsking = async () => (await calls('p'), children());
  const [first, second] = [await afterAsking(), await afterAsking()];
  process.kill(Number(first[0]));
  do await new Promise((resolve) => setTimeout(resolve, 100)); while (children().length > 0);
  const third = await afterAsking();
  process.once('beforeExit', () => console.log(JSON.stringify({ first, second, third, atEnd: children() })));`;

boxTest(
  "the library keeps its child, does not hold its user's process, and replaces a child that has gone",
  { ...TWO_SOURCES, 'user.mjs': USER },
  (box) => {
    box.ok('gclang m.c f.c -o p');
    const { first, second, third, atEnd } = box.json([process.execPath, 'user.mjs']);
    // Node finds nothing left to wait for while the last child is still there.
    assert.deepEqual([first.length, second, third.length, atEnd], [1, first, 1, third]);
    assert.notDeepEqual(third, first);
  },
);

// LLVM checks a module with debug information as it reads it, and ends the process if that fails.
const BROKEN = `define i32 @main() { %a = add i32 %b, 1  %b = add i32 %a, 1  ret i32 %b }
  !llvm.module.flags = !{!0}
  !0 = !{i32 2, !"Debug Info Version", i32 3}`;

boxTest('a child that LLVM ends gives an error with its last words', { ...TWO_SOURCES, 'bad.ll': BROKEN }, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.refuses(
    /libLLVM.* stopped while it read bitcode: Instruction does not dominate/,
    'tllvm rebuild p --bitcode bad.ll --passes verify -o q',
  );
});
