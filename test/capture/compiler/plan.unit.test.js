import assert from 'node:assert/strict';
import { test } from 'node:test';
import path from 'node:path';
import { parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { readSettings } from '../../../shared/base/system/settings.ts';
import { planCapture } from '../../../shared/capture/compiler/plan.ts';

function plan(command, environment = {}) {
  const facts = { compiler: { kind: 'c', path: '/clang' }, directory: '/b', hostFormat: 'elf', resolve: path.resolve };
  return planCapture(parseCommandLine(command.split(' ')), { ...facts, settings: readSettings(environment) });
}
const records = (command) => plan(command).units.map(({ record }) => record);

test('a command with nothing to capture is only run, for the right reason', () => {
  for (const [command, reason] of Object.entries({
    '-E a.c': 'noObject',
    '-c a.c b.c -o x.o': 'malformed',
    '-c a.c @pipe': 'unreadable',
    '-c conftest.c': 'probe',
    '-c -emit-llvm a.c': 'bitcodeOutput',
    '-c a.c -o /dev/null': 'notAFile',
    '-c a.S': 'noSource',
    '-c a.c --target=x86_64-windows-msvc': 'otherFormat',
  }))
    assert.deepEqual(plan(command), { stepAside: reason }, command);
  assert.deepEqual(plan('-c a.c', { WLLVM_CONFIGURE_ONLY: '1' }), { stepAside: 'configureOnly' });
});

test('bitcode goes beside the product, under a name that no other unit has', () => {
  const files = (command) => records(command).map(({ bitcode }) => bitcode);
  assert.deepEqual(files('-c src/a.c'), ['/b/.a.c.o.bc']);
  assert.deepEqual(files('-c a.c -o out/x.o'), ['/b/out/.x.o.bc']);
  assert.deepEqual(files('x/u.c y/u.c -o p'), ['/b/.p-u.c.o.bc', '/b/.p-u.c.o.1.bc']);
});

test("a link's unit records a command that compiles it alone", () => {
  assert.deepEqual(records('-O2 a.c b.o -lm -o p')[0].command, ['/clang', '-O2', '-c', 'a.c']);
});

test('the plugin is left out where it would show, and an LTO object then gets its bitcode first', () => {
  assert.equal(plan('-c a.c').noPlugin, undefined);
  const [plain, lto] = [plan('-c a.c -v'), plan('-c a.c -v -flto')];
  assert.match(plain.noPlugin, /does not go with -v/);
  assert.deepEqual([plain.twoCompiles, lto.twoCompiles], ['parallel', 'bitcode-first']);
});

test('a second compile writes no side file of its own', () => {
  assert.deepEqual(plan('-c a.c -O2 -MD -MF a.d -fstack-usage -o a.o').units[0].bitcodeFlags, ['-O2']);
});
