import assert from 'node:assert/strict';
import { deflateSync } from 'node:zlib';
import { boxTest } from '../../support/box.js';
import { fuzz, makeSamples } from './fuzzer.js';
import { fuzzText, makeTextSamples } from './text-fuzzer.js';

boxTest('mutated files are read or refused', {}, async (box) => {
  const { read, refused } = await fuzz(box, makeSamples(box), 0, 4000);
  assert.ok(read > 500 && refused > 500, `${read} read, ${refused} refused`);
});

boxTest('mutated commands, databases, assembly and disassembly are read or refused', {}, (box) => {
  const { read, refused } = fuzzText(makeTextSamples(box), 0, 4000);
  assert.ok(read > 500 && refused > 100, `${read} read, ${refused} refused`);
});

const member = (name, content) =>
  Buffer.concat([
    Buffer.from(`${name.padEnd(48)}${String(content.length).padEnd(10)}\`\n`),
    content,
    Buffer.from(content.length % 2 ? '\n' : ''),
  ]);
const archive = (...members) => Buffer.concat([Buffer.from('!<arch>\n'), ...members]);

boxTest('what is past a limit is refused', { 'f.c': 'int f;' }, (box) => {
  box.write({
    'deep.a': Array.from({ length: 40 }).reduce((inner) => archive(member('inner.a/', inner)), archive()),
    'loop.a': Buffer.concat([Buffer.from('!<thin>\n'), member('loop.a/', Buffer.alloc(0))]),
  });
  for (const name of ['deep.a', 'loop.a']) box.refuses(/nested more than 16 deep/, `get-bc ${name}`);

  const withRecord = (record) => {
    box.write({ record });
    box.all('clang -c f.c', 'llvm-objcopy --add-section .tllvm=record f.o');
  };
  withRecord(Buffer.alloc(65 << 20, 'x'));
  box.refuses(/longer than the limit/, 'get-bc f.o');
  const bomb = deflateSync(Buffer.alloc(1025 << 20), { level: 1 });
  const record = { kind: 'unit', source: 'f.c', directory: '/', driver: 'c', command: [], embedded: bomb.length };
  withRecord(Buffer.concat([Buffer.from(`tllvm/1 ${JSON.stringify(record)}\n`), bomb]));
  box.refuses(/does not decompress within/, 'get-bc f.o');
});

boxTest(
  'a name inside an archive leads to no write outside the output',
  { 'f.c': 'int f;', 'deep/tmp/keep': '' },
  (box) => {
    box.ok('clang -c -emit-llvm f.c');
    box.write({ 'lib.a': archive(member('../../../out/', box.read('f.bc', null))) });
    const before = box.list();
    box.ok('get-bc lib.a', { env: { TMPDIR: box.path('deep/tmp') } });
    assert.deepEqual(
      box.list().filter((name) => !before.includes(name)),
      ['lib.bca'],
    );
    assert.doesNotMatch(box.ok('llvm-ar t lib.bca'), /\//);
  },
);
