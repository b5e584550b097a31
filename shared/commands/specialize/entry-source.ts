// The new `main`: it checks the run-time arguments, and calls the program's own with the baked ones.
import path from 'node:path';
import { toBytes } from '../../base/system/raw-text.js';
import { count } from '../../base/system/wording.js';
import { BAKED_ARGV, BIND_ARGUMENTS, PROGRAM_MAIN, cString, stopSource } from './c-source.js';
import type { ArgvWord, Manifest } from './manifest.js';

export interface MainShape {
  parameters: number;
  returnsVoid: boolean;
}

// The words lie side by side, as the kernel lays them out: a server may write its title over all of them.

function withFixedWords(argv: readonly ArgvWord[]): string {
  const lengths = argv.map((word) => toBytes(String(word)).length + 1);
  const starts = argv.map((_, at) => lengths.slice(0, at).reduce((sum, length) => sum + length, 0));
  return `
static char words[] = ${cString(argv.join('\0'))};
char *${BAKED_ARGV}[] = {${starts.map((start) => `words + ${start}`).join(', ')}, 0};
#define BIND(given) (void)0`;
}

/** Each word of the pattern starts with `+` if it is baked, and is `_` for the next run-time argument. */
function withRunTimeWords(argv: readonly ArgvWord[]): string {
  const pattern = argv.map((word) => (typeof word === 'string' ? `+${word}\0` : '_')).join('');
  return `
static const char pattern[] __attribute__((aligned(1))) = ${cString(pattern)};
char *${BAKED_ARGV}[${argv.length + 1}];

static __SIZE_TYPE__ room_for(char **given) {
  __SIZE_TYPE__ size = sizeof pattern;
  while (*++given)
    for (const volatile char *at = *given; *at; at++) size++;
  return size;
}

__attribute__((noinline)) void ${BIND_ARGUMENTS}(char **given, char *room) {
  char **word = ${BAKED_ARGV};
  for (const char *next = pattern; *next;) {
    int is_baked = *next++ == '+';
    const char *from = is_baked ? next : *++given;
    for (*word++ = room; (*room++ = *from++);) {}
    if (is_baked) next = from;
  }
}
#define BIND(given) ${BIND_ARGUMENTS}(given, __builtin_alloca(room_for(given)))`;
}

export function entrySource(
  { argv, ignoresArguments }: Manifest,
  main: MainShape,
  setsInvocationName: boolean,
): string {
  const name = String(argv[0]);
  const wanted = argv.filter((word) => typeof word === 'number').length;
  const parameters = ['int', 'char **', 'char **'].slice(0, main.parameters).join(', ') || 'void';
  const call = `${PROGRAM_MAIN}(${[argv.length, BAKED_ARGV, 'environment'].slice(0, main.parameters).join(', ')})`;
  // The C library's own messages, from err() and error(), start with these.
  const invocationNames = `
  extern char *program_invocation_name, *program_invocation_short_name;
  static char name[] = ${cString(name)};
  program_invocation_name = name;
  program_invocation_short_name = name + ${toBytes(name).length - toBytes(path.basename(name)).length};`;

  return `
${main.returnsVoid ? 'void' : 'int'} ${PROGRAM_MAIN}(${parameters});
void exit(int);
${stopSource('tllvm_wrong_count', `${name}: this specialised program takes exactly ${count(wanted, 'argument')}`)}
${wanted > 0 ? withRunTimeWords(argv) : withFixedWords(argv)}

int main(int count, char **given, char **environment) {
  if (${ignoresArguments ? 0 : `count != ${wanted + 1}`}) tllvm_wrong_count();
  BIND(given);${setsInvocationName ? invocationNames : ''}
  // The words are in this frame, and handlers of exit may still read them.
  exit(${main.returnsVoid ? `(${call}, 0)` : call});
}
`;
}
