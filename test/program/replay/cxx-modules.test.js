// The interfaces of C++20 modules are made again before the units that import them.
import assert from 'node:assert/strict';
import { boxTest, otherLlvms } from '../../support/box.js';

/** m.cc imports b, which imports a, which has a partition and an implementation. */
const SOURCES = {
  'v.h': '#ifndef V\n#define V 20\n#endif\n',
  'a-part.cppm': 'module;\n#include "v.h"\nexport module a:part;\nexport constexpr int value = V;\n',
  'a.cppm': 'export module a;\nexport import :part;\nexport int two();\n',
  'two.cc': 'module a;\nint two() { return 2; }\n',
  'b.cppm': 'export module b;\nimport a;\nexport inline int answer() { return 2 * value + two(); }\n',
  'm.cc': '#if 0\nimport absent;\n#endif\nimport b;\nint main() { return answer(); }\n',
};
const INTERFACES = ['a-part', 'a', 'b'];
const FLAGS = '-std=c++20 -O1 -fprebuilt-module-path=.';
const IMPORTERS = [`${FLAGS} -c two.cc`, `${FLAGS} -c m.cc`];
const ONE_STEP = [...INTERFACES.map((name) => `${FLAGS} -fmodule-output -c ${name}.cppm`), ...IMPORTERS];

function build(box, commands) {
  box.all(...commands.map((words) => `gclang++ ${words}`), 'gclang++ m.o two.o b.o a.o a-part.o -o p');
  box.sh('rm *.pcm *.o');
}

boxTest("an interface that only its note tells of is made again with the build's include variables", {}, (box) => {
  box.write({
    'own/sysexits.h': '#define EX_USAGE 42',
    'a.cppm': 'module;\n#include <sysexits.h>\nexport module a;\nexport constexpr int value = EX_USAGE;\n',
    'm.cc': 'import a;\nint main() { return value; }\n',
  });
  box.ok(`gclang++ ${FLAGS} --precompile a.cppm`, { env: { CPATH: 'own' } });
  box.all(`gclang++ ${FLAGS} -c m.cc`, 'gclang++ -c a.pcm', 'gclang++ m.o a.o -o p');
  box.bitcodeExits(42, 'p', '--preset', 'analysis');
});

boxTest('modules are compiled again in order, with the same changes', SOURCES, (box) => {
  build(box, ONE_STEP);
  const before = box.list();
  box.ok('get-bc --preset analysis p -o /dev/null');
  assert.deepEqual(box.list(), before);
  box.bitcodeExits(22, 'p', '-S', '--add-flag', '-DV=10');

  const { version, bin } = otherLlvms().sort((a, b) => b.version - a.version)[0];
  box.all(`get-bc --llvm ${version} p`, `${bin}/clang++ p.bc -o again`);
  box.exits(42, './again');

  box.sh('rm .*.bc');
  box.bitcodeExits(42, 'p', '--recompile');

  box.write({ 'v.h': '#define V 1\n' });
  box.refuses(/m\.cc: .*v\.h has changed/, 'get-bc --recompile p');
});

boxTest('an interface that was made in a step of its own is known by its note', SOURCES, (box) => {
  const halves = (name) => [`${FLAGS} --precompile ${name}.cppm -o ${name}.pcm`, `${FLAGS} -c ${name}.pcm`];
  build(box, [...INTERFACES.flatMap(halves), ...IMPORTERS]);
  box.bitcodeExits(42, 'p', '-S', '--preset', 'analysis');
  box.remove('.b.pcm.tllvm');
  box.refuses(/module 'b' not found/, 'get-bc --recompile p');
});

boxTest('a database of modules needs no build, and no order', SOURCES, (box) => {
  const entry = (words) => ({ directory: '.', file: words.split(' ').at(-1), command: `clang++ ${words}` });
  box.write({ 'db.json': JSON.stringify(ONE_STEP.map(entry).reverse()) });
  box.bitcodeExits(42, 'db.json', '-S', '--jobs', '1');
  box.write({ 'a.cppm': 'export module a;\nimport b;\n' });
  box.refuses(/imports itself/, 'get-bc db.json');
});
