// The package works where it is installed, with nothing from the checkout.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { BIN, ROOT, TWO_SOURCES, boxTest } from '../support/box.js';

function copyOfCheckout(box) {
  const files = box.ok(`git -C ${ROOT} ls-files --cached --others --exclude-standard`).trim().split('\n');
  for (const file of files.filter((name) => fs.existsSync(path.join(ROOT, name))))
    fs.cpSync(path.join(ROOT, file), box.path(`source/${file}`));
}

function checkInstalled(box, from) {
  box.ok(['npm', 'install', '--global', '--prefer-offline', '--prefix', box.path('prefix'), from]);
  box.remove('source');
  box.env.PATH = box.env.PATH.replace(BIN, box.path('prefix/bin'));
  const installed = box.path('prefix/lib/node_modules/tllvm');
  assert.equal(fs.realpathSync(installed), installed);
  for (const tool of ['typescript', 'esbuild', 'tsx']) assert.ok(!fs.existsSync(`${installed}/node_modules/${tool}`));
  assert.deepEqual(box.list('prefix/bin'), Object.keys(JSON.parse(box.read(`${installed}/package.json`)).bin).sort());

  assert.match(box.read(`${installed}/dist/man/man1/get-bc.1`), /^\.TH /m);
  box.ok('gclang m.c f.c -o p', { env: { WLLVM_OUTPUT_LEVEL: 'INFO' } });
  box.bitcodeExits(42, 'p');
  box.all('tllvm verify p', 'tllvm rebuild p --passes verify -o q');
  assert.match(box.ok('tllvm stack p --format svg'), /<svg/);
  box.write({
    'prefix/lib/use.mts':
      "import { inspect } from 'tllvm'; const source: string | undefined = (await inspect('p')).modules[0]?.source; console.log(source);",
  });
  box.ok(
    `${ROOT}/node_modules/.bin/tsc --strict --lib es2022 --skipDefaultLibCheck --module nodenext --target es2022 --typeRoots ${ROOT}/node_modules/@types --types node prefix/lib/use.mts`,
  );
  assert.equal(box.ok('node prefix/lib/use.mjs'), `${box.path('m.c')}\n`);
}

boxTest('from a packed tarball', TWO_SOURCES, (box) => {
  copyOfCheckout(box);
  box.link('source/node_modules', `${ROOT}/node_modules`);
  const tarball = box.ok('npm pack --silent --pack-destination ..', { cwd: 'source' }).trim().split('\n').at(-1);
  checkInstalled(box, box.path(tarball));
});

boxTest('from a git URL', TWO_SOURCES, (box) => {
  copyOfCheckout(box);
  box.sh('git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test', {
    cwd: 'source',
  });
  checkInstalled(box, `git+file://${box.path('source')}`);
});

boxTest('the demo runs', {}, (box) => {
  assert.match(box.ok(`sh ${ROOT}/examples/demo/run.sh`), /168 primes below 1000\nok:/);
});
