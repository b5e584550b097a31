import assert from 'node:assert/strict';
import fs from 'node:fs';
import { LLVM_BIN, TWO_SOURCES, boxTest } from '../../support/box.js';

/** These tests look into the cache and damage it, so each has its own. The builds keep the shared one, with its plugin. */
const OWN = { TLLVM_CACHE: 'cache' };

/** Extracts, and gives the sources that were compiled for it and the module as text. */
function extract(box, words, env) {
  const { status, stderr } = box.run(`get-bc -v -b --text -o out.ll ${words}`, { env: { ...OWN, ...env } });
  assert.equal(status, 0, stderr);
  const compiled = new Set(stderr.match(/(?<=running .* -emit-llvm )\S+\.cc?$/gm));
  const warnings = stderr.match(/^.*warning.*/gm);
  return { compiled: [...compiled].sort(), warnings, ir: box.read('out.ll'), stderr };
}

/** No build stands behind a database, so a changed file is no error. */
function database(box, commands) {
  const entries = commands.map((command) => ({ directory: box.dir, file: command.split(' ').at(-1), command }));
  box.write({ 'db.json': JSON.stringify(entries) });
}

const WARNS = {
  ...TWO_SOURCES,
  'f.c': '#include <stdio.h>\n#ifdef __OPTIMIZE__\n#endif\nint f(void) { return 42; }\n',
};
boxTest('a second command compiles nothing and says the same, but refuses a changed source first', WARNS, (box) => {
  box.ok('gclang -O2 m.c f.c -o p');
  const words = '--preset analysis --drop-flag -O2 p';
  const [first, second] = [extract(box, words), extract(box, words)];
  assert.deepEqual([first.compiled, second.compiled], [['f.c', 'm.c'], []]);
  assert.match(first.warnings.join(), /__OPTIMIZE__.*f\.c/);
  assert.deepEqual([second.ir, second.warnings], [first.ir, first.warnings]);

  const entries = box.list('cache/units');
  assert.deepEqual(extract(box, `--no-cache ${words}`).compiled, ['f.c', 'm.c']);
  box.ok('tllvm calls --no-cache --preset klee p', { env: OWN });
  assert.deepEqual(box.list('cache/units'), entries);

  box.write({ 'f.c': WARNS['f.c'].replace('42', '43') });
  box.refuses(/f\.c has changed/, `get-bc ${words}`, { env: OWN });
  const { stderr } = box.run('get-bc -v --no-cache --recompile p');
  assert.match(stderr, /f\.c has changed.*\n.*1 unit unchecked/);
  assert.doesNotMatch(stderr, /m\.c/);
  assert.match(extract(box, `--allow-missing ${words}`).ir, /define .*@main/);
});

boxTest('a unit of GCC is kept, with its differences', TWO_SOURCES, (box) => {
  database(box, ['gcc -fplan9-extensions -c f.c']);
  const report = () => box.run('get-bc -v --json -b db.json', { env: OWN });
  const [first, second] = [report(), report()];
  assert.match(first.stdout, /plan9/);
  assert.equal(second.stdout, first.stdout);
  assert.match(second.stderr, /the cache has the bitcode of f\.c/);
});

const LOOKS = {
  'src/f.c': `#include "sub/v.h"
    #if __has_include(<option.h>)
    int has_option;
    #endif
    int f(void) { return V + EXTRA; }\n`,
  'late/sub/v.h': '#define V 100\n',
  'extra.h': '#define EXTRA 0\n',
};
boxTest('a hit hides no header that changed, or that would now be found', LOOKS, (box) => {
  database(box, ['clang -Iabsent -I./late/ -c src/f.c']);
  const words = '--add-flag -include --add-flag extra.h db.json';
  extract(box, words);
  box.write({ 'late/sub/other.h': '', 'src/notes.txt': '' });
  assert.deepEqual(extract(box, words).compiled, []);
  for (const [files, wanted] of [
    [{ 'extra.h': '#define EXTRA 1\n' }, /ret i32 101/],
    [{ 'absent/sub/v.h': '#define V 200\n' }, /ret i32 201/],
    [{ 'src/sub/v.h': '#define V 300\n' }, /ret i32 301/],
    [{ 'late/option.h': '' }, /@has_option/],
  ]) {
    box.write(files);
    assert.match(extract(box, words).ir, wanted);
  }
  assert.deepEqual(extract(box, words).compiled, []);
});

const AROUND = { 'f.c': '#include <v.h>\nint f(int *p) { return *p + V; }\n', list: 'fun:other\n' };
boxTest('the variables, the compiler and the files that flags name are part of the key', AROUND, (box) => {
  box.write({ 'a/v.h': '#define V 100\n', 'b/v.h': '#define V 200\n' });
  database(box, ['clang -fsanitize=address -fsanitize-ignorelist=list -c f.c']);
  assert.match(extract(box, 'db.json', { CPATH: 'a' }).ir, /, 100/);
  assert.match(extract(box, 'db.json', { CPATH: 'b' }).ir, /, 200/);
  assert.match(extract(box, 'db.json', { CPATH: 'b' }).ir, /call void @__asan_report_load4/);
  box.write({ list: 'fun:f\n' });
  assert.doesNotMatch(extract(box, 'db.json', { CPATH: 'b' }).ir, /call void @__asan_report_load4/);

  const compiledBy = (how) => {
    if (how) box.sh(`mkdir -p bin; ${how}; chmod +x bin/clang`);
    return extract(box, 'db.json', { CPATH: 'b', LLVM_COMPILER_PATH: box.path('bin') }).compiled.length;
  };
  const copy = `cp ${LLVM_BIN}/clang bin`;
  const script = `printf '#!/bin/sh\\nexec ${LLVM_BIN}/clang "$@"' >bin/clang`;
  assert.deepEqual([copy, '', copy, script, ''].map(compiledBy), [1, 0, 1, 1, 1]);
});

boxTest('a new profile is used', { 'f.c': 'int f(void) { return 1; }\n' }, (box) => {
  database(box, ['clang -fprofile-instr-use=f.profdata -c f.c']);
  for (const count of [111, 222]) {
    box.write({ 'f.proftext': `f\n24\n1\n${count}\n` });
    box.ok('llvm-profdata merge f.proftext -o f.profdata');
    assert.match(extract(box, 'db.json').ir, new RegExp(`"MaxCount", i64 ${count}`));
  }
});

const HIDDEN = {
  'clock.c': '#include "clock.h"\n',
  'clock.h': '#pragma GCC system_header\nconst char *now = __TIME__;\n',
  'embed.c': 'char embedded[] = {\n#embed "data"\n};\n',
  'incbin.c': 'asm(".incbin \\"data\\"");\n',
  'macro.c': '#define NAME "x.h"\n#if __has_include(NAME)\n#endif\n',
  'plain.c': 'int plain;\n',
  data: 'x',
};
boxTest('what cannot be accounted for is compiled every time', HIDDEN, (box) => {
  const hidden = ['clock.c', 'embed.c', 'incbin.c', 'macro.c'];
  database(
    box,
    [...hidden, 'plain.c'].map((file) => `clang -c ${file}`),
  );
  extract(box, 'db.json');
  assert.deepEqual(extract(box, 'db.json').compiled, hidden);
  const entries = box.list('cache/units');
  extract(box, '--add-flag -MMD db.json');
  assert.deepEqual(box.list('cache/units'), entries);
});

boxTest('the cache is shared and bounded, and may be damaged or unwritable', TWO_SOURCES, async (box) => {
  database(box, ['clang -c f.c', 'clang -c m.c']);
  const both = ['a', 'b'].map((name) => box.start(`get-bc -b -o ${name}.bc db.json`, { env: OWN }).ended);
  for (const { status } of await Promise.all(both)) assert.equal(status, 0);
  const { ir, compiled } = extract(box, 'db.json');
  assert.deepEqual(compiled, []);

  const entries = box.list('cache/units');
  const one = box.path(`cache/units/${entries[0]}`);
  fs.truncateSync(one, fs.statSync(one).size - 8);
  box.write({ 'cache/units/large': '' });
  fs.truncateSync(box.path('cache/units/large'), 3 * 2 ** 30);
  const yesterday = new Date(Date.now() - 86_400_000);
  fs.utimesSync(box.path('cache/units/large'), yesterday, yesterday);
  const mended = extract(box, 'db.json');
  assert.deepEqual([mended.ir, mended.compiled.length], [ir, 1]);
  assert.deepEqual(box.list('cache/units'), entries);
  assert.deepEqual(extract(box, 'db.json').compiled, []);

  fs.chmodSync(box.path('cache/units'), 0o777);
  assert.deepEqual(extract(box, 'db.json').compiled, ['f.c', 'm.c']);
  assert.equal(extract(box, 'db.json', { TLLVM_CACHE: 'f.c/cache' }).ir, ir);
});

const INLINES = {
  'plain.c': 'int plain(void) { return 1; }\n',
  'always.c': 'inline __attribute__((always_inline)) int in(void) { return 1; } int always(void) { return in(); }\n',
  'flat.c': 'int leaf(void) { return 1; } __attribute__((flatten)) int flat(void) { return leaf(); }\n',
};
boxTest('a preset runs opt only on the units that have something to lower', INLINES, (box) => {
  database(
    box,
    Object.keys(INLINES).map((file) => `clang -c ${file}`),
  );
  const { ir, stderr } = extract(box, '--preset analysis db.json');
  assert.doesNotMatch(ir, /call i32/);
  assert.equal(stderr.match(/running \S+\/opt /g).length, 2);
});

boxTest('two headers that become one file are read again', {}, (box) => {
  const header = '#pragma once\n+1\n';
  box.write({ 'a.h': header, 'b.h': header, 'm.c': 'int n = 0\n#include "a.h"\n#include "b.h"\n;' });
  database(box, ['clang -c m.c']);
  assert.match(extract(box, 'db.json').ir, /@n = .* 2/);
  assert.deepEqual(extract(box, 'db.json').compiled, []);
  box.ok('ln -f a.h b.h');
  assert.match(extract(box, 'db.json').ir, /@n = .* 1/);
});
