// What a preset's bitcode holds, and that it runs.
import assert from 'node:assert/strict';
import { allLlvms, boxTest } from '../../support/box.js';

const USES_LIBC = `#include "config.h"
#include <ctype.h>
#include <stdio.h>
#include <string.h>
int main(int n, char **v) {
  char name[4096];
  strcpy(name, v[0]);
  printf("%s", name);
  putchar_unlocked(tolower(n + 64));
#ifdef __OPTIMIZE__
  return 111;
#endif
}`;

const CONFIGS = {
  'as gnulib does': '#if !defined _FORTIFY_SOURCE && defined __OPTIMIZE__\n#define _FORTIFY_SOURCE 2\n#endif\n',
  'whatever the flags say': '#undef _FORTIFY_SOURCE\n#define _FORTIFY_SOURCE 2\n',
};

for (const [how, config] of Object.entries(CONFIGS)) {
  boxTest(`a config.h that fortifies ${how} leaves plain calls`, { 'config.h': config, 'm.c': USES_LIBC }, (box) => {
    assert.match(box.ok('clang -O2 -S -emit-llvm m.c -o -'), /__printf_chk[^]*__overflow/);
    box.all('gclang -O2 m.c -o p', 'tllvm exec -- gcc -O2 m.c -o q');
    for (const command of ['--preset klee p', '--preset analysis p', '--preset klee q']) {
      assert.doesNotMatch(box.run(`get-bc ${command} -o plain.bc`).stderr, /warning/);
      const ir = box.ir('plain.bc');
      assert.doesNotMatch(ir, /_chk|__overflow|__ctype|available_externally/);
      for (const wanted of [/call.*@putchar_unlocked/, /call.*@tolower/, /ret i32 111/]) assert.match(ir, wanted);
    }
  });
}

boxTest(
  'a preset warns of what it could not keep out',
  { 'config.h': '#include <features.h>', 'm.c': USES_LIBC },
  (box) => {
    box.write({ 'own/features.h': '#include "/usr/include/features.h"\n' });
    box.ok('gclang -O2 -Iown m.c -o p');
    assert.match(box.run('get-bc --preset klee p').stderr, /warning: the preset could not.*m\.c \(__overflow/);
  },
);

const NEEDS_LOWERING = {
  'm.cc': `#include <coroutine>
#include <string>
struct Task {
  struct promise_type {
    Task get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() {}
  };
};
Task append(std::string &text) { co_await std::suspend_never{}; text += std::string(40, 'x'); }
int main() { std::string text = "ab"; append(text); return text.size(); }`,
};

for (const { version, bin } of allLlvms()) {
  boxTest(`std::string and a coroutine run from a preset's bitcode, with LLVM ${version}`, NEEDS_LOWERING, (box) => {
    box.ok('gclang++ -std=c++20 -O2 m.cc -o p');
    box.ok(`get-bc -S --preset analysis --llvm ${version} p`);
    assert.doesNotMatch(box.ok(`${bin}/llvm-dis p.bc -o -`), /call.*@llvm\.coro/);
    box.all(`${bin}/llc -O0 -relocation-model=pic -filetype=obj p.bc -o p.o`, 'clang++ p.o -o again');
    box.exits(42, './again');
  });
}

const UNOPTIMISED = {
  'o.c': `#if defined __OPTIMIZE__ || !defined __NO_INLINE__
#error the macros are not those of the build
#endif
int plain(void) { return 1; }
__attribute__((noinline)) int marked(void) { return 2; }`,
};

boxTest("a preset leaves only the source's own noinline in an -O0 build", UNOPTIMISED, (box) => {
  for (const flags of ['-g', '-O0 -fno-inline']) {
    box.all(`gclang ${flags} -c o.c`, 'get-bc --preset analysis o.o');
    const marked = Array.from(box.ir('o.o.bc').matchAll(/noinline.*\ndefine.*@(\w+)/g), ([, name]) => name);
    assert.deepEqual(marked, ['marked']);
  }
});
