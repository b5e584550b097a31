// Node turns every argument, variable and folder of a child into UTF-8, and gives it default signals and Node's own
// limits. Where that would show, a fixed script restores what was meant and becomes the command. The words are that
// script's data; no shell parses them.
import { type ProcessState, SHELL_MAY_CHANGE } from '../system/invocation.js';
import { hasRawBytes, withOctalEscapes } from '../system/raw-text.js';
import type { Environment } from '../system/settings.js';

interface Command {
  words: string[];
  environment: Environment;
  folder?: string;
}

const RESTORE = `
for tllvm_word do
  shift
  case $tllvm_word in *\\\\*) tllvm_word=$(printf '%b.' "$tllvm_word"); tllvm_word=\${tllvm_word%.} ;; esac
  set -- "$@" "$tllvm_word"
done
[ "$1" = . ] || cd -P -- "$1" || exit 126
for tllvm_word in $2; do trap '' "$tllvm_word"; done
for tllvm_word in $3; do ulimit -S "\${tllvm_word%=*}" "\${tllvm_word#*=}"; done
shift 3
exec /usr/bin/env "$@"`;

/** What any shell adds to the environment. */
const ADDED_BY_SHELL = ['PWD', 'OLDPWD', 'SHLVL', '_'];

export function exactCommand(command: Command, state?: ProcessState): Command {
  const { words, environment, folder = '.' } = command;
  const { ignoredSignals = [], softLimits = [] } = state ?? {};
  const assignments = Object.entries(environment).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  const isPlain = ![folder, ...words, ...assignments].some(hasRawBytes);
  if (isPlain && ignoredSignals.length === 0 && softLimits.length === 0) return command;

  const data = [
    folder,
    ignoredSignals.join(' '),
    softLimits.map(({ flag, value }) => `${flag}=${value}`).join(' '),
    ...ADDED_BY_SHELL.flatMap((name) => ['-u', name]),
    '--',
    ...assignments.filter((assignment) => hasRawBytes(assignment) || SHELL_MAY_CHANGE.test(assignment)),
    // env would take a program with = in its path for one more variable.
    ...(words[0]?.includes('=') ? ['/usr/bin/nice', '-n', '0'] : []),
    ...words,
  ];
  return {
    words: ['/bin/sh', '-c', RESTORE, 'tllvm', ...data.map((word) => withOctalEscapes(word, /[\\\x80-\xff]/g, '\\0'))],
    environment: Object.fromEntries(Object.entries(environment).filter(([name]) => !hasRawBytes(name))),
  };
}
