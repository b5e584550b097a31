import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rewriteAssembly, withModesRestored } from '../../../shared/program/merge/assembly-rewrite.ts';

const X86 = 'x86_64-linux-gnu';
const NOTHING = {
  symbols: new Map(),
  definitions: new Map(),
  macros: new Map(),
  files: new Map(),
  droppedPins: new Set(),
};
const rewritten = (text, changes) => rewriteAssembly(text, X86, { ...NOTHING, ...changes });
const F_TO_G = new Map([['f', 'g']]);

test('a symbol is renamed, but not in a string, a comment or a longer name', () => {
  assert.equal(
    rewritten('f: call f # f\ncall ff\n.ascii "f"\n', { symbols: F_TO_G }),
    'g: call g # f\ncall ff\n.ascii "f"\n',
  );
});

test('a definition that lost is renamed, and its uses are not', () => {
  assert.equal(rewritten('.globl f\nf: call f\n', { definitions: F_TO_G }), '.globl g\ng: call f\n');
});

test('a macro is renamed where it is defined and used', () => {
  assert.equal(rewritten('.macro f\n.endm\nf\ncall f\n', { macros: F_TO_G }), '.macro g\n.endm\ng\ncall f\n');
});

test('the section, syntax and mode that a file leaves are undone', () => {
  for (const [triple, text, before, after] of [
    [X86, '.pushsection .a\n.data\n.popsection\n', '', ''],
    [X86, '.data\n.pushsection .a\n', '', '.popsection\n.text\n'],
    [X86, '.intel_syntax\n.code16\n', '', '.att_syntax\n.code64\n'],
    ['riscv64-linux-gnu', '.option norvc\n', '.option push\n', '.option pop\n'],
  ])
    assert.equal(withModesRestored(text, triple), before + text + after);
});
