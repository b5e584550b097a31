import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { boxTest, captureTest, until } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const NAMES = ['a', 'b', 'c', 'd'];
const PROJECT = {
  'm.c': `int ${NAMES.map((name) => `${name}(void)`)}; int main(void) { return ${NAMES.map((name) => `${name}()`).join(' + ')}; }`,
  Makefile: `p: m.c lib.a\n\tgclang $^ -o $@\nlib.a: ${NAMES.map((name) => `${name}.o`).join(' ')}\n\tllvm-ar rc $@ $^\n%.o: %.c\n\tgclang -MMD -c $< -o $@\n`,
};

function edit(box, value) {
  for (const name of NAMES) box.write({ [`${name}.c`]: `int ${name}(void) { return ${value}; }` });
}

async function killGroup(box, make, signal) {
  try {
    process.kill(-make.pid, signal);
  } catch {
    // It had finished.
  }
  await make.ended;
  await until(() => box.run(`pgrep -g ${make.pid} -r R,S,D`).status === 1, 'the build to end');
}

captureTest('a build that is killed at any moment finishes right when run again', PROJECT, async (box) => {
  const random = seeded(5);
  for (let round = 1; round <= Number(process.env.KILL_ROUNDS ?? 6); round++) {
    edit(box, round % 60);
    const make = box.start('make -j3', { detached: true });
    await sleep(100 + random.below(1500));
    await killGroup(box, make, round % 3 ? 'SIGKILL' : 'SIGINT');
    box.ok('make -j3');
    box.bitcodeExits(4 * (round % 60), 'p', '-S');
  }
});

boxTest('in a single pass, an object never exists without its tag', PROJECT, async (box) => {
  edit(box, 1);
  const make = box.start('make a.o', { detached: true });
  // The watch is a tight loop, so that the kill follows the object's appearance as closely as it can.
  for (const deadline = Date.now() + 60_000; !box.exists('a.o');) assert.ok(Date.now() < deadline);
  await killGroup(box, make, 'SIGKILL');
  assert.equal(box.json('tllvm info --json a.o').modules[0]?.state, 'verified');
});

boxTest('an object that is tagged afterwards does not outlive a kill untagged', PROJECT, async (box) => {
  edit(box, 1);
  box.script('slow-bitcode', 'case "$*" in *-emit-llvm*) sleep 600 ;; esac; exec clang "$@"');
  for (const [flags, objects] of [
    ['d.c', ['d.o']],
    ['-g -gsplit-dwarf a.c', ['a.o']],
    ['b.c c.c', ['b.o', 'c.o']],
  ]) {
    const compile = box.start(`gclang -c ${flags}`, {
      detached: true,
      env: { LLVM_CC_NAME: box.path('slow-bitcode') },
    });
    await until(() => objects.every((object) => box.exists(object)), 'the objects');
    await killGroup(box, compile, 'SIGKILL');
    await until(() => !objects.some((object) => box.exists(object)), 'the untagged objects to go');
  }
});
