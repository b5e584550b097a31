import assert from 'node:assert/strict';
import { linesOfListing } from '../../../shared/commands/stack/code/objdump.ts';
import { boxTest } from '../../support/box.js';

const keep = '__attribute__((noinline, used))';
const frame = (name, bytes, then = '0') =>
  `int ${name}(int i) { volatile char b[${bytes}]; b[i] = 1; return ${then} + b[0]; }\n`;
/** Zeros make a program large, and cost llvm-objdump nothing. */
const ballast = (name) =>
  `.text\n.type ${name}, %function\n${name}: .zero 480000\n.size ${name}, . - ${name}\n.section .note.GNU-stack, "", %progbits\n`;
const FILES = {
  'top.c': `int far(int), hooked(int); ${keep} static ${frame('helper', 100, 'far(i)')}
    ${keep} int top(int i) { switch (i) { case 1: return helper(2) + 1; case 2: return far(4) + 3; case 3: return 7; case 4: return far(i) * 5; case 5: return helper(i) - 2; } return 0; }
    int main(int n, char **v) { return top(n) + hooked(n); }`,
  'far.c': `${keep} ${frame('leaf', 700)} ${keep} ${frame('far', 300, 'leaf(i)')}`,
  'apart.c': `${keep} static ${frame('helper', 900)} int (*volatile hook)(int) = helper; int hooked(int i) { return hook(i) + 1; }
    ${keep} int unused(void) { return 1; }`,
  'one.s': ballast('one'),
  'two.s': ballast('two'),
  // To give a function its targets makes `stack` measure the whole program.
  'whole.json': '{ "calls": { "unused": [] } }',
};
const ORDER = 'top.c one.s far.c two.s apart.c';

/** Gives what was listed and read, once the answer is seen to be that of the whole program. */
function workFor(box, words) {
  const { stdout, stderr } = box.run(`tllvm stack ${words} --json`, { env: { WLLVM_OUTPUT_LEVEL: 'INFO' } });
  assert.equal(stdout, box.ok(`tllvm stack ${words} --json --assume whole.json`), stderr);
  return {
    report: JSON.parse(stdout),
    isWhole: stderr.split('\n').some((line) => /objdump\S* -d/.test(line) && !line.includes('--stop-address')),
    read: [...stderr.matchAll(/reading the bitcode of (.*)/g)].flatMap(([, list]) => list.match(/\w+\.c/g)).sort(),
  };
}

boxTest('named functions cost only what they reach, and get the answer of the whole program', FILES, (box) => {
  const bare = '-nostdlib -fuse-ld=lld -Wl,-e,main --target=';
  for (const flags of ['-O2', '-O0 -fPIC -shared', `-Os ${bare}thumbv7m-none-eabi`, `-O2 ${bare}aarch64-none-elf`]) {
    box.ok(`gclang ${flags} ${ORDER} -o prog`);
    const { report, isWhole, read } = workFor(box, 'prog top');
    assert.deepEqual([isWhole, read], [false, ['far.c', 'top.c']], flags);
    assert.deepEqual(report.roots[0].path, ['top', 'helper (top.c)', 'far', 'leaf'], flags);
  }
});

boxTest('a call through a pointer, or a name of several functions, takes the whole program', FILES, (box) => {
  box.ok(`gclang -O2 ${ORDER} -o prog`);
  const { report, isWhole } = workFor(box, 'prog hooked');
  assert.deepEqual([isWhole, report.roots[0].path], [true, ['hooked', 'helper (apart.c)']]);
  assert.equal(workFor(box, 'prog helper').report.roots.length, 2);
  box.refuses(/has no function lefa/, 'tllvm stack prog lefa');
});

boxTest('a listing is read in pieces, and without the names that make it long', {}, (box) => {
  const name = 'f'.repeat(200_000);
  const calls = Array.from({ length: 5000 }, (_, at) => `  ${at}:\tcallq\t0x30 <puts@plt>`);
  box.write({ listing: [`0010 <${name}>:`, `  10:\tje\t0x18 <${name}+0x8>`, ...calls].join('\n') });
  assert.deepEqual([...linesOfListing(box.path('listing'))], [`0010 <${name}>:`, '  10:\tje\t0x18 <>', ...calls]);
});
