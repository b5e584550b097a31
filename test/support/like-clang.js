import assert from 'node:assert/strict';
import fs from 'node:fs';

const TEXT_SIDE_FILE = /\.(d|json|su|s|dia|gcno|dwo|map)$/;

/** gclang gives the status, output and visible files of plain clang. Leaves gclang's results in place. */
export function likeClang(box, flags, options) {
  const words = Array.isArray(flags) ? flags : flags.split(' ').filter(Boolean);
  const before = new Set(box.list());
  const outcome = (compiler) => {
    for (const name of box.list()) if (!before.has(name)) fs.rmSync(box.path(name), { recursive: true, force: true });
    const { status, stdout, stderr } = box.run([compiler, ...words], options);
    const files = box.list().filter((name) => !/(^|\/)\./.test(name));
    // The driver's own temporary files have random names.
    const steady = (text) => text.replace(/\/tmp\/\w+-[0-9a-f]{6}\.o/g, 'TEMPORARY');
    const contents = files.filter((name) => TEXT_SIDE_FILE.test(name)).map((name) => steady(box.read(name, 'latin1')));
    return { status, stdout, stderr: steady(stderr), files, contents };
  };
  const wanted = outcome('clang');
  assert.deepEqual(outcome('gclang'), wanted, words.join(' '));
  assert.deepEqual(
    box.list().filter((name) => name.includes('.tllvm-')),
    [],
    'temporary files were left',
  );
  return wanted;
}
