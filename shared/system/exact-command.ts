// Node turns every argument, variable and folder of a child into UTF-8. When one holds other bytes, a fixed script
// restores them and becomes the command. The words are that script's data; no shell parses them.
import { hasRawBytes, withOctalEscapes } from './raw-text.js';
import type { Environment } from './settings.js';

export interface Command {
  words: string[];
  environment: Environment;
  folder?: string;
}

const RESTORE = `
for word do
  shift
  case $word in *\\\\*) word=$(printf '%b.' "$word"); word=\${word%.} ;; esac
  set -- "$@" "$word"
done
[ "$1" = . ] || cd -P -- "$1" || exit 126
shift
while [ "$1" != -- ]; do export "$1"; shift; done
shift
exec "$@"`;

export function exactCommand(command: Command): Command {
  const { words, environment, folder = '.' } = command;
  const assignments = Object.entries(environment)
    .filter(([name, value]) => hasRawBytes(value ?? '') && /^[A-Za-z_]\w*$/.test(name))
    .map(([name, value]) => `${name}=${value}`);
  if (assignments.length === 0 && !hasRawBytes(folder) && !words.some(hasRawBytes)) return command;
  const data = [folder, ...assignments, '--', ...words].map((word) => withOctalEscapes(word, /[\\\x80-\xff]/g, '\\0'));
  return { words: ['/bin/sh', '-c', RESTORE, 'tllvm', ...data], environment };
}
