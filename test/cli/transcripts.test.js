// Runs the commands in the manual's `console` blocks, page by page, and compares their output with what is shown.
// support/transcript.js says what may differ. `cat` of a file that is not there yet writes it.
// A `shell-session` block is not run: it needs KLEE, SVF or a built kernel, or has one GCC's figures.
// With UPDATE_DOCS=1, a page whose output no longer fits gets the real one, and the drawings are made again.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ROOT, boxTest } from '../support/box.js';
import { fits } from '../support/transcript.js';

const HOME = '/home/you';
const BLOCK = /(?<=^```console\n)[^]*?(?=^```$)/gm;
/** The folder of `examples` in which a page's commands run, where that is not `sample`. */
const EXAMPLE_OF = { 'docs/klee.md': 'fuzz', 'docs/svf.md': 'leak', 'docs/firmware.md': 'firmware' };
const isUpdating = process.env.UPDATE_DOCS === '1';

/** Gives the step as it should read. */
function run(box, step) {
  const [, command, shown] = /^\$ (.*)\n([^]*)$/.exec(step);
  const [, file] = /^cat (\S+)$/.exec(command) ?? [];
  if (file && !box.exists(file)) box.write({ [file]: shown });
  const { stdout, status } = box.run(['bash', '-c', `exec 2>&1; ${command}`]);
  const real = stdout.replaceAll(box.dir, HOME).replace(/=\/.*\/plugins\/[^/]*/, `=${HOME}/.cache/tllvm/plugins/NAME`);
  assert.equal(status, 0, `${command}\n${real}`);
  assert.ok(isUpdating || fits(shown, real), `${command}\nshown:\n${shown}real:\n${real}`);
  return fits(shown, real) ? step : `$ ${command}\n${real}`;
}

const labelsOf = (svg) => Array.from(svg.matchAll(/<text[^>]*>([^<]*)/g), ([, label]) => label).sort();

const pages = [
  'README.md',
  ...fs.readdirSync(`${ROOT}/docs`).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
for (const page of pages) {
  const text = fs.readFileSync(`${ROOT}/${page}`, 'utf8');
  if (!text.match(BLOCK)) continue;
  boxTest(`${page} shows what its commands print`, {}, (box) => {
    if (page.endsWith('tutorial.md')) box.ok(['sh', `${ROOT}/scripts/debian-source.sh`, 'bzip2', '.']);
    else fs.cpSync(`${ROOT}/examples/${EXAMPLE_OF[page] ?? 'sample'}`, box.dir, { recursive: true });
    const updated = text.replace(BLOCK, (block) =>
      block
        .split(/^(?=\$ )/m)
        .map((step) => run(box, step))
        .join(''),
    );
    if (isUpdating) fs.writeFileSync(`${ROOT}/${page}`, updated);
    for (const name of box.list().filter((one) => one.endsWith('.svg'))) {
      if (isUpdating) fs.copyFileSync(box.path(name), `${ROOT}/docs/images/${name}`);
      assert.deepEqual(
        labelsOf(fs.readFileSync(`${ROOT}/docs/images/${name}`, 'utf8')),
        labelsOf(box.read(name)),
        name,
      );
    }
  });
}
