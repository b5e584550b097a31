import type { Argv } from 'yargs';
import type { RebuildOptions } from '../commands/rebuild/options.js';
import { rebuild } from '../commands/rebuild/rebuild.js';
import { withProgressBar } from '../base/system/progress.js';
import { withScratchFolder } from '../base/system/temporary.js';
import type { Context } from '../base/toolchain/run.js';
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
      const run = (context: Context, more: Partial<RebuildOptions>): Promise<void> =>
        withScratchFolder((scratch) =>
          rebuild(context, argv.binary, { ...argv, ...passOptions(argv), ...more }, scratch),
        );
      // With one job, a dry run shows the commands in their order.
      if (argv.dryRun) return run({ ...cli, rehearse: (step) => print(`${step}\n`) }, { jobs: 1 });
      return withProgressBar((onProgress) => run(cli, { onProgress }));
    },
  );
}
