// The C that specialising adds compiles without a warning, in every form that it can take.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { cString, including } from '../../../shared/commands/specialize/c-source.ts';
import { entrySource } from '../../../shared/commands/specialize/entry-source.ts';
import { bakedFiles } from '../../../shared/commands/specialize/files/baked-files.ts';
import { PATH_CALLS } from '../../../shared/commands/specialize/files/path-calls.ts';
import { WATCHED } from '../../../shared/commands/specialize/fold/trial-calls.ts';
import { replayGetopt, replaySource } from '../../../shared/commands/specialize/getopt.ts';
import { ROOT, boxTest } from '../../support/box.js';

const RUNTIME = `${ROOT}/dist/specialize`;
const STRICT = [`-I${RUNTIME}`, '-Wall', '-Wextra', '-Wundef', '-Werror'];
const TARGETS = ['x86_64-linux-gnu', 'aarch64-linux-gnu', 'arm-linux-gnueabihf', 'mips-linux-gnu'];

boxTest('the C without system headers compiles cleanly for any target', { 'a.conf': 'a "b"\n' }, (box) => {
  const manifest = { configFiles: [{ name: 'a.conf', file: box.path('a.conf') }] };
  const replay = replayGetopt(['p', '-ab', 'x', '--all'], 'ab:', [{ name: 'all', argument: 'none' }]);
  const sources = [
    ...[0, 1, 2, 3].map((parameters) => {
      const argv = parameters < 2 ? ['bin/p', '-a'] : ['p', 1, '-a'];
      const isOdd = parameters % 2 === 1;
      return entrySource({ argv, ignoresArguments: parameters === 0 }, { parameters, returnsVoid: isOdd }, isOdd);
    }),
    replaySource(replay, true, true),
    replaySource({ results: [], end: 1 }, false, false),
    ...[false, true].map((isTrial) => bakedFiles(manifest, [...PATH_CALLS.keys()], isTrial).source),
    including('checks.c', { PROGRAM_NAME: cString('p') }),
    including('removed.c'),
  ];
  const files = sources.map((_, at) => `${at}.c`);
  box.write(Object.fromEntries(files.map((file, at) => [file, sources[at]])));
  for (const target of TARGETS)
    box.ok(['clang', `--target=${target}`, '-nostdinc', ...STRICT, '-fsyntax-only', ...files]);

  const included = box.ok(['clang', ...STRICT, '-M', ...files]);
  assert.deepEqual(
    fs.readdirSync(RUNTIME).filter((name) => !included.includes(`/${name}`)),
    ['trial.c'],
  );
});

boxTest(
  "a trial's C compiles cleanly, and has each watched function",
  { 't.c': including('trial.c', { SETTING_COUNT: 2 }) },
  (box) => {
    box.ok(['clang', ...STRICT, '-c', 't.c']);
    const defined = box.defined('t.o');
    assert.deepEqual(
      WATCHED.filter((name) => !defined.includes(`tllvm_trial_${name}`)),
      [],
    );
  },
);
