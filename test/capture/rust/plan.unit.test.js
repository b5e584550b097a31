import assert from 'node:assert/strict';
import { test } from 'node:test';
import path from 'node:path';
import { planRustc } from '../../../shared/capture/rust/plan.ts';

const plan = (command) => planRustc('rustc', command.split(' '), '/b', path.resolve);

test('queries, checks and code that only runs in the build are left alone', () => {
  for (const command of [
    '-vV',
    'a.rs --print cfg',
    'a.rs --emit=metadata',
    'build.rs --crate-name build_script_build',
    'a.rs --crate-type proc-macro',
    'a.rs --target x86_64-pc-windows-gnu',
  ])
    assert.equal(plan(command), undefined, command);
});

test("a library's archive and bitcode are where cargo's flags put them", () => {
  const { archives, links, crate } = plan(
    'src/lib.rs --crate-name dep --crate-type lib --out-dir deps -C extra-filename=-1f -C opt_level=2 -C metadata=x',
  );
  assert.deepEqual(
    [archives, links, crate.bitcodeFolder],
    [['/b/deps/libdep-1f.rlib'], false, '/b/deps/.dep-1f.lib.tllvm'],
  );
  assert.deepEqual(crate.command, ['rustc', '-Copt_level=2', 'src/lib.rs']);
});

test('asking for bitcode does not change the number of codegen units', () => {
  const units = (flags) => plan(`a.rs ${flags}`).added.at(-1);
  assert.deepEqual(
    ['-O', '-Cincremental=dir', '--codegen codegen-units=3'].map(units),
    [16, 256, 3].map((number) => `-Ccodegen-units=${number}`),
  );
});

test("the linker is the user's, or else the target's", () => {
  const linker = (flags) => plan(`a.rs ${flags}`).crate.linker;
  assert.deepEqual(['-O', '--target thumbv7m-none-eabi', '-Clinker=mine'].map(linker), ['cc', 'rust-lld', 'mine']);
});
