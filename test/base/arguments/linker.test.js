import assert from 'node:assert/strict';
import { DARWIN_OPTIONS, GNU_OPTIONS } from '../../../shared/base/arguments/linker-options.ts';
import { boxTest } from '../../support/box.js';

boxTest("the tables agree with the linkers' own help", {}, (box) => {
  for (const [family, table, linkers] of [
    ['gnu', GNU_OPTIONS, ['ld', 'ld.gold', 'ld.lld', 'mold', 'wasm-ld']],
    ['darwin', DARWIN_OPTIONS, ['ld64.lld']],
  ]) {
    // Whether each long option is shown with a value that it must have, as in `--entry ADDRESS` and `--icf=<value>`.
    const shown = new Map();
    const help = linkers.map((linker) => box.ok(`${linker} --help`).split(/^i386pep?:/m)[0]).join('\n');
    for (const [, name, value] of help.matchAll(/(?:^ {2}|, )--?([a-zA-Z][\w-]+)(=| (?=<|\[\w+,|[A-Z]{2}))?/gm))
      shown.set(name, [...(shown.get(name) ?? []), value !== undefined]);
    const rows = Object.values({ ...table, 'before-file': '' })
      .flatMap((list) => [...list.matchAll(/([\w-]{2,})([=?*]?)/g)])
      .filter(([, name]) => shown.has(name));
    assert.ok(rows.length > (family === 'gnu' ? 200 : 60));
    const wrong = rows.filter(([, name, mark]) =>
      mark === '=' ? !shown.get(name).includes(true) : mark === '' && !shown.get(name).includes(false),
    );
    assert.deepEqual(
      wrong.map(([spelling]) => spelling),
      [],
    );
  }
});
