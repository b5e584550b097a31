import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fits } from '../support/transcript.js';

test('other words, or a line more or less, do not fit', () => {
  assert.ok(fits('max = 12\n...\nend\n', 'max  =  12\none\ntwo\nend\n'));
  for (const real of ['max >= 12\n', 'max = 12\nmore\n', '']) assert.ok(!fits('max = 12\n', real));
});

test('another count, result or bound does not fit', () => {
  for (const [shown, real] of [
    ['2 of 2 units proved', '0 of 2 units proved'],
    ['7', '8'],
    ['run: max = 1200 bytes', 'run: max = 128 bytes'],
    ['553 of 553 bytes of code', '53 of 553 bytes of code'],
    ['specialised  14392 (+0.1%)  2876 (+30.0%)  6', 'specialised  14392 (+0.1%)  2876 (+30.0%)  7'],
    ['7 names without bitcode: a, b, and 5 more', '8 names without bitcode: a, b, and 6 more'],
  ])
    assert.ok(!fits(`${shown}\n`, `${real}\n`), real);
});

test('sizes that depend on the system fit', () => {
  for (const [shown, real] of [
    ['553 of 553 bytes of code', '560 of 560 bytes of code'],
    ['     79092      21692       4400     105184 bzip2', '  9092  2169  440  11701 bzip2'],
    ['dead code removed  14376 (-0.1%)  2177 (-1.6%)  1', 'dead code removed  14400 (0.0%)  999 (+2.0%)  1'],
    ['105 names without bitcode: __asan_a, and 104 more', '99 names without bitcode: __asan_a, and 98 more'],
  ])
    assert.ok(fits(`${shown}\n`, `${real}\n`), real);
});
