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
  const holding = process.getActiveResourcesInfo().filter((kind) => /Process|Pipe|Timeout/.test(kind));
  process.kill(Number(first[0]));
  do await new Promise((resolve) => setTimeout(resolve, 100)); while (children().length > 0);
  console.log(JSON.stringify({ first, second, holding, third: await afterAsking() }));`;

boxTest(
  "the library keeps its child, does not hold its user's process, and replaces a child that has gone",
  { ...TWO_SOURCES, 'user.mjs': USER },
  (box) => {
    box.ok('gclang m.c f.c -o p');
    box.sh(`"${process.execPath}" user.mjs >out.json 2>errors`);
    const { first, second, holding, third } = JSON.parse(box.read('out.json'));
    assert.deepEqual([first.length, second, holding, third.length], [1, first, [], 1]);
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
