// How the commands run other tools.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { TWO_SOURCES, boxTest, until } from '../../support/box.js';

const ANSWERS_VERSION = '[ "$1" != --version ] || exit 0';

function isRunning(pid) {
  try {
    return !/^State:\s+Z/m.test(fs.readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

boxTest('a command that is stopped stops its tool, and leaves no file', TWO_SOURCES, async (box) => {
  box.ok('gclang m.c f.c -o p');
  box.script('slow', `${ANSWERS_VERSION}; echo $$ >new; mv new pid; exec sleep 600`);
  const before = box.list();
  const command = box.start('get-bc -l ./slow p');
  await until(() => box.exists('pid'), 'the linker to start');
  const linker = Number(box.read('pid'));
  box.remove('pid');
  command.kill('SIGTERM');
  assert.equal((await command.ended).status, 143);
  await until(() => !isRunning(linker), 'the linker to end');
  assert.deepEqual(box.list(), before);
});

boxTest('a tool that cannot start, or is killed, gives an error', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.write({ broken: '#!/absent/shell\n' }, 0o755);
  box.refuses(/cannot run \S*broken: .*ENOENT/, 'get-bc -l ./broken p');
  box.script('killed', `${ANSWERS_VERSION}; echo last words >&2; kill -KILL $$`);
  box.refuses(/killed failed with status 137:\n +last words/, 'get-bc -l ./killed p');
  assert.ok(!box.exists('p.bc'));
});
