// Help, man pages, and what a near miss is told.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ROOT, TWO_SOURCES, boxTest } from '../support/box.js';

boxTest('each help has an example, and the flags of its man page', {}, (box) => {
  assert.match(box.ok('tllvm --help'), /gclang[^]*get-bc/);
  assert.match(box.ok('get-bc -h'), /--output FILE[^]*--jobs N/);
  for (const file of fs.readdirSync(`${ROOT}/dist/man/man1`)) {
    const { stdout: page, stderr } = box.run(`groff -ww -man -Tascii -P-cbou -rLL=300n ${ROOT}/dist/man/man1/${file}`);
    assert.equal(stderr, '', file);
    if (!/^(tllvm|get-bc|gsanity)/.test(file)) continue;
    const help = box.ok(`${file.replace('tllvm-', 'tllvm ').slice(0, -2)} --help`);
    assert.match(help, /^Examples:\n {2}\S/m);
    for (const flag of help.match(/(?<=^ {2})-\S+/gm) ?? []) assert.ok(page.includes(flag), `${file}: ${flag}`);
  }
});

boxTest('a near miss gets a suggestion', TWO_SOURCES, (box) => {
  box.ok('gclang m.c f.c -o p');
  for (const [command, pattern] of [
    ['tllvm extract p', /get-bc FILE/],
    ['tllvm specialise m.json', /tllvm specialize/],
    ['tllvm rebuild p --passes O2 -o q', /'default<O2>'/],
    ['tllvm rebuild p --passes -O3 -o q', /'default<O3>'/],
    ['tllvm cargo build --release', /cargo build -- --release/],
    ['tllvm calls --caller main p', /mean --callers/],
    ['tllvm info --bogus p', /no flag --bogus/],
    ['tllvm stack', /Usage: tllvm stack/],
    ['get-bc --with-share p', /mean --with-shared/],
  ])
    box.refuses(pattern, command);
});
