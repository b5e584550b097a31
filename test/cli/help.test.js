// Help, man pages, and what a near miss is told.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ROOT, TWO_SOURCES, boxTest } from '../support/box.js';

boxTest('each help has an example, and the flags of its man page', {}, (box) => {
  assert.match(box.ok('tllvm --help'), /gclang[^]*get-bc/);
  for (const command of Object.keys(JSON.parse(fs.readFileSync(`${ROOT}/package.json`)).bin))
    assert.ok(fs.existsSync(`${ROOT}/dist/man/man1/${command}.1`), command);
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

boxTest('the completion script is that of the shell that is named', {}, (box) => {
  assert.match(box.ok('tllvm completion zsh', { env: { SHELL: '/bin/bash' } }), /^#compdef/);
  assert.match(box.ok('tllvm completion bash', { env: { SHELL: '/bin/zsh' } }), /^complete /m);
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
    ['get-bc p out.bc', /mean: -o out.bc/],
    ['get-bc p -o', /--output FILE needs its value/],
    ['get-bc p -o m.c', /is also an input/],
    ['get-bc --preset svf p', /"svf" is not one of "analysis", "klee"/],
    ['get-bc --entry mian p', /Similar names: main/],
    ['get-bc --add-flag -fnonsense p', /Check any --add-flag/],
    ['tllvm rebuild p', /--output FILE has to be given[^]*For example: tllvm rebuild/],
    ['tllvm rebuild p -O2 -o q', /'default<O2>'/],
    ['tllvm rebuild p --bitcode m.c -o q', /m\.c is LLVM bitcode/],
    ['tllvm rebuild .p-m.c.o.bc -o q', /PROGRAM --bitcode/],
    ['tllvm calls p main', /not expected here: main/],
    ['tllvm completion fish', /shells are: bash, zsh/],
  ])
    box.refuses(pattern, command);
});
