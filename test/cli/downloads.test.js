// The downloads work without Node, wherever they are put. scripts/try-download.sh tries them in clean Debian trees.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { BIN, ROOT, TWO_SOURCES, boxTest } from '../support/box.js';

const { version, bin } = JSON.parse(fs.readFileSync(`${ROOT}/package.json`, 'utf8'));
const PLATFORM = `linux-${process.arch}`;

boxTest('the archive and the .deb bring their own Node', TWO_SOURCES, (box) => {
  const uncompressed = { XZ_OPT: '-0', DPKG_DEB_COMPRESSOR_TYPE: 'none' };
  const dist = ['node_modules/.bin/tsx', 'scripts/downloads/main.ts', '--output', box.path('out'), PLATFORM];
  box.ok(dist, { cwd: ROOT, env: uncompressed });
  assert.equal(box.ok('sha256sum -c SHA256SUMS', { cwd: 'out' }).match(/: OK$/gm).length, 2);
  const deb = `out/${box.list('out').find((name) => name.endsWith('.deb'))}`;
  assert.match(box.ok(['dpkg-deb', '--field', deb, 'Recommends']), /clang, llvm/);
  box.ok(['dpkg-deb', '-x', deb, 'root']);
  box.sh('mkdir "a b"; tar -xf out/*.tar.xz -C "a b"');
  box.link('linked', `a b/tllvm-${version}-${PLATFORM}`);

  box.script('old/node', 'echo "the wrong Node" >&2; exit 1');
  const path = box.env.PATH;
  for (const [prefix, page] of [
    ['linked', 'get-bc.1'],
    ['root/usr', 'get-bc.1.gz'],
  ]) {
    assert.deepEqual(box.list(`${prefix}/bin`), Object.keys(bin).sort());
    for (const file of [`man/man1/${page}`, 'bash-completion/completions/tllvm'])
      assert.ok(box.exists(`${prefix}/share/${file}`), file);
    box.env.PATH = path.replace(BIN, `${box.path(prefix)}/bin:${box.path('old')}`);
    // Root could write to the files whatever their mode, so they are mounted read-only.
    const script = `mount --bind -o ro ${prefix}/ ${prefix}/; gclang m.c f.c -o p; tllvm verify p; tllvm calls p`;
    assert.match(box.ok(['unshare', '-Urm', 'sh', '-ec', script]), /^proved[^]*main/);
    box.bitcodeExits(42, 'p');
  }
  assert.match(box.read('root/usr/share/doc/tllvm/copyright'), /tllvm authors[^]*koffi[^]*Node\.js/);
});

boxTest('an old Node is named, and a build goes on with one warning', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  box.script('old/node', '[ "$1" = --version ] && echo v12.22.9');
  const env = { PATH: `${box.path('old')}:${box.env.PATH}`, TLLVM_CACHE: box.path('cache') };
  for (const command of ['get-bc p', 'tllvm info p', 'gparse -c m.c', 'gsanity-check']) {
    const { status, stderr } = box.run(command, { env });
    assert.deepEqual([status, /old\/node is Node 12\.22\.9, .* Node 20 or later/.test(stderr)], [127, true], stderr);
  }
  for (const command of ['get-bc p', 'tllvm info p'])
    box.ok(command, { env: { ...env, TLLVM_NODE: process.execPath } });

  box.write({ 'r.rs': 'fn main() {}' });
  const build = 'gclang -c m.c & gclang -c f.c & wait; gclang m.o f.o -o q; grustc r.rs';
  assert.equal(box.sh(`{ ${build}; } 2>&1`, { env }).match(/warning: .*Node 12.*\n.*no bitcode/g).length, 1);
  box.exits(42, './q');
  box.exits(0, './r');
  const absent = { ...env, TLLVM_NODE: box.path('absent') };
  assert.match(box.sh('gclang m.o f.o -o q 2>&1', { env: absent }), /warning: cannot find/);
  box.exits(1, 'gclang absent.c', { env: absent });
});

boxTest('the version names the commit, and a release needs the right version', {}, (box) => {
  const commit = box.run(['git', '-C', ROOT, 'rev-parse', '--short=10', 'HEAD']).stdout.trim() || 'unknown';
  assert.ok(box.ok('tllvm --version').startsWith(`${version} (commit ${commit}`));
  box.refuses(/package\.json has the version/, ['sh', `${ROOT}/scripts/release.sh`, '0.0.1']);
});
