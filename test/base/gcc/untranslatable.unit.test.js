import assert from 'node:assert/strict';
import { test } from 'node:test';
import { splitPreprocessorFlags, untranslatable } from '../../../shared/base/gcc/untranslatable.ts';

test('only flags that change the meaning of a program are called untranslatable', () => {
  assert.deepEqual(untranslatable(['-O2', '-fconserve-stack', '-funsigned-bitfields']), ['-funsigned-bitfields']);
});

test('a dependency file comes out of a -Wp, list', () => {
  assert.deepEqual(splitPreprocessorFlags(['-Wp,-MD,a.d,-UB', '-O2']), ['-Wp,-MD,a.d', '-Wp,-UB', '-O2']);
});

test("a toolchain's specs and UTF-8 are harmless, and others are not", () => {
  assert.deepEqual(untranslatable(['--specs=nano.specs', '-specs=/usr/share/x', '-fexec-charset=UTF-8']), []);
  const others = ['-specs=own.specs', '-fexec-charset=IBM1047'];
  assert.deepEqual(untranslatable(others), others);
});
