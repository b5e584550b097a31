// The new `main`: it checks the run-time arguments, and calls the program's own with the baked ones.
import path from 'node:path';
import { count } from '../system/wording.js';
import { BAKED_ARGV, BIND_ARGUMENTS, PROGRAM_MAIN, cString } from './c-source.js';
import type { Manifest } from './manifest.js';

export interface MainShape {
  parameters: number;
  returnsVoid: boolean;
}

export function entrySource(
  { argv, ignoresArguments }: Manifest,
  main: MainShape,
  setsInvocationName: boolean,
): string {
  const name = String(argv[0]);
  const wanted = argv.filter((word) => typeof word === 'number').length;
  const complaint = `${name}: this specialised program takes exactly ${count(wanted, 'argument')}\n`;
  const parameters = ['int', 'char **', 'char **'].slice(0, main.parameters).join(', ') || 'void';
  const call = `${PROGRAM_MAIN}(${[argv.length, BAKED_ARGV, 'environment'].slice(0, main.parameters).join(', ')})`;
  // The C library's own messages, from err() and error(), start with these.
  const invocationNames = `
  extern char *program_invocation_name, *program_invocation_short_name;
  static char long_name[] = ${cString(name)}, short_name[] = ${cString(path.basename(name))};
  program_invocation_name = long_name;
  program_invocation_short_name = short_name;`;

  return `
${main.returnsVoid ? 'void' : 'int'} ${PROGRAM_MAIN}(${parameters});
__PTRDIFF_TYPE__ write(int, const void *, __SIZE_TYPE__);

${argv.map((word, at) => (typeof word === 'string' ? `static char word${at}[] = ${cString(word)};\n` : '')).join('')}
char *${BAKED_ARGV}[] = {${argv.map((word, at) => (typeof word === 'string' ? `word${at}` : '0')).join(', ')}, 0};

__attribute__((noinline)) void ${BIND_ARGUMENTS}(char **given) {${setsInvocationName ? invocationNames : ''}
${argv.map((word, at) => (typeof word === 'number' ? `  ${BAKED_ARGV}[${at}] = given[${word}];\n` : '')).join('')}}

int main(int count, char **given, char **environment) {
  if (${ignoresArguments ? 0 : `count != ${wanted + 1}`}) {
    static const char complaint[] = ${cString(complaint)};
    write(2, complaint, sizeof complaint - 1);
    return 2;
  }
  ${BIND_ARGUMENTS}(given);
  ${main.returnsVoid ? `${call};\n  return 0;` : `return ${call};`}
}
`;
}
