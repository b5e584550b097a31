import assert from 'node:assert/strict';
import fs from 'node:fs';
import { captureTest } from '../../support/box.js';

const FORTRAN = {
  'm.f90': 'module m\ncontains\n integer function f()\n f = 40\n end function\nend module\n',
  'g.F90': 'integer function g() bind(c)\n use m\n integer h\n g = f() + h() + ONE\nend function\n',
  'h.f': '      INTEGER FUNCTION H()\n      H = 1\n      END\n',
  'main.c': 'int g(void); int main(void) { return g(); }',
  'mods/keep': '',
};

captureTest('Fortran in both forms, with modules, beside C', FORTRAN, (box) => {
  box.ok('gflang -O2 -J mods -c m.f90');
  const written = fs.statSync(box.path('mods/m.mod')).mtimeMs;
  box.all('gflang -O2 -J mods -c m.f90', 'gflang -Jmods -DONE=1 -c g.F90 h.f', 'gclang main.c m.o g.o h.o -o p');
  assert.equal(fs.statSync(box.path('mods/m.mod')).mtimeMs, written);
  assert.deepEqual(
    box.list().filter((name) => name.endsWith('.mod')),
    ['mods/m.mod'],
  );
  box.bitcodeExits(42, 'p');
});

captureTest(
  'a Fortran program in one command is extracted, rebuilt and analysed',
  { 'm.f90': FORTRAN['m.f90'], 'p.f90': 'program p\n use m\n print *, f() + 2\nend\n' },
  (box) => {
    box.all('wfortran m.f90 p.f90 -o p', 'tllvm rebuild p -o q');
    assert.match(box.ok('./q'), /42/);
    assert.ok(box.json('tllvm stack p --format json').functions.some(({ name }) => name === 'm::f'));
  },
);

captureTest(
  'Objective-C, precompiled headers and C++20 modules',
  {
    'o.m': 'int o(void) { return V; }',
    'h.h': '#define V 40',
    'a.cppm': 'export module a; export int two() { return 2; }',
    'm.cpp': 'import a; extern "C" int o(); int main() { return o() + two(); }',
  },
  (box) => {
    box.all(
      'gclang -x objective-c-header h.h -o h.pch',
      'gclang -include-pch h.pch -c o.m',
      'gclang++ -std=c++20 -fmodule-output -c a.cppm',
      'gclang++ -std=c++20 -fprebuilt-module-path=. m.cpp a.o o.o -o p',
    );
    assert.deepEqual(
      box.list().filter((name) => name.endsWith('.pcm')),
      ['a.pcm'],
    );
    box.bitcodeExits(42, 'p');
  },
);
