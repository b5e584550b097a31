// Makes each command's sh launcher from the parts in cmd/launcher/.
import fs from 'node:fs';
import { SPELLINGS } from '../shared/arguments/roles.js';
import { JOINED_AND_SEPARATE, ONE_VALUE_FLAGS } from '../shared/arguments/value-flags.js';
import { COMPILERS } from '../shared/toolchain/compiler.js';
import { LLVM_VERSIONS } from '../shared/toolchain/search.js';
import { NODE_MALLOC_TUNING } from '../shared/system/malloc-tuning.js';
import { VARIABLES, type Variable } from '../shared/system/variables.js';

/** The commands that each entry in cmd/ serves. */
export const COMMANDS: Record<string, string[]> = {
  gclang: Object.values(COMPILERS).flatMap(({ wrappers }) => wrappers),
  grustc: ['grustc', 'grustc-link'],
  'get-bc': ['get-bc', 'extract-bc'],
  'gsanity-check': ['gsanity-check', 'wllvm-sanity-checker'],
  gparse: ['gparse'],
  tllvm: ['tllvm'],
};

function fill(part: string, values: Record<string, string>): string {
  const template = fs.readFileSync(`cmd/launcher/${part}.sh`, 'utf8');
  return template.replace(/@([A-Z_]+)@/g, (_, key: string) => values[key] ?? fail(key));
}

function fail(key: string): never {
  throw new Error(`a launcher uses @${key}@, which has no value`);
}

function shortcut(variable: string, names: string[]): string {
  const { olderName } = (VARIABLES as Record<string, Variable | undefined>)[variable] ?? {};
  const asPattern = (flags: string[]): string => flags.map((flag) => flag.replace('###', "'###'")).join('|');
  const part = fill('shortcut', {
    VALUE_FLAGS: asPattern(
      [...ONE_VALUE_FLAGS, ...JOINED_AND_SEPARATE.map((prefix) => `${prefix}*`)].filter((flag) => flag !== '-l'),
    ),
    QUERY_FLAGS: asPattern(SPELLINGS['no-object'].split(/\s+/)),
    NAMES: names.join(' '),
    VERSIONS: LLVM_VERSIONS.join(' '),
    CHOSEN_NAME: `\${${variable}:-${olderName ? `\${${olderName}-}` : ''}}`,
  });
  return `${part}\n`;
}

export function launcher(command: string): string {
  const compiler = Object.values(COMPILERS).find(({ wrappers }) => wrappers.includes(command));
  const runtime = compiler || command.startsWith('grustc') ? '${TLLVM_NODE:-node}' : 'node';
  const start = fill('start-node', { COMMAND: command, RUNTIME: runtime, NODE_MALLOC_TUNING });
  return `#!/bin/sh\n${compiler ? shortcut(compiler.variable, compiler.names) : ''}${start}`;
}
