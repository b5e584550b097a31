// A baked file behaves like the file. The original, run on the real one, is the oracle.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { boxTest } from '../../support/box.js';
import { manifest, specialize } from '../../support/specialize.js';

const USES = {
  mode: 'stat("etc/a", &s); printf("%o %ld", s.st_mode, s.st_mtime); statx(AT_FDCWD, "etc/a", 0, STATX_ALL, &x); printf(" %o", x.stx_mode);',
  resolved: 'show("etc//./a"); show("link/../etc/a"); show("alias"); show(realpath("etc/a", 0)); show("etc/a/");',
  moved: 'chdir("etc"); show("a"); show("etc/a"); printf("%d", faccessat(open("..", 0), "etc/a", R_OK, 0));',
  updated: 'f = fopen("etc/a", "r+"); getc(f); fseek(f, 1, SEEK_SET); putc(88, f); fclose(f); show("etc/a");',
  appended: 'f = fopen("etc/a", "a"); fputs("+", f); fclose(f); show("etc/a");',
  exclusive: 'printf("%d ", open("etc/a", O_WRONLY | O_CREAT | O_EXCL, 0600)); show("etc/a");',
  truncated: 'truncate("etc/a", 2); show("etc/a");',
  renamed: 'printf("%d ", rename("etc/a", "etc/c")); show("etc/a"); show("etc/c");',
  replaced: 'renameat(AT_FDCWD, "etc/b", AT_FDCWD, "etc/a"); show("etc/a"); show("etc/b");',
  removed: 'printf("%d ", unlinkat(open("etc", 0), "a", 0)); show("etc/a");',
  permitted: 'chmod("etc/a", 0640); stat("etc/a", &s); printf("%o", s.st_mode);',
  forked: 'if (!fork()) return fputs("new", fopen("etc/a", "w")); wait(0); show("etc/a");',
  closed: 'show("etc/a"); closefrom(3); show("etc/b"); show("etc/a");',
};
/** These need the file itself. */
const ON_DISK = {
  held: 'f = fopen("etc/a", "r"); write(open("etc/a", O_WRONLY | O_APPEND), "+", 1); fseek(f, 0, SEEK_END); printf("%ld", ftell(f));',
  reopened: 'fclose(freopen(0, "w", fopen("etc/a", "r"))); show("etc/a");',
};

const PROGRAM = `#define _GNU_SOURCE
  ${['fcntl', 'stdio', 'stdlib', 'string', 'sys/stat', 'sys/wait', 'unistd'].map((name) => `#include <${name}.h>`).join('\n')}
  static void show(const char *name) { char text[20] = "none"; FILE *f = fopen(name, "r"); if (f) fscanf(f, "%19s", text); printf("%s ", text); }
  int main(int n, char **v) { struct stat s; struct statx x; FILE *f;
    ${Object.entries({ ...USES, ...ON_DISK })
      .map(([name, code]) => `if (!strcmp(v[1], "${name}")) { ${code} }`)
      .join('\n')} }`;

function layOut(box) {
  fs.rmSync(box.path('etc'), { recursive: true, force: true });
  box.write({ 'etc/a': 'first\n' }, 0o600);
  box.write({ 'etc/b': 'second\n' });
  fs.utimesSync(box.path('etc/a'), 1000000, 1000000);
}

boxTest('every way to examine, resolve and change it', { 'm.c': PROGRAM, 'other/file': '' }, (box) => {
  box.link('link', 'other');
  box.link('alias', 'etc/a');
  box.ok('gclang -w m.c -o p');
  layOut(box);
  specialize(box, { args: ['_'], config_files: ['etc/a', 'link/../etc/b'] });
  for (const use of Object.keys({ ...USES, ...ON_DISK })) {
    layOut(box);
    const wanted = box.ok(['./p', use]);
    for (const removed of use in ON_DISK ? [[]] : [[], ['etc/a', 'etc/b']]) {
      layOut(box);
      box.remove(...removed);
      assert.equal(box.ok(['./small', use]), wanted, `${use} without [${removed}]`);
    }
  }
  box.write({ 'etc/a': 'edited' });
  assert.deepEqual([box.ok('./small updated'), box.read('etc/a')], ['fXrst ', 'edited']);
});

boxTest(
  'a call that is not covered is named',
  { a: '', 'm.c': 'int main() { return fopen("a", "r") && opendir(".") && system("cat a"); }' },
  (box) => {
    box.ok('gclang -w -std=c89 m.c -o p');
    box.write({ 'm.json': manifest({ args: [], config_files: ['a'] }) });
    assert.match(box.run('tllvm specialize m.json').stderr, /see the disk, and not the baked files: opendir, system/);
  },
);
