import type { Argv } from 'yargs';
import { collect } from '../program/collect/collect.js';
import { compileCommands, describeReport } from '../commands/extract/info.js';
import { makeReport } from '../program/report/report.js';
import { TllvmError } from '../base/system/errors.js';
import { withProgressBar } from '../base/system/progress.js';
import { withScratchFolder } from '../base/system/temporary.js';
import { count } from '../base/system/wording.js';
import { type Cli, print, printJson } from './main.js';
import { withFlags } from './manual.js';
import { INFO } from './tllvm-manuals.js';

export function addInfo(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'info <binary>',
    INFO.summary,
    (command) => withFlags(command, INFO).positional('binary', { type: 'string', demandOption: true }),
    (argv) =>
      withScratchFolder(async (scratch) => {
        const collection = await withProgressBar((onProgress) =>
          collect(cli, argv.binary, { ...argv, onProgress }, scratch),
        );
        if (argv.compileCommands) {
          const { entries, unrecorded } = compileCommands(collection);
          if (entries.length === 0)
            throw new TllvmError(`${argv.binary} records no compile commands.`, "Build it with tllvm's gclang.");
          if (unrecorded > 0)
            cli.log.warning(
              `${count(unrecorded, 'unit')} left out: Rust, or built by a tool that records no commands.`,
            );
          printJson(entries);
        } else if (argv.json) printJson(makeReport(collection));
        else {
          print(describeReport(makeReport(collection)));
          if (collection.scan.units.length === 0)
            cli.log.warning(`${argv.binary} has no bitcode. Build it with gclang.`);
        }
      }),
  );
}
