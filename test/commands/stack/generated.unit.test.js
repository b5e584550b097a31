import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readFrames, takeCompilersWord } from '../../../shared/commands/stack/generated/frames.ts';
import { readListing } from '../../../shared/commands/stack/generated/listing.ts';

test("an object's call leads to the name in its relocation", () => {
  const listing = `Disassembly of section .text:
0000000000000000 <mid>:
       0:      \tcallq\t0x5 <mid+0x5>
\t\t0000000000000001:  R_X86_64_PLT32\tleaf-0x4
       5:      \tretq
`;
  const [{ labels, relocations }] = readListing(listing.split('\n'), 0x1000, 64, new Map());
  assert.deepEqual([labels, relocations], [[['mid', 0x1000]], [{ owner: 0x1000, name: 'leaf', offset: 0 }]]);
});

test("the compiler's figures are read whatever colons a name has", () => {
  assert.deepEqual(
    [...readFrames('a.m:3:-[A b:]\t16\tstatic\na.m:9:grow\t32\tdynamic\n', new Set(['-[A b:]']))],
    [
      ['-[A b:]', { bytes: 16, isDynamic: false }],
      ['grow', { bytes: 32, isDynamic: true }],
    ],
  );
});

test("the compiler's figure is a bound only where no argument is pushed beyond it", () => {
  const body = { name: 'f', calls: [], indirectCalls: [], mentions: [], assembly: '', largestAlignment: 4 };
  const taken = (triple, ...named) =>
    takeCompilersWord(triple, body, { bytes: 24, isDynamic: false }, new Set(named), String);
  const { depth, isDynamic, callees } = taken('mips-linux-gnu', 'memcpy');
  assert.deepEqual([depth, isDynamic, [...callees.keys()]], [24, false, ['memcpy']]);
  assert.equal(taken('powerpc64-linux-gnu').depth, 24 + 288);
  assert.ok(taken('i686-linux-gnu').isDynamic);
});
