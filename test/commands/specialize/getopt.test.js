// The C library's getopt_long is the oracle for ours.
import assert from 'node:assert/strict';
import { Undecided } from '../../../shared/commands/specialize/analysis/getopt-scan.ts';
import { replayGetopt } from '../../../shared/commands/specialize/getopt.ts';
import { boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const ORACLE = `#include <getopt.h>
  #include <stdio.h>
  #include <stdlib.h>
  static struct option table[] = {{"all", 0, 0, 1000}, {"also", 1, 0, 1001}, {"colour", 2, 0, 1002}, {"col", 0, 0, 1003}, {0}};
  int main(int n, char **v) {
    for (int c; (c = getopt_long(n, v, getenv("LETTERS"), table, 0)) != -1;) printf("%d %d %s\\n", c, optind, optarg ? optarg : "(none)");
    while (optind < n) puts(v[optind++]);
  }`;
const TABLE = [
  ['all', 'none'],
  ['also', 'required'],
  ['colour', 'optional'],
  ['col', 'none'],
].map(([name, argument]) => ({ name, argument }));
const WORDS = [
  '-a',
  '-ab',
  '-o',
  '-ofile',
  '-bao',
  '-q',
  '-qx',
  '--all',
  '--al',
  '--als',
  '--also=',
  '--also=x',
  '--col',
  '--colo',
  '--colour=red',
  '--all=x',
  '--',
  '--',
  '-',
  'file',
  '',
  '-z',
  '-:',
];

boxTest(
  'a replay is what getopt_long does, whatever the run-time arguments and the environment',
  { 'oracle.c': ORACLE },
  (box) => {
    box.ok('clang oracle.c -o oracle');
    const random = seeded(4);
    let decided = 0;
    for (let round = 0; round < 600; round++) {
      const letters = `${random.pick(['', '+', ':'])}abo:q::`;
      const argv = ['./oracle', ...random.some(0, 4, () => (random.below(6) ? random.pick(WORDS) : 1))];
      let replay;
      try {
        replay = replayGetopt(argv, letters, TABLE);
      } catch (error) {
        assert.ok(error instanceof Undecided);
        continue;
      }
      decided++;
      const given = argv.map((word) => (word === 1 ? random.pick(WORDS) : word));
      const lines = replay.results.map(
        ({ option, optind, optarg }) =>
          `${option.character ?? 1000 + option.index} ${optind} ${optarg ? given[optarg.word].slice(optarg.offset) : '(none)'}`,
      );
      const env = { LETTERS: letters, ...(round % 2 ? { POSIXLY_CORRECT: '1' } : {}) };
      assert.equal(
        [...lines, ...given.slice(replay.end)].map((line) => `${line}\n`).join(''),
        box.ok(given, { env }),
        `${letters} ${given.join(' ')}`,
      );
    }
    assert.ok(decided > 200);
  },
);
