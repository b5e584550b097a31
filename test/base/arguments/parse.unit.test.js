import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseCommandLine, withFlags } from '../../../shared/base/arguments/parse.ts';
import {
  expandResponseFiles,
  joinResponseFile,
  splitResponseFile,
} from '../../../shared/base/arguments/response-files.ts';
import { splitShellCommands } from '../../../shared/base/arguments/shell-words.ts';

const parse = (command) => parseCommandLine(command.split(' '));

test("a flag's value is not an input", () => {
  const { inputs, output, mode } = parse('-MF a.c -c b.c -oc.o');
  assert.deepEqual([inputs.map(({ path }) => path), output, mode], [['b.c'], 'c.o', 'compile']);
  assert.equal(parse('-c a.c -o').mode, 'malformed');
});

test('-x holds until the next one, and -- ends the flags', () => {
  const line = parse('-x c a.txt -x none b.S c.o -- -d.c');
  assert.deepEqual(
    line.inputs.map(({ kind }) => kind),
    ['source', 'assembly', 'linker-input', 'source'],
  );
  assert.deepEqual(withFlags(line.arguments, ['-g']).slice(-3), ['-g', '--', '-d.c']);
});

test('a side file that is named through -Xclang is one flag', () => {
  const flags = parse('-Xclang -dependency-file -Xclang a.d -Xclang -O1').arguments;
  assert.deepEqual(
    flags.map(({ role, value }) => [role, value]),
    [
      ['side-file', 'a.d'],
      ['other', '-O1'],
    ],
  );
});

test('words come back from a response file as they went in', () => {
  const words = ['a b', '"', "it's", 'back\\slash', 'new\nline'];
  assert.deepEqual(splitResponseFile(joinResponseFile(words)), words);
});

test('a response file that names itself is refused', () => {
  assert.throws(() => expandResponseFiles(['@loop'], () => '@loop @loop'), /nested too deeply/);
});

test('a command is split as a shell would, and nothing is expanded', () => {
  const texts = (line) => splitShellCommands(line).map((words) => words.map(({ text }) => text));
  assert.deepEqual(texts(String.raw`cc -DA='"a b"' "\n\"" '' $HOME\ x`), [['cc', '-DA="a b"', '\\n"', '', '$HOME x']]);
  assert.deepEqual(texts(': && rm a; cc -DH=<a.h> "&&" >log 2>&1 a.c || true'), [
    [':'],
    ['rm', 'a'],
    ['cc', '-DH=<a.h>', '&&', 'a.c'],
    ['true'],
  ]);
  const [words] = splitShellCommands('$A "${B}" -I`c` ~/d $(e) \'$F\' \\$G h$ i~');
  assert.deepEqual(
    words.filter(({ expands }) => expands).map(({ text }) => text),
    ['$A', '${B}', '-I`c`', '~/d', '$(e)'],
  );
  assert.equal(splitShellCommands('cc "open'), undefined);
});
