// npm run fuzz -- [MUTANTS] [FIRST-SEED]
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { Box } from '../../support/box.js';
import { fuzz, makeSamples } from './fuzzer.js';
import { fuzzText, makeTextSamples } from './text-fuzzer.js';

const [total = 200_000, firstSeed = 10_000] = process.argv.slice(2).map(Number);
const box = new Box();
const files = await fuzz(box, makeSamples(box), firstSeed, total);
const texts = fuzzText(makeTextSamples(box), firstSeed, total);
fs.rmSync(box.dir, { recursive: true });
const megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
console.log({ files, texts, megabytes });
assert.ok(
  Math.max(files.slowestMs, texts.slowestMs) < 2000 && megabytes < 400,
  'a mutant took too much time or memory',
);
