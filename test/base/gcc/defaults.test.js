import assert from 'node:assert/strict';
import { defaultsFrom } from '../../../shared/base/gcc/defaults.ts';
import { boxTest } from '../../support/box.js';

boxTest("GCC's defaults are read from what it prints", {}, (box) => {
  const said = box.run('arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -E -dM -v -x c /dev/null');
  const { target, before, after } = defaultsFrom(said, false, [['-mcpu=cortex-m3']]);
  assert.equal(target, 'arm-none-eabi');
  for (const flag of ['-mthumb', '-fshort-enums', '-funsigned-char', '-fno-pic'])
    assert.ok(before.flat().includes(flag), flag);
  assert.ok(!before.flat().some((flag) => flag.startsWith('-march=')));
  assert.deepEqual(after.slice(0, 2), ['-nostdlibinc', '-idirafter']);
  assert.throws(() => defaultsFrom({ ...said, stderr: '' }, false, []), /did not list its header folders/);
});
