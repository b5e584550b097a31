import assert from 'node:assert/strict';
import { test } from 'node:test';
import { headersAskedFor } from '../../../shared/program/replay/source/asked-headers.ts';

test('the names in __has_include are found, and other uses of the word ask nothing', () => {
  const text = `#if defined(__has_include) && __has_include (<a/b.h>) || __has_include_next(\\\n"c.h")
    #endif // __has_include
    #ifndef __has_include
    # define __has_include(x) 0 /* as for #embed */
    #define HAS_D __has_include(<d.h>)`;
  assert.deepEqual(headersAskedFor(text), ['a/b.h', 'c.h', 'd.h']);
});

test('a name that a macro makes, and other hidden inputs, cannot be accounted for', () => {
  for (const text of [
    '#if __has_include(NAME)',
    '#define HAS __has_include',
    '#define HAS(x) __has_include(<x>)',
    '-DHAS(x)=__has_include(<x>)',
    'char *s = "/*";\n# embed "data"\n/**/',
    '#if __has_embed("data")',
    '#pragma clang diagnostic ignored "-Wdate-time"',
  ])
    assert.equal(headersAskedFor(text), undefined, text);
});
