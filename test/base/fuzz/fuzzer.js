// Seeded mutations of real files. A reader may succeed, or refuse with one of our own errors; nothing else.
import assert from 'node:assert/strict';
import { expandResponseFiles } from '../../../shared/base/arguments/response-files.ts';
import { parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { collect } from '../../../shared/program/collect/collect.ts';
import { makeReport } from '../../../shared/program/report/report.ts';
import { openLinkedFile } from '../../../shared/commands/stack/linked/measure.ts';
import { TllvmError } from '../../../shared/base/system/errors.ts';
import { SILENT_LOG } from '../../../shared/base/system/log.ts';
import { fromSavedText } from '../../../shared/base/system/raw-text.ts';
import { readSettings } from '../../../shared/base/system/settings.ts';
import { withScratchFolder } from '../../../shared/base/system/temporary.ts';
import { TWO_SOURCES } from '../../support/box.js';
import { seeded } from '../../support/random.js';

export function makeSamples(box) {
  box.write({ ...TWO_SOURCES, words: '-c "a b.c" -o \'x y\' @words\r\n-DX=\\"1\\" -Xclang -MT -Xclang t -x c --' });
  const apple = 'gclang --target=arm64-apple-macos11';
  box.ok('gclang -c f.c -o embedding.o', { env: { TLLVM_EMBED: '1' } });
  box.all(
    'gclang -fstack-size-section -fuse-ld=lld m.c f.c -o program',
    'gclang --target=mips-linux-gnu -c f.c -o a-long-name-for-mips.o',
    'gclang -flto -c f.c -o lto.o',
    'clang -fembed-bitcode -c f.c -o clangs.o',
    `${apple} -c f.c -o mach.o`,
    `${apple} -fuse-ld=lld -nostdlib -Wl,-rpath,x m.c f.c -o mach`,
    'gclang --target=x86_64-apple-macos11 -c f.c -o intel.o',
    'llvm-lipo -create mach.o intel.o -output universal.o',
    'gclang --target=wasm32 -c m.c -o wasm.o',
    'ar rc gnu.a a-long-name-for-mips.o embedding.o',
    'ar rcT thin.a gnu.a lto.o',
    'llvm-ar --format=darwin rc bsd.a mach.o',
  );
  box.remove('.embedding.o.bc', '.lto.o.bc');
  return [
    'program',
    'embedding.o',
    'a-long-name-for-mips.o',
    'lto.o',
    'clangs.o',
    'mach.o',
    'mach',
    'universal.o',
    'wasm.o',
    'gnu.a',
    'thin.a',
    'bsd.a',
    'words',
  ];
}

function mutate(original, random) {
  const bytes = Buffer.from(original);
  const record = original.indexOf('tllvm/1');
  // Headers lie at both ends, and our record in between.
  const anywhere = () => random.below(bytes.length);
  const places = [
    anywhere,
    () => random.below(300),
    () => bytes.length - random.below(1200),
    () => record + random.below(400),
  ];
  for (let left = 1 + random.below(4); left > 0; left--) {
    const at = Math.min(Math.max(0, random.pick(places)()), bytes.length - 1);
    const byte = random.pick([0, 1, 0x7f, 0x80, 0xff, 0x39, 0x2f, random.below(256)]);
    bytes.fill(byte, at, Math.min(bytes.length, at + random.pick([1, 1, 1, 2, 4, 8])));
  }
  return random.below(10) ? bytes : bytes.subarray(0, anywhere());
}

async function read(name, file, bytes) {
  if (name === 'words')
    return parseCommandLine(
      expandResponseFiles(['@words'], (wanted) => (wanted === 'words' ? fromSavedText(bytes) : undefined)),
    );
  const context = { settings: readSettings({}), log: SILENT_LOG };
  const arch = name === 'universal.o' ? 'arm64' : undefined;
  const collection = await withScratchFolder((scratch) => collect(context, file, { arch }, scratch));
  openLinkedFile(collection);
  return makeReport(collection);
}

/** Gives how many mutants were read and refused, and the longest that one took. */
export async function fuzz(box, samples, firstSeed, total) {
  const tally = { read: 0, refused: 0, slowestMs: 0 };
  const originals = samples.map((name) => box.read(name, null));
  for (let seed = firstSeed; seed < firstSeed + total; seed++) {
    const name = samples[seed % samples.length];
    const bytes = mutate(originals[seed % samples.length], seeded(seed));
    box.write({ mutant: bytes });
    const started = performance.now();
    try {
      await read(name, box.path('mutant'), bytes);
      tally.read++;
    } catch (error) {
      assert.ok(error instanceof TllvmError, `seed ${seed}, ${name}: ${error.stack}`);
      tally.refused++;
    }
    tally.slowestMs = Math.max(tally.slowestMs, Math.round(performance.now() - started));
  }
  return tally;
}
