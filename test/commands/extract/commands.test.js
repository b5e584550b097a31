// get-bc's inputs, flags and outputs.
import assert from 'node:assert/strict';
import { BIN, ROOT, TWO_SOURCES, boxTest } from '../../support/box.js';

boxTest(
  'archives of every kind, with repeated and long names',
  { 'a.c': 'int a;', 'b.c': 'int b;', 'x/keep': '', 'y/keep': '' },
  (box) => {
    const members = ['x/a-rather-long-member-name.o', 'y/a-rather-long-member-name.o'];
    box.all(`gclang -c a.c -o ${members[0]}`, `gclang -c b.c -o ${members[1]}`);
    const makers = { gnu: 'ar qc', thin: 'ar qcT', bsd: 'llvm-ar --format=bsd qc' };
    for (const [name, make] of Object.entries(makers)) box.ok(`${make} ${name}.a ${members.join(' ')}`);
    box.all('ar qcT nested.a gnu.a', 'llvm-ar qc inner.a gnu.a');
    for (const name of [...Object.keys(makers), 'nested', 'inner']) {
      box.ok(`get-bc ../${name}.a`, { cwd: 'x' });
      assert.deepEqual(box.defined(`${name}.bca`), ['a', 'b'], name);
    }
    box.remove(members[0]);
    box.refuses(/thin archive .* does not exist/, 'get-bc thin.a');
  },
);

boxTest("gllvm's and wllvm's flags, before or after the file", TWO_SOURCES, (box) => {
  box.all('gclang -c m.c f.c', 'ar rc lib.a m.o f.o');
  box.link('link.a', 'lib.a');
  const [m, f] = ['.m.c.o.bc', '.f.c.o.bc'].map((name) => `${box.path(name)}\n`);
  box.ok('get-bc -v -b=true -m -S -n 60 -l llvm-link -a llvm-ar -r ar link.a');
  assert.equal(box.read('lib.a.bc.llvm.manifest'), m + f);
  box.ok('extract-bc lib.a --bitcode --manifest --sort --o ignored -o=1');
  assert.deepEqual(
    [box.read('1.llvm.manifest'), box.read('lib.a.llvm.manifest'), box.defined('1')],
    [f + m, f + m, ['f', 'main']],
  );
  box.ok('get-bc --text lib.a');
  assert.match(box.read('lib.a.ll'), /^define.*@f/m);
  assert.match(box.ok('get-bc -b --text -o /dev/stdout lib.a'), /^define.*@main/m);
});

boxTest('the same input gives the same bytes', TWO_SOURCES, (box) => {
  box.ok('gclang -g -c m.c f.c', { env: { TLLVM_EMBED: '1' } });
  box.ok('ar rc lib.a m.o f.o');
  box.remove('.f.c.o.bc');
  for (const flags of ['-b', '-s']) {
    box.all(`get-bc ${flags} -j 1 -o one lib.a`, `get-bc ${flags} -j 2 -o two lib.a`);
    assert.deepEqual(box.read('one', null), box.read('two', null));
  }
});

boxTest('bad input is refused, with its name', { ...TWO_SOURCES, empty: '' }, (box) => {
  box.all('clang m.c f.c -o plain', 'gclang m.c f.c -o p');
  box.write({ cut: box.read('p', null).subarray(0, 900) });
  const cases = {
    plain: /plain has no bitcode[^]*gclang/,
    absent: /absent: no such file/,
    'm.c': /m\.c is not an ELF/,
    empty: /empty is empty/,
    cut: /cut is truncated/,
    '/dev/null': /not a regular file/,
    '-o ./p p': /also an input/,
    '-o absent/x p': /cannot write .*absent\/x/,
    '': /name a file/,
    '-o p p plain': /not a folder/,
    '--bogus p': /bogus/,
    '-j 0 p': /-j takes/,
    '--map x p': /OLD=NEW/,
    '--with-std p': /for Rust/,
    '--arch arm64e p': /not arm64e/,
  };
  for (const [words, pattern] of Object.entries(cases)) box.refuses(pattern, `get-bc ${words}`);
  box.exits(42, './p');
});

boxTest('awkward names stay text', {}, (box) => {
  const cwd = 'my "dir" $(x) é\'s;\\\n@';
  box.write(Object.fromEntries(Object.entries(TWO_SOURCES).map(([name, text]) => [`${cwd}/${name}`, text])));
  box.ok(['gclang', 'm.c', 'f.c', '-o', 'p q'], { cwd });
  box.bitcodeExits(42, `${cwd}/p q`, '-n', '10');
});

boxTest(
  'tllvm info describes a binary, and gives the commands of exactly its units',
  { ...TWO_SOURCES, 'u.c': 'int unused;' },
  (box) => {
    box.all('gclang -DTWO -c f.c u.c', 'ar rc lib.a f.o u.o', 'gclang -DONE m.c lib.a -lm -o p');
    box.remove('.f.c.o.bc');
    assert.match(
      box.ok('tllvm info p'),
      /elf executable[^]*1 of 2 units; \d+ of \d+ bytes[^]*link .* -lm[^]*verified +\S+m\.c\n +gone +\S+f\.c/,
    );
    const commands = box.json('tllvm info --compile-commands p');
    assert.deepEqual(
      commands.map(({ file, arguments: words }) => [file, ...words.slice(1)]),
      [
        [box.path('m.c'), '-DONE', '-c', 'm.c'],
        [box.path('f.c'), '-DTWO', '-c', 'f.c'],
      ],
    );
  },
);

boxTest('tllvm has help and completion', {}, (box) => {
  for (const command of ['info', 'rebuild', 'cargo', 'stack', 'specialize'])
    assert.match(box.ok(`tllvm ${command} --help`), new RegExp(`^Usage: tllvm ${command} `));
  assert.doesNotMatch(box.ok('tllvm completion'), new RegExp(`${BIN}|tllvm\\.js`));
  assert.match(box.ok('tllvm --get-yargs-completions tllvm re'), /^rebuild/m);
  box.refuses(/Did you mean: tllvm info/, 'tllvm inof p');
});

boxTest('the library inspects and extracts', TWO_SOURCES, async (box) => {
  const { TllvmError, extract, inspect } = await import(`${ROOT}/dist/index.js`);
  box.ok('gclang m.c f.c -o p');
  assert.deepEqual(
    (await inspect(box.path('p'))).modules.map(({ source }) => source),
    [box.path('m.c'), box.path('f.c')],
  );
  assert.ok(!box.exists('p.bc'));
  assert.deepEqual(box.defined((await extract(box.path('p'))).output), ['f', 'main']);
  await assert.rejects(extract(box.path('m.c')), TllvmError);
});
