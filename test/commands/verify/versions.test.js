// A unit that names a symbol's version has to get that version.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

const LINKERS = ['ld.lld', 'ld.bfd', 'ld.gold', 'mold'];
const user = (f, v) => `int f(void); extern int v; __asm__(".symver f, f@${f}; .symver v, v@${v}");
  int _start(void) { return f() + v; }`;
const library = (old, current) => `int f1(void) { return 1; } int f2(void) { return 2; } int v1 = 1, v2 = 2;
  int f0(void) { return 0; } int v0 = 3; __asm__(".symver f0, f@V0; .symver v0, v@V0");
  __asm__(".symver f1, f@${old}; .symver f2, f@@${current}; .symver v1, v@V1; .symver v2, v@@V2");`;
const FILES = {
  'm.c': user('V1', 'V1'),
  'call.c': user('V0', 'V1'),
  'load.c': user('V1', 'V0'),
  'l.c': library('V1', 'V2'),
  'swapped.c': library('V2', 'V1'),
  'l.map': 'V0 {}; V1 {} V0; V2 {} V1;',
};

const unitsOf = (box, ...objects) => compareIn(box, 'p', objects);

boxTest('an import of another version differs', FILES, (box) => {
  box.all('clang -fPIC -c l.c', 'ld.lld -shared --version-script l.map l.o -o l.so');
  for (const flags of ['-fPIC', '-fno-pic']) {
    box.ok(`clang ${flags} -c m.c call.c load.c`);
    for (const linker of LINKERS) {
      for (const [object, verdict] of Object.entries({ m: 'proved', call: 'differs', load: 'differs' })) {
        box.ok(`${linker} -E ${object}.o l.so -o p`);
        const [unit] = unitsOf(box, 'm.o');
        assert.equal(unit.verdict, verdict, `${linker} ${flags} ${object}: ${unit.reason}`);
        if (verdict === 'differs') assert.match(unit.reason, /@V1 leads to .@V0/);
      }
    }
  }
});

boxTest("versions among a binary's own definitions are compared", FILES, (box) => {
  box.ok('clang -fPIC -c m.c call.c l.c swapped.c');
  for (const linker of LINKERS) {
    for (const flags of ['-shared', '-shared -Bsymbolic', '-static']) {
      // mold 1 crashes on versions in a static link.
      if (linker === 'mold' && flags === '-static') continue;
      const verdictsOf = (objects) => {
        box.ok(`${linker} ${flags} --version-script l.map ${objects} -o p`);
        return unitsOf(box, 'm.o', 'l.o').map(({ verdict }) => verdict);
      };
      assert.deepEqual(verdictsOf('m.o l.o'), ['proved', 'proved'], `${linker} ${flags}`);
      assert.deepEqual(verdictsOf('call.o l.o'), ['differs', 'proved'], `${linker} ${flags}`);
      if (flags !== '-static') assert.equal(verdictsOf('m.o swapped.o')[1], 'differs', `${linker} ${flags}`);
    }
  }
});
