// A linker's patch for the Cortex-A8 is no difference.
import assert from 'node:assert/strict';
import { compareBySymbols } from '../../../shared/commands/verify/symbols/compare.ts';
import { boxTest } from '../../support/box.js';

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
  const unit = () => compareBySymbols(box.path('p'), [box.path('e.o')]).units[0];
  for (const branch of ['b.w near', 'beq.w near', 'bl far', 'b.w far', 'beq.w far', 'blx wide']) {
    box.write({ 'e.s': program(branch), 'other.s': program('b.w _start') });
    box.ok('clang --target=armv7a-none-eabi -c e.s other.s');
    for (const linker of ['ld.lld', 'arm-none-eabi-ld']) {
      box.all(`${linker} --fix-cortex-a8 e.o -o p`);
      const { verdict, reason } = unit();
      assert.ok(verdict === 'proved' || /erratum/.test(reason), `${linker} ${branch}: ${verdict} ${reason}`);
      if (linker === 'ld.lld') assert.match(box.ok('llvm-nm p'), /__CortexA8657417_/);
    }
    box.ok('ld.lld other.o -o p');
    assert.equal(unit().verdict, 'differs', branch);
  }
});
