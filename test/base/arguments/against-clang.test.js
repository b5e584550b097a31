// The installed clang is the oracle for how a command line is read.
import assert from 'node:assert/strict';
import path from 'node:path';
import { parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { splitResponseFile } from '../../../shared/base/arguments/response-files.ts';
import { ONE_VALUE_FLAGS, SEVERAL_VALUE_FLAGS, valueCount } from '../../../shared/base/arguments/value-flags.ts';
import { planCapture } from '../../../shared/capture/compiler/plan.ts';
import { readSettings } from '../../../shared/base/system/settings.ts';
import { LLVM_BIN, boxTest, otherLlvms } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const missingFiles = (stderr) =>
  [...stderr.matchAll(/no such file or directory: '(.*?)'(?:;|$)/gm)].map(([, name]) => name);

/** The names are short, because clang compares each missing file's name with every flag that it knows. */
const absent = (flag, value) => (4 * flag + value).toString(36);

/** Each flag is followed by four absent files; those that clang does not miss were its values. */
function valueCountsOf(box, clang, flags) {
  const words = flags.flatMap((flag, at) => [flag, ...[0, 1, 2, 3].map((value) => absent(at, value))]);
  const missed = new Set(missingFiles(box.run([clang, '-###', ...words]).stderr));
  if (!flags.every((_, at) => missed.has(absent(at, 3)))) {
    // One of them stopped the driver early.
    const half = flags.length >> 1;
    return half
      ? [...valueCountsOf(box, clang, flags.slice(0, half)), ...valueCountsOf(box, clang, flags.slice(half))]
      : [];
  }
  return flags.map((flag, at) => [flag, [0, 1, 2].filter((value) => !missed.has(absent(at, value))).length]);
}

boxTest('the table of flags that take values agrees with each installed clang', {}, (box) => {
  for (const bin of [LLVM_BIN, ...otherLlvms().map((llvm) => llvm.bin)]) {
    const clang = path.join(bin, 'clang');
    const listed = box
      .ok([clang, '--autocomplete=-'])
      .split('\n')
      .map((line) => line.split('\t')[0]);
    const flags = [...new Set([...listed, ...ONE_VALUE_FLAGS, ...SEVERAL_VALUE_FLAGS.keys()])].filter(
      (flag) =>
        /^-.*[^=]$/.test(flag) &&
        !/^-W...|^--$/.test(flag) &&
        parseCommandLine([flag, 'a', 'b', 'c']).mode !== 'no-object',
    );
    const counts = valueCountsOf(box, clang, flags);
    assert.ok(counts.filter(([, count]) => count > 0).length > 100);
    // The table also has flags of other versions and of flang, which this clang takes as unknown or as joined.
    const wrong = counts.filter(
      ([flag, count]) => count !== valueCount(flag) && (count > 0 || (listed.includes(flag) && flag !== '-J')),
    );
    const confirmed = wrong
      .flatMap(([flag]) => valueCountsOf(box, clang, [flag]))
      .filter(([flag, count]) => count !== valueCount(flag));
    assert.deepEqual(
      confirmed.filter(
        ([flag, count]) => count > 0 || !box.run([clang, '-###', flag]).stderr.includes('unknown argument'),
      ),
      [],
      clang,
    );
  }
});

boxTest('generated response files are split as clang splits them', {}, (box) => {
  const random = seeded(2);
  for (let round = 0; round < 25; round++) {
    const text = random
      .some(1, 40, () =>
        random.pick(['a', 'b.c', ' ', ' ', '\t', '\r\n', '"', "'", '\\ ', '\\"', '\\\\', '#', 'é', '""']),
      )
      .join('')
      .replace(/(["'])([^]*)/, (_, quote, rest) => quote + rest.replace(/\r\n|\t/g, ' '));
    box.write({ words: text });
    assert.deepEqual(splitResponseFile(text), missingFiles(box.run('clang -### @words').stderr), JSON.stringify(text));
  }
});

const FILES = ['a.c', 'sub/b.cpp', 'c.S', 'd.o', 'e.txt', 'g.i', 'h.ll', 'value.c', 'sub/no-ending'];

boxTest(
  'generated command lines have the inputs, outputs and mode that clang gives them',
  Object.fromEntries(FILES.map((name) => [name, ''])),
  (box) => {
    const random = seeded(3);
    const pieces = [
      ...FILES.filter((name) => name !== 'value.c').map((name) => [name]),
      ...[
        '-c',
        '-c',
        '-c',
        '--compile',
        '-O2',
        '-g',
        '-lm',
        '-oout',
        '--output=sub/out.o',
        '-xc',
        '-xnone',
        '--language=c++',
        '-MD',
        '-pthread',
      ].map((flag) => [flag]),
      ...['-include', '-MF', '-MT', '-I', '-D', '-Xlinker', '-isystem', '-o', '--output', '-z', '-imacros'].map(
        (flag) => [flag, 'value.c'],
      ),
      ['-x', 'c'],
      ['-x', 'none'],
      ['-x', 'assembler'],
      ['-Xclang', '-S'],
      ['-Xlinker', '-E'],
      [random.pick(['-E', '-M'])],
      ['-S'],
      ['-fsyntax-only'],
    ];
    const facts = {
      compiler: { kind: 'c', path: '/clang' },
      settings: readSettings({}),
      directory: box.dir,
      hostFormat: 'elf',
      resolve: path.resolve,
    };
    let captured = 0;
    for (let round = 0; round < 150; round++) {
      const words = [
        ...random.some(1, 5, () => random.pick(pieces)).flat(),
        ...random.pick([['a.c'], ['--', 'sub/b.cpp'], []]),
      ];
      const { stderr } = box.run(['clang', '-###', ...words]);
      if (stderr.includes('error:')) continue;
      const jobs = stderr
        .split('\n')
        .filter((line) => line.startsWith(' "'))
        .map(splitResponseFile);
      const outputOf = (job) => path.resolve(box.dir, job[job.lastIndexOf('-o') + 1]);
      const compiles = jobs.filter((job) => job.includes('-emit-obj'));
      const link = jobs.find((job) => /ld$/.test(job[0]));
      const plan = planCapture(parseCommandLine(words), facts);
      const units = link
        ? compiles
        : compiles.filter((job) => compiles.findLast((other) => outputOf(other) === outputOf(job)) === job);
      assert.deepEqual(
        { linked: plan.linked, units: plan.units?.map(({ input, product }) => [input.path, product]) ?? [] },
        { linked: link && outputOf(link), units: units.map((job) => [job.at(-1), outputOf(link ?? job)]) },
        words.join(' '),
      );
      if (units.length > 0) captured++;
    }
    assert.ok(captured > 50);
  },
);
