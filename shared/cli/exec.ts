import type { Argv } from 'yargs';
import { runCaptured } from '../capture/exec/exec.js';
import { wrapperMain } from '../base/process/wrapper-main.js';
import { TllvmError } from '../base/system/errors.js';
import type { Cli } from './main.js';
import { splitAtDashes, withFlags } from './manual.js';
import { EXEC } from './tllvm-manuals.js';

/** Puts in the `--` that the user left out, so that the command's flags are not read as ours. */
export function withCommandApart(words: string[]): string[] {
  const at = words.findIndex((word, index) => index > 0 && (word === '--' || !word.startsWith('-')));
  return words[0] === 'exec' && at > 0 && words[at] !== '--' ? words.toSpliced(at, 0, '--') : words;
}

export function addExec(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'exec',
    EXEC.summary,
    (command) => withFlags(command, EXEC),
    async (argv) => {
      const command = splitAtDashes(cli.words).theirs;
      if (command.length === 0) throw new TllvmError('name a command to run.', 'For example: tllvm exec -- make');
      // From here on, signals are the command's to answer.
      for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.removeAllListeners(signal);
      const options = { replacesGcc: argv.clang === true, isPathOnly: argv['path-only'] === true };
      await wrapperMain((_, run) => runCaptured(command, options, run));
    },
  );
}
