import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, ROOT, TWO_SOURCES, boxTest, captureTest } from '../../support/box.js';
import { verifyIn } from './comparisons.js';

function verdictOf(box, binary) {
  const { status, stdout } = box.run(`tllvm verify --json ${binary}`);
  const report = JSON.parse(stdout);
  assert.equal(status, { proved: 0, differs: 1, unknown: 2 }[report.verdict]);
  return report;
}

function patch(box, file, before, after) {
  const bytes = box.read(file, 'latin1');
  assert.ok(bytes.includes(before));
  box.write({ [file]: Buffer.from(bytes.replace(before, after), 'latin1') });
}

/** It is compiled as C++11, in which <string> is much quicker to parse. */
const PROGRAM = {
  'm.cpp': `#include <cstdio>\n#include <string>
    extern "C" int f(), g(int); thread_local int n = 3; const char named[] = "named text";
    int main(int c, char **) { try { throw std::string(named + c); } catch (std::string &s) { puts("nameless text"); return f() + g(n); } }`,
  'g.c': 'static int steps[] = {1, 2, 3, 4}; int g(int n) { return steps[n]++ + 0x123456; }',
  'f.S': F_IN_ASSEMBLY,
};

captureTest(
  'an untouched binary is proved, stripped and without its sources, objects and archives',
  PROGRAM,
  async (box) => {
    for (const flags of [
      '-O0',
      '-O2 -g -fuse-ld=lld',
      '-Os -ffunction-sections -Wl,--gc-sections -s',
      '-O2 -fPIC -shared',
      '-O1 -static',
    ]) {
      box.all(
        `gclang++ -std=c++11 -w ${flags} -c m.cpp`,
        `gclang -w ${flags} -c g.c`,
        `gclang -w ${flags} -c f.S`,
        'ar rc libg.a g.o',
        `gclang++ ${flags} m.o f.o -L. -lg -o p`,
      );
      box.remove('m.o', 'g.o', 'libg.a');
      const { verdict, method, units, native } = await verifyIn(box, 'p');
      assert.deepEqual([verdict, method, units.length, native.inputs], ['proved', 'link', 2, ['f.o']], flags);
      box.ok('strip p');
      assert.equal((await verifyIn(box, 'p')).verdict, 'proved', flags);
    }
  },
);

boxTest('a patch is found, with its unit and symbol', PROGRAM, async (box) => {
  box.all('gclang++ -std=c++11 -O1 -c m.cpp', 'gclang -O1 -c g.c', 'gclang -c f.S');
  for (const link of ['gclang++', 'gclang++ -s', 'clang++']) {
    box.ok(`${link} m.o g.o f.o -o p`);
    const original = box.read('p', null);
    for (const [before, after, source, symbol] of [
      ['\x56\x34\x12\0', '\x57\x34\x12\0', 'g.c', 'g'],
      ['\x02\0\0\0\x03\0\0\0\x04\0\0\0', '\x09\0\0\0\x03\0\0\0\x04\0\0\0', 'g.c', 'steps'],
      ['nameless text', 'NAMELESS text'],
    ]) {
      box.write({ p: original });
      patch(box, 'p', before, after);
      const { verdict, units } = link === 'gclang++' ? verdictOf(box, 'p') : await verifyIn(box, 'p');
      assert.equal(verdict, 'differs', `${link} ${after}`);
      const named = units.filter((unit) => unit.verdict === 'differs').map((unit) => [unit.source, unit.symbols]);
      if (source) assert.deepEqual(named, [[box.path(source), [symbol]]], link);
    }
  }
  box.ok('gclang++ m.o g.o f.o -o p');
  patch(box, 'p', '\x56\x34\x12\0', '\x57\x34\x12\0');
  box.refuses(/g\.c: g \([^]*--allow-differences/, 'tllvm rebuild p -o q');
  box.all('tllvm rebuild p --allow-differences -o q');
});

boxTest(
  'a binary whose native objects are gone is compared symbol by symbol',
  { ...TWO_SOURCES, 'f.S': F_IN_ASSEMBLY },
  (box) => {
    box.all('gclang -c f.S', 'gclang -O2 m.c f.o -o p');
    box.remove('f.o');
    const { verdict, method, native } = verdictOf(box, 'p');
    assert.deepEqual([verdict, method, native.symbols], ['proved', 'symbols', ['f']]);
    box.ok('strip p');
    assert.match(verdictOf(box, 'p').units[0].reason, /stripped.*f\.o, which is gone/);
  },
);

boxTest('an installed program is proved, and is rebuilt with its installed run path', TWO_SOURCES, (box) => {
  box.write({
    'CMakeLists.txt': `cmake_minimum_required(VERSION 3.13)\nproject(p C)\nadd_library(f SHARED f.c)\nadd_executable(p m.c)
      target_link_libraries(p f)\nset_target_properties(p PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")\ninstall(TARGETS p f)`,
  });
  box.all(
    `cmake -B b -DCMAKE_C_COMPILER=gclang -DCMAKE_INSTALL_PREFIX=${box.path('i')}`,
    'cmake --build b --target install',
    'strip i/bin/p',
  );
  box.all(
    'tllvm verify i/bin/p',
    'tllvm verify i/lib/libf.so',
    'tllvm rebuild i/bin/p -o i/bin/q',
    'tllvm rebuild i/bin/p --passes verify -o i/bin/r',
  );
  box.remove('b');
  for (const program of ['i/bin/q', 'i/bin/r']) box.exits(42, program);
});

boxTest('what cannot be told has status 2 and a reason', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o flags', { env: { LLVM_BITCODE_GENERATION_FLAGS: '-g' } });
  box.all(
    'gclang -flto -fuse-ld=lld m.c f.c -o lto',
    'clang m.c f.c -o plain',
    'gclang -c m.c',
    'gclang m.c f.c -o lost',
    'clang -c f.c',
  );
  box.write({ paths: `${box.path('f.bc')}\n` });
  box.all('clang -c -emit-llvm f.c', 'objcopy --add-section .llvm_bc=paths f.o', 'clang m.o f.o -o theirs');
  box.remove('.lost-f.c.o.bc');
  const reasons = {
    flags: /LLVM_BITCODE_GENERATION_FLAGS/,
    lto: /LTO/,
    plain: /no bitcode/,
    'm.o': /not a linked/,
    theirs: /gllvm/,
    lost: /is gone/,
    absent: /cannot read/,
  };
  for (const [file, reason] of Object.entries(reasons)) {
    const { status, stdout, stderr } = box.run(`tllvm verify ${file}`);
    assert.equal(status, 2, file);
    assert.match(stdout + stderr, reason);
  }
});

boxTest('the library gives the same verdict', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.write({
    'use.mjs': `import { verify } from '${ROOT}/dist/index.js'; console.log(JSON.stringify(await verify('p')));`,
  });
  assert.deepEqual(box.json('node use.mjs'), verdictOf(box, 'p'));
});
