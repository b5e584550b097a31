// The trial programs of configure scripts go straight to the compiler, and a user's files of the same names do not.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const MAIN = 'int main(void) { return 42; }\n';

function nodeStarts(box, command) {
  box.ok(['strace', '-f', '-qq', '-z', '-s', '300', '-e', 'trace=execve', '-o', 'trace', 'sh', '-ec', command]);
  return box.read('trace').match(/execve\("[^"]*\/node"(?!.*"--version").*/g) ?? [];
}

const TRIALS = { 'objs/autotest.c': MAIN, 'objs/autoconf.err': '', 'tmp/ffconf.a1B2c3D4/test.c': MAIN };

boxTest("the probes of nginx's and FFmpeg's scripts do not start Node", TRIALS, (box) => {
  const test = box.path('tmp/ffconf.a1B2c3D4/test');
  box.script(
    'configure',
    `set -e
    $1 -D_GNU_SOURCE -o objs/autotest objs/autotest.c -Wl,-E -lm
    $1 -E objs/autotest.c
    $1 -c -o ${test}.o ${test}.c
    $1 -Wl,--as-needed -o ${test} ${test}.o -lm`,
  );
  assert.deepEqual(nodeStarts(box, './configure gclang'), []);
  // The one start is that of tllvm exec itself.
  assert.equal(nodeStarts(box, 'tllvm exec -- ./configure gcc').length, 1);
  for (const program of ['objs/autotest', test]) box.exits(42, box.path(program));
});

const CHECKS = `project('p', 'c')
cc = meson.get_compiler('c')
assert(cc.has_function('puts') and cc.has_argument('-Wall') and cc.sizeof('int') == 4)
`;

boxTest("Meson's checks do not start Node", { 'meson.build': CHECKS }, (box) => {
  const starts = nodeStarts(box, 'CC=gclang meson setup b');
  assert.match(box.read('trace'), /testfile\.c/);
  assert.deepEqual(
    starts.filter((line) => line.includes('testfile')),
    [],
  );
});

const OWN = ['objs/autotest', 'tmpa1b2c3d4/testfile', 'ffconf/test'];

boxTest("a user's file that is named like a probe keeps its bitcode", {}, (box) => {
  for (const name of OWN) {
    box.write({ [`${name}.c`]: MAIN });
    box.ok(`gclang -o ${name} ${name}.c`);
    box.bitcodeExits(42, name, '-S');
  }
});
