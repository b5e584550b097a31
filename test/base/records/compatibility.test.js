// Version 1 of the record, as users have it in their objects. These bytes must open in every later release.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { TWO_SOURCES, boxTest } from '../../support/box.js';

const sha256 = (content) => createHash('sha256').update(content).digest('hex');
const unit = (name, digest, more) =>
  `tllvm/1 {"kind":"unit","bitcode":"/gone/.${name}.o.bc","digest":"${digest}","variant":"0123456789ab","source":"/gone/${name}.c",` +
  `"directory":"/gone","driver":"c","command":["clang","-c","${name}.c"],"output":"/gone/${name}.o"${more}}\n`;

function tag(box, name, record) {
  box.write({ paths: `/gone/.${name}.o.bc\n`, record });
  box.ok(`objcopy --add-section .llvm_bc=paths --add-section .tllvm=record ${name}.o`);
}

boxTest('version 1 objects, stores and link records open', TWO_SOURCES, (box) => {
  box.all('clang -c m.c f.c', 'clang -c -emit-llvm m.c f.c');
  const [m, f] = [box.read('m.bc', null), box.read('f.bc', null)];
  const packed = deflateSync(f);
  tag(box, 'm', unit('m', sha256(m), ',"aFieldOfALaterRelease":1'));
  tag(
    box,
    'f',
    Buffer.concat([Buffer.from(unit('f', sha256(f), `,"embedded":${packed.length}`)), packed, Buffer.from('\n')]),
  );
  box.write({
    [`store/${sha256('/gone/.m.o.bc')}`]: 'the bitcode of a later compile',
    [`store/${sha256('/gone/.m.o.bc')}.0123456789ab`]: m,
    link: 'tllvm/1 {"kind":"link","directory":"/gone","driver":"c","command":["clang","m.o","f.o","-o","p"],"output":"/gone/p","inputs":[{"at":1,"content":"captured"},{"at":2,"content":"captured"}]}\n',
  });
  box.all('clang m.o f.o -o p', 'objcopy --add-section .tllvm_link=link p');

  box.env.WLLVM_BC_STORE = box.path('store');
  assert.deepEqual(
    box.json('tllvm info --json p').modules.map(({ source, state }) => [source, state]),
    [
      ['/gone/m.c', 'verified'],
      ['/gone/f.c', 'embedded'],
    ],
  );
  box.ok('tllvm rebuild p -o q');
  box.exits(42, './q');
});

boxTest('a record of a newer version asks for an upgrade', TWO_SOURCES, (box) => {
  box.ok('clang -c f.c');
  tag(box, 'f', 'tllvm/2 {}\n');
  box.refuses(/newer tllvm[^]*Upgrade/, 'get-bc f.o');
});
