// get-bc on a compilation database.
import assert from 'node:assert/strict';
import { TWO_SOURCES, boxTest } from '../../support/box.js';

boxTest('a database with commands of GCC is an archive of its entries', { ...TWO_SOURCES, 'a.s': 'nop\n' }, (box) => {
  box.write({ 'f.c': 'int f(void) { return undeclared(sizeof TEXT); }\nint undeclared(int n) { return n + 38; }' });
  const entries = [
    { directory: box.dir, file: 'm.c', arguments: ['ccache', 'gcc', '-fconserve-stack', '-Werror', '-c', 'm.c'] },
    { directory: '.', file: 'f.c', command: `cc -DTEXT='"a b"' -MD -MF f.d -c f.c -o f.o` },
    { directory: '.', file: 'a.s', command: 'gcc -c a.s' },
  ];
  box.write({ 'compile_commands.json': `\ufeff${JSON.stringify(entries)}` });
  assert.equal(box.json('get-bc --json compile_commands.json').missing[0].state, 'native');
  assert.equal(box.ok('llvm-ar t compile_commands.bca'), 'm.c.bc\nf.c.bc\n');
  box.bitcodeExits(42, 'compile_commands.json');
  assert.deepEqual(
    ['f.d', 'f.o'].filter((name) => box.exists(name)),
    [],
  );
  box.write({ 'bad.json': '[{"directory": ".", "file": "m.c"}]' });
  box.refuses(/entry 1 has no command/, 'get-bc bad.json');
});

const LEVEL = '#ifndef LEVEL\n#define LEVEL 7\n#endif\nint f(void) { return LEVEL; }\n';

const BUILD_NINJA = `rule cc
  command = clang @$out.rsp -c $in -o $out
  rspfile = $out.rsp
  rspfile_content = -DLEVEL=42
rule inside
  command = mkdir -p d && cd d && clang -c ../$in -o ../$out >log 2>&1 && touch done
rule copy
  command = install -c $in $out
rule ar
  command = rm -f $out; ar rc $out $in
rule ld
  command = : && clang $in -o $out && :
build copy.c: copy f.c
build m.o: inside m.c
build f.o: cc copy.c
build libf.a: ar f.o
build p: ld m.o libf.a
build all: phony p
`;

boxTest("of Ninja's steps, only the compiles count", { ...TWO_SOURCES, 'f.c': LEVEL }, (box) => {
  box.write({ 'build.ninja': BUILD_NINJA });
  box.sh('ninja; ninja -t compdb >short.json; ninja -t compdb -x >whole.json; rm -r d/*');
  box.refuses(/f\.o\.rsp is not there.*compdb -x/, 'get-bc short.json');
  box.bitcodeExits(42, 'whole.json', '-S');
  assert.deepEqual([box.defined('extracted.bc'), box.list('d')], [['f', 'main'], []]);
});

const CMAKE_LISTS = `cmake_minimum_required(VERSION 3.16)
project(p C)
add_executable(p m.c f.c)
target_compile_definitions(p PRIVATE [[LEVEL=39+sizeof"$x"]])
`;

boxTest(
  'a dollar sign that CMake doubled is one',
  { ...TWO_SOURCES, 'f.c': LEVEL, 'CMakeLists.txt': CMAKE_LISTS },
  (box) => {
    box.all('cmake -G Ninja -B b -DCMAKE_EXPORT_COMPILE_COMMANDS=ON', 'ninja -C b');
    box.exits(42, 'b/p');
    box.bitcodeExits(42, 'b/compile_commands.json');
  },
);

boxTest('no word of an entry is left out in silence', { 'f.c': LEVEL }, (box) => {
  const entry = (command) => ({ directory: '.', file: 'f.c', command });
  const words = ['`touch`', '$(touch', '$FLAGS', '-I${HOME}/x', '-I$PWD', '@gone'];
  const commands = words.map((word) => `clang ${word} -c f.c`);
  box.write({ 'db.json': JSON.stringify([...commands, "clang '-DTEXT=$x' -c f.c -o $OUT"].map(entry)) });
  const { modules, missing } = box.json('get-bc --json --allow-missing db.json');
  assert.deepEqual([modules.length, missing.length], [1, words.length]);
  words.forEach((word, at) => assert.ok(missing[at].reason.includes(word.replace('@', '')), missing[at].reason));

  box.write({ 'db.json': JSON.stringify([entry('clang -c f.c stray')]) });
  assert.match(box.run('get-bc db.json').stderr, /dropped: stray/);
  box.write({ 'db.json': JSON.stringify([entry('cp f.c g.c')]) });
  box.refuses(/no entry of db\.json compiles/, 'get-bc db.json');
});
