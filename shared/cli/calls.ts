import type { Argv } from 'yargs';
import { findCalls } from '../program/calls/calls.js';
import { renderCallsDot, renderCallsJson, renderCallsSvg, renderCallsText } from '../program/calls/render.js';
import { writeTo } from '../base/system/log.js';
import { withProgressBar } from '../base/system/progress.js';
import { type Cli, printPieces } from './main.js';
import { withFlags } from './manual.js';
import { CALLS } from './tllvm-manuals.js';

const FORMATS = { text: renderCallsText, json: renderCallsJson, dot: renderCallsDot, svg: renderCallsSvg };

export function addCalls(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'calls <file>',
    CALLS.summary,
    (command) => withFlags(command, CALLS).positional('file', { type: 'string', demandOption: true }),
    async (argv) => {
      const [from, to] = argv.path ?? [];
      const path = argv.path as [string, string] | undefined;
      const report = await withProgressBar((onProgress) => findCalls(cli, argv.file, { ...argv, path, onProgress }));
      await cli.log.flush();
      printPieces(await FORMATS[argv.json ? 'json' : argv.format](report));
      if (report.found) return;
      writeTo(2, `No chain of calls leads from ${from} to ${to}.\n`);
      process.exitCode = 1;
    },
  );
}
