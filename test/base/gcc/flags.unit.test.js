import assert from 'node:assert/strict';
import { test } from 'node:test';
import { includeFlags } from '../../../shared/base/arguments/include-variables.ts';
import { featureFlags, reconcile } from '../../../shared/base/gcc/agreement.ts';
import { withDefaults } from '../../../shared/base/gcc/defaults.ts';
import { isBeyondClang, isHarmless } from '../../../shared/base/gcc/known-flags.ts';
import { plainFlags, splitPreprocessorFlags } from '../../../shared/base/gcc/spellings.ts';
import { surveyIn } from '../../../shared/base/gcc/survey.ts';

const text = (flags) => flags.flat().join(' ');

test('long spellings become short ones, and what is passed to the preprocessor comes last', () => {
  const flags = [
    ['-Wp,-MD,a.d,-DA,-include,b.h'],
    ['--include', 'c.h'],
    ['--std=c99'],
    ['--short-enums'],
    ['-isystemd'],
  ];
  assert.equal(text(plainFlags(flags)), '-include c.h -std=c99 -fshort-enums -isystem d -Wp,-DA -include b.h');
});

test('a dependency file comes out of a -Wp, list', () => {
  assert.deepEqual(splitPreprocessorFlags(['-Wp,-MD,a.d,-UB', '-O2']), ['-Wp,-MD,a.d', '-Wp,-UB', '-O2']);
});

test('include variables become flags for their own language', () => {
  const environment = { CPATH: 'a::b', C_INCLUDE_PATH: 'c', CPLUS_INCLUDE_PATH: 'd' };
  assert.equal(text(includeFlags(environment, 'c++')), '-I a -I . -I b -isystem d');
});

test('only what is listed is harmless', () => {
  const flags = [
    '-fconserve-stack',
    '-fno-tree-vrp',
    '-funsigned-bitfields',
    '-fnext-year',
    '-undef',
    '-Wa,--defsym,a=1',
  ];
  assert.deepEqual(
    flags.filter((flag) => isHarmless([flag])),
    ['-fconserve-stack', '-fno-tree-vrp'],
  );
  assert.deepEqual(
    [0, 2].map((method) => isHarmless(['-ffloat-store'], { __FLT_EVAL_METHOD__: `${method}` })),
    [true, false],
  );
  assert.deepEqual(
    ['-specs=nano.specs', '-specs=own.specs', '-fplugin=x.so'].map((flag) => isBeyondClang([flag])),
    [false, true, true],
  );
});

test("an old GCC's standard, common variables and processor become flags", () => {
  const survey = surveyIn({
    stdout: '#define __GNUC__ 9\n#define __PIE__ 2\n#define __STDC_VERSION__ 201710L\n',
    stderr:
      'Target: x86_64-linux-gnu\n /x/cc1 -E -mtune=generic -march=x86-64\nignoring nonexistent directory "/gone"\n' +
      '#include <...> search starts here:\n /usr/include\nEnd of search list.\n',
  });
  assert.deepEqual([survey.target, survey.folders, survey.absent], ['x86_64-linux-gnu', ['/usr/include'], ['/gone']]);
  assert.equal(
    text(withDefaults(survey, [])),
    '-std=gnu17 -fPIE -fsigned-char -fcommon -ffp-contract=off -march=x86-64',
  );
  assert.equal(
    text(withDefaults(survey, [['-ansi'], ['-march=native']])),
    '-fPIE -fsigned-char -fcommon -ffp-contract=off -ansi -march=native',
  );
});

test('a macro that selects text is mended, and one that describes the code is a difference', () => {
  const plain = { __SIZEOF_LONG__: '8', __clang__: '1' };
  const { mends, differences } = reconcile(
    { actual: { __SIZEOF_LONG__: '4', __haswell__: '1' }, plain: {}, layouts: { 'sizeof struct a': '4' } },
    { actual: plain, plain, layouts: { 'sizeof struct a': '1' } },
  );
  assert.equal(text(mends), '-D__haswell__=1');
  assert.match(differences.join(), /__SIZEOF_LONG__ \(4 for GCC, 8 for clang\).*sizeof struct a \(4 for GCC, 1/);
  assert.equal(text(featureFlags({ __SSE4_1__: '1' }, { __AES__: '1' })), '-mno-aes -msse4.1');
});
