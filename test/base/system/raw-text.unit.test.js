import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromBytes, fromSavedText, toBytes } from '../../../shared/base/system/raw-text.ts';
import { seeded } from '../../support/random.js';

test('any bytes survive being a string, and JSON', () => {
  const random = seeded(1);
  const pieces = [
    ...['a', 'é', '€', '😀', '\ufffd', '\u{10080}'].map((text) => Buffer.from(text)),
    ...[0x80, 0xc3, 0xed, 0xb2, 0xf0, 0xff].map((byte) => Buffer.of(byte)),
  ];
  for (let round = 0; round < 2000; round++) {
    const bytes = Buffer.concat(random.some(0, 8, () => random.pick(pieces)));
    assert.deepEqual(toBytes(JSON.parse(JSON.stringify(fromBytes(bytes)))), bytes);
  }
});

test('saved text reads the same in every Unicode form', () => {
  for (const text of ['{"é": 1}', '\ufeff{"é": 1}']) {
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
      assert.equal(fromSavedText(bytes), '{"é": 1}');
    }
  }
});
