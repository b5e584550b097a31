import assert from 'node:assert/strict';
import { test } from 'node:test';
import { helpOf, manPageOf } from '../../shared/cli/help.ts';
import { refusal, unknownCommand } from '../../shared/cli/near-misses.ts';

const MANUAL = {
  name: 'tllvm try',
  usage: 'FILE',
  summary: 'Try it',
  details: ".bc files don't hold a \\",
  flags: {
    output: { alias: 'o', value: 'FILE', describe: 'what to write, '.repeat(8).trim() },
    strip: { default: true, describe: 'keep symbols' },
    secret: { hidden: true },
  },
  examples: [['tllvm try p', 'tries p']],
  page: 'try',
};

test('help fits its columns, and shows each flag as it is typed', () => {
  const help = helpOf(MANUAL, 60, '/docs');
  assert.deepEqual(
    help.split('\n').filter((line) => line.length > 60),
    [],
  );
  assert.deepEqual(help.match(/(?<=^ {2})-.*?(?= {2})/gm), [
    '-o, --output FILE',
    '--no-strip',
    '-h, --help',
    '--version',
  ]);
  assert.equal(help.match(/write,/g).length, 8);
});

test('a man page escapes what groff would obey, and does not refer to itself', () => {
  const lines = manPageOf(MANUAL, '1.0', ['get-bc', 'tllvm-try']).split('\n');
  assert.ok(lines.includes(String.raw`\&.bc files don\(aqt hold a \e`));
  assert.ok(lines.includes(String.raw`\fBget\-bc\fR(1)`));
});

test('an unknown command is answered with the nearest, another program, or the list', () => {
  const remedy = (word) => unknownCommand(word, ['info', 'verify']).message.split('\n  ')[1];
  assert.equal(remedy('verfy'), 'Did you mean: tllvm verify');
  assert.match(remedy('extract'), /get-bc FILE/);
  assert.equal(remedy('zzz'), 'The commands are: info, verify.');
});

test("a refusal names our own wrong flag, and not another program's", () => {
  assert.match(refusal(MANUAL, ['--outptu=x'], 'any').message, /no flag --outptu\.\n {2}Did you mean --output\?/);
  assert.match(
    refusal(MANUAL, ['--no-strip', '-o', '--', '--theirs'], 'Not enough arguments following: o').message,
    /^--output FILE needs its value\.\n {2}Usage: tllvm try FILE\n {2}For example: tllvm try p$/,
  );
});
