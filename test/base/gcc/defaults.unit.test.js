import assert from 'node:assert/strict';
import { test } from 'node:test';
import { defaultsFrom } from '../../../shared/base/gcc/defaults.ts';

const OWN_HEADERS = '/usr/lib/gcc/x86_64-linux-gnu/9/include';
const stderr = `Target: x86_64-linux-gnu
COLLECT_GCC_OPTIONS='-E' '-mtune=generic' '-march=x86-64'
#include <...> search starts here:
 /usr/include/c++/9
 ${OWN_HEADERS}
 /usr/include
End of search list.
`;
const stdout = '#define __GNUC__ 9\n#define __PIE__ 2\n#define __STDC_VERSION__ 201710L\n#define __cplusplus 201402L\n';
const flagsFor = (isCxx, given) => defaultsFrom({ stdout, stderr }, isCxx, given).before.flat().join(' ');

test("an old GCC's standard and common variables become flags", () => {
  assert.equal(flagsFor(false, []), '-march=x86-64 -std=gnu17 -fPIE -fsigned-char -fcommon');
  assert.equal(flagsFor(true, [['-march=native']]), '-std=gnu++14 -fPIE -fsigned-char');
});

test("C++ headers come first, and GCC's own last", () => {
  assert.equal(
    defaultsFrom({ stdout, stderr }, true, []).after.join(' '),
    `-nostdlibinc -isystem /usr/include/c++/9 -idirafter /usr/include -idirafter ${OWN_HEADERS}`,
  );
});
