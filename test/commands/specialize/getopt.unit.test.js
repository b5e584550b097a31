import assert from 'node:assert/strict';
import { test } from 'node:test';
import { scanGetopt } from '../../../shared/commands/specialize/analysis/getopt-scan.ts';
import { BAKED_ARGV, PROGRAM_MAIN } from '../../../shared/commands/specialize/c-source.ts';
import { entrySource } from '../../../shared/commands/specialize/entry-source.ts';
import { replayGetopt } from '../../../shared/commands/specialize/getopt.ts';
import { Sketch } from './sketch.js';

/** `_` is an argument that comes at run time. */
const argv = (words) => ['p', ...words.split(' ')].map((word) => (word === '_' ? 0 : word));
const TABLE = ['size', 'silent'].map((name) => ({ name, argument: name === 'size' ? 'required' : 'none' }));

test('clusters, values and abbreviations are read as getopt reads them', () => {
  assert.deepEqual(replayGetopt(argv('-vn5 --siz _ -- _'), 'vn:', TABLE), {
    results: [
      { option: { character: 118 }, optind: 1, optarg: undefined },
      { option: { character: 110 }, optind: 2, optarg: { word: 1, offset: 3 } },
      { option: { index: 0 }, optind: 4, optarg: { word: 3, offset: 0 } },
    ],
    end: 5,
  });
});

test('errors, and whatever depends on the run, are left to the real getopt', () => {
  for (const [words, reason] of [
    ['-x', /refuse -x/],
    ['-n', /refuse -n/],
    ['--si', /ambiguous/],
    ['-v _', /run-time argument/],
    ['file -v', /POSIXLY_CORRECT/],
  ])
    assert.throws(() => replayGetopt(argv(words), 'vn:', TABLE), reason);
  assert.equal(replayGetopt(argv('file -v'), '+v').end, 1);
});

/** `before` gives the instructions that run before getopt. */
function scanAfter(before) {
  const ir = new Sketch();
  const [words, optind] = [ir.variable(BAKED_ARGV, 24), ir.variable('optind', 4)];
  const getopt = ir.call(ir.declare('getopt'), ir.number(2), words, ir.text('vn:'));
  const own = ir.define(PROGRAM_MAIN, [], [[...before(ir, words, optind), getopt, ir.end()]]);
  ir.define('main', [], [[ir.call(own), ir.end()]]);
  return scanGetopt(ir.program(), 2);
}

test('getopt is worked out only if nothing before it changes what it reads', () => {
  assert.equal(
    scanAfter((ir, words, optind) => [ir.store(ir.text('name'), words), ir.store(ir.number(1), optind)]).letters,
    'vn:',
  );
  assert.throws(() => scanAfter((ir, words) => [ir.store(ir.text('-v'), ir.field(words, 8))]), /may change argv/);
  assert.throws(() => scanAfter((ir, _, optind) => [ir.store(ir.number(2), optind)]), /may change optind/);
});

test('the baked words are found by their bytes, and not by their letters', () => {
  const source = entrySource(
    { argv: ['é/p', '-v'], ignoresArguments: false },
    { parameters: 2, returnsVoid: false },
    true,
  );
  assert.match(source, /SHORT_NAME_START 3$/m);
  assert.match(source, /WORD_ADDRESSES words \+ 0, words \+ 5$/m);
});
