// Makes each command's sh launcher from the parts in cmd/launcher/.
import fs from 'node:fs';
import { SPELLINGS } from '../shared/arguments/roles.js';
import { JOINED_AND_SEPARATE, ONE_VALUE_FLAGS } from '../shared/arguments/value-flags.js';
import { COMPILERS } from '../shared/toolchain/compiler.js';
import { LLVM_VERSIONS } from '../shared/toolchain/search.js';
import { VARIABLES, type Variable } from '../shared/system/variables.js';

const WRAPPER_RUNTIME = '${TLLVM_NODE:-node}';

function fill(part: string, values: Record<string, string>): string {
  const template = fs.readFileSync(`cmd/launcher/${part}.sh`, 'utf8');
  return template.replace(/@([A-Z_]+)@/g, (_, key: string) => values[key] ?? fail(key));
}

function fail(key: string): never {
  throw new Error(`a launcher uses @${key}@, which has no value`);
}

function launcher(command: string, bundle: string, runtime: string, shortcut = ''): string {
  return `#!/bin/sh\n${shortcut}${fill('start-node', { COMMAND: command, BUNDLE: bundle, RUNTIME: runtime })}`;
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

export function launchers(): Map<string, string> {
  const all = new Map<string, string>();
  for (const { wrappers, variable, names } of Object.values(COMPILERS)) {
    for (const command of wrappers)
      all.set(command, launcher(command, 'start-wrapper.cjs', WRAPPER_RUNTIME, shortcut(variable, names)));
  }
  for (const command of ['grustc', 'grustc-link'])
    all.set(command, launcher(command, 'start-wrapper.cjs', WRAPPER_RUNTIME));
  const bundles = { 'extract-bc': 'get-bc', 'wllvm-sanity-checker': 'gsanity-check' } as Record<
    string,
    string | undefined
  >;
  for (const command of ['get-bc', 'extract-bc', 'gsanity-check', 'wllvm-sanity-checker', 'gparse', 'tllvm']) {
    all.set(command, launcher(command, `${bundles[command] ?? command}.js`, 'node'));
  }
  return all;
}
