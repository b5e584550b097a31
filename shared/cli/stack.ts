import type { Argv } from 'yargs';
import type { Analysis } from '../stack/analysis.js';
import { renderJson } from '../stack/render/json.js';
import { renderDot, renderSvg } from '../stack/render/picture.js';
import { describeRoot, renderText, renderTop } from '../stack/render/text.js';
import { writeTo } from '../system/log.js';
import { createProgressBar } from '../system/progress.js';
import { type Cli, print } from './main.js';
import { LOCATING, text, toggle, wholeNumber } from './options.js';

const FORMATS = { text: renderText, top: renderTop, json: renderJson, dot: renderDot, svg: renderSvg };

/** Gives whether every root keeps to the limit. */
function checkLimit(analysis: Analysis, limit: number): boolean {
  const failing = analysis.roots.filter(
    (root) => analysis.boundOf(root).max > limit || analysis.boundOf(root).doubts.length > 0,
  );
  for (const root of failing) {
    const cause =
      analysis.boundOf(root).max > limit
        ? `exceeds the limit of ${limit} bytes`
        : 'has no bound (--assume can supply what is unknown)';
    writeTo(2, `tllvm: error: a root ${cause}:\n${describeRoot(analysis, root)}`);
  }
  return failing.length === 0;
}

export function addStack(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'stack <binary> [start..]',
    'Show the call graph and the worst-case stack use',
    (command) =>
      command
        .positional('binary', {
          type: 'string',
          demandOption: true,
          describe: 'a program, library, object or .bc file',
        })
        .positional('start', {
          type: 'string',
          array: true,
          describe: 'functions to start from',
          defaultDescription: 'every root',
        })
        .options({
          format: {
            ...text('what to print'),
            choices: Object.keys(FORMATS) as (keyof typeof FORMATS)[],
            default: 'text' as const,
          },
          limit: wholeNumber('--limit', 0, 'fail if a root needs more bytes than this, or has no bound'),
          assume: text('a JSON file of frame sizes and recursion depths'),
          'with-std': toggle("include Rust's standard library"),
          ...LOCATING,
        })
        .example('$0 stack firmware.elf --limit 4096', ''),
    async (argv) => {
      const { analyseStack } = await import('../stack/analysis.js');
      const bar = createProgressBar();
      const analysis = await analyseStack(cli, argv.binary, { ...argv, onProgress: bar.report }).finally(() =>
        bar.close(),
      );
      print(await FORMATS[argv.format](analysis));
      if (argv.limit !== undefined && !checkLimit(analysis, argv.limit)) process.exitCode = 1;
    },
  );
}
