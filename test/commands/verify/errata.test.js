// A linker's patch for the Cortex-A8 is no difference.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { compareIn } from './comparisons.js';

/** The branch follows a wide instruction, spans two pages, and leads into the first. */
const program = (branch) => `.syntax unified
  .balign 4096
  .globl _start, far, wide
  .type wide, %function
  .arm
  wide: bx lr
  .thumb
  .thumb_func
  far: bx lr
  .thumb_func
  _start: nop
  near: .space 4082
  nop.w
  ${branch}
  bx lr
  .size _start, . - _start`;

boxTest('a Thumb branch that was redirected for an erratum does not differ', {}, (box) => {
  const unit = (binary) => compareIn(box, binary, 'e.o')[0];
  box.write({ 'other.s': program('b.w _start') });
  box.all('clang --target=armv7a-none-eabi -c other.s', 'ld.lld other.o -o other');
  for (const branch of ['b.w near', 'beq.w near', 'bl far', 'b.w far', 'beq.w far', 'blx wide']) {
    box.write({ 'e.s': program(branch) });
    box.ok('clang --target=armv7a-none-eabi -c e.s');
    for (const linker of ['ld.lld', 'arm-none-eabi-ld']) {
      box.all(`${linker} --fix-cortex-a8 e.o -o p`);
      const { verdict, reason } = unit('p');
      assert.ok(verdict === 'proved' || /erratum/.test(reason), `${linker} ${branch}: ${verdict} ${reason}`);
      if (linker === 'ld.lld') assert.match(box.ok('llvm-nm p'), /__CortexA8657417_/);
    }
    assert.equal(unit('other').verdict, 'differs', branch);
  }
});
