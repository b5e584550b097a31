import assert from 'node:assert/strict';
import { test } from 'node:test';
import { spreadingFlagsIn } from '../../../shared/program/collect/module-flag-names.ts';
import { MergePlan } from '../../../shared/program/merge/merge-plan.ts';
import { mayFlagsSpread, reconcileFlags } from '../../../shared/program/merge/module-flags.ts';

/** One module for each value, which lacks the flag where that is undefined. Gives the edits of each. */
function reconciled(key, values, isProgram = true) {
  const modules = values.map((_, at) => ({ source: `${at}.c` }));
  const plan = new MergePlan();
  reconcileFlags(
    plan,
    modules,
    values.map((value) => (value === undefined ? [] : [{ key, value, behaviour: 1 }])),
    isProgram,
  );
  const edits = modules.map((module) => (plan.edits.get(module) ?? []).map(({ kind }) => kind).join());
  return { edits, differences: plan.differences.map(({ message }) => message) };
}

test('flags are only read if the modules differ in one that would spread', () => {
  const modules = ['wchar_sizePIE Level', 'Dwarf Version'].map((text) => ({
    spreadingFlags: spreadingFlagsIn(Buffer.from(text)),
  }));
  assert.deepEqual([mayFlagsSpread(modules, true), mayFlagsSpread(modules, false)], [false, true]);
});

test('a permission stays only if all modules give it', () => {
  assert.deepEqual(reconciled('wchar_size', [4, 4]).edits, ['', '']);
  assert.deepEqual(reconciled('wchar_size', [4, 2]), { edits: ['drop-flags', 'drop-flags'], differences: [] });
  assert.deepEqual(reconciled('PIE Level', [2, undefined], false).edits, ['drop-flags', '']);
});

test('the widest code model and the smallest stack alignment stay', () => {
  assert.deepEqual(reconciled('Code Model', [3, 4]).edits, ['drop-flags', '']);
  assert.deepEqual(reconciled('override-stack-alignment', [64, undefined]).edits, ['drop-flags,align-stack', '']);
});

test('a convention that spreads is reported, with the source that lacked it', () => {
  assert.deepEqual(reconciled('NumRegisterParameters', [3, undefined]).differences, [
    'the module\'s "NumRegisterParameters" is 3, which it was not for 1.c',
  ]);
});
