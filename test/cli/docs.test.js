// The reference pages name everything that exists.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { VARIABLES } from '../../shared/base/system/variables.ts';
import { ROOT, boxTest } from '../support/box.js';

const page = (name) => fs.readFileSync(`${ROOT}/docs/${name}.md`, 'utf8');

test('every variable is documented', () => {
  const names = Object.entries(VARIABLES).flatMap(([name, { olderName }]) => [name, olderName ?? name]);
  assert.deepEqual(
    names.filter((name) => !page('variables').includes(`\`${name}\``)),
    [],
  );
});

boxTest('every flag is documented', {}, (box) => {
  const pages = {
    'get-bc': 'commands',
    'tllvm info': 'commands',
    'tllvm calls': 'analysis',
    'tllvm exec': 'exec',
    'tllvm verify': 'verify',
    'tllvm rebuild': 'rebuild',
    'tllvm cargo': 'rust',
    'tllvm stack': 'stack',
    'tllvm specialize': 'specialize',
  };
  for (const [command, name] of Object.entries(pages)) {
    const flags = box
      .ok(`${command} --help`)
      .match(/(?<=^ +(-\w, )?)--[a-z-]+/gm)
      .filter((flag) => !/^--(help|version)$/.test(flag));
    assert.ok(flags.length > 0);
    assert.deepEqual(
      flags.filter((flag) => !page(name).includes(flag.slice(1))),
      [],
      command,
    );
  }
});
