import type { Argv } from 'yargs';
import { rebuild } from '../commands/rebuild/rebuild.js';
import { createProgressBar } from '../base/system/progress.js';
import { withScratchFolder } from '../base/system/temporary.js';
import { type Cli, print } from './main.js';
import { withFlags } from './manual.js';
import { passOptions } from './options.js';
import { REBUILD } from './tllvm-manuals.js';

export function addRebuild(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'rebuild <binary>',
    REBUILD.summary,
    (command) => withFlags(command, REBUILD).positional('binary', { type: 'string', demandOption: true }),
    (argv) => {
      const context = argv.dryRun ? { ...cli, rehearse: (step: string) => print(`${step}\n`) } : cli;
      const bar = createProgressBar();
      // A dry run shows the commands in their order.
      const options = { ...argv, ...passOptions(argv), ...(argv.dryRun ? { jobs: 1 } : { onProgress: bar.report }) };
      return withScratchFolder((scratch) => rebuild(context, argv.binary, options, scratch)).finally(() => bar.close());
    },
  );
}
