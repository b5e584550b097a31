// An output that cannot be staged (see staging.ts) is untagged for a moment, and SIGKILL runs no clean-up of ours.
// So a fixed script in a session of its own waits for our end of a pipe to close, and then removes the output.
import { builtin } from '../system/builtin.js';
import { exactCommand } from '../system/exact-command.js';

const WAIT_AND_REMOVE = 'read -r _; command -p rm -f -- "$@"';

/** Gives the function that ends the watch and leaves the files. */
export function removeIfKilled(files: readonly string[]): () => Promise<void> {
  const { words } = exactCommand({ words: ['/bin/sh', '-c', WAIT_AND_REMOVE, 'tllvm', ...files], environment: {} });
  const [shell = '', ...rest] = words;
  const watchdog = builtin('node:child_process').spawn(shell, rest, {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = new Promise((resolve) => watchdog.on('error', resolve).on('exit', resolve));
  return async () => {
    if (watchdog.pid !== undefined) watchdog.kill('SIGKILL');
    await ended;
  };
}
