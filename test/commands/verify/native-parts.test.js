// What verify lists as native.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const FILES = {
  'm.c': 'int f(void); int main(void) { return f(); }',
  'f.asm': `SIZE equ 16
    %macro skip 0
      jmp %%over
      %%over: nop
    %endmacro
    section .text
    global f, g:function
    f: mov eax, SIZE
    .loop: dec eax
      jnz .loop
      skip
    helper: nop
    .done: ret
    g:
    .first: ret
    section .note.GNU-stack noalloc noexec`,
};

boxTest("nasm's inner labels and constants are not listed", FILES, (box) => {
  box.all('nasm -f elf64 f.asm', 'gclang m.c f.o -o p');
  assert.deepEqual(box.json('tllvm verify --json p').native, { inputs: ['f.o'], symbols: ['f', 'g', 'helper'] });
});
