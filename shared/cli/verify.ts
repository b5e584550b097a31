import type { Argv } from 'yargs';
import { withProgressBar } from '../base/system/progress.js';
import { describeVerification } from '../commands/verify/describe.js';
import { verifyBinary } from '../commands/verify/verify.js';
import { type Cli, print, printJson } from './main.js';
import { withFlags } from './manual.js';
import { VERIFY } from './tllvm-manuals.js';

const STATUS = { proved: 0, differs: 1, unknown: 2 };

export function addVerify(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'verify <binary>',
    VERIFY.summary,
    (command) => {
      // An error must not read as "differs".
      cli.failureStatus = STATUS.unknown;
      return withFlags(command, VERIFY).positional('binary', { type: 'string', demandOption: true });
    },
    async (argv) => {
      const result = await withProgressBar((onProgress) => verifyBinary(cli, argv.binary, { ...argv, onProgress }));
      if (argv.json) printJson(result);
      else print(describeVerification(result));
      process.exitCode = STATUS[result.verdict];
    },
  );
}
