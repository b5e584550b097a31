import fs from 'node:fs';
import type { Argv } from 'yargs';
import type { Analysis, StackOptions } from '../commands/stack/analysis.js';
import { renderJson } from '../commands/stack/render/json.js';
import { renderDot, renderSvg } from '../commands/stack/render/picture.js';
import { describeRoot, describeTotal, renderText, renderTop } from '../commands/stack/render/text.js';
import { writeTo } from '../base/system/log.js';
import { withProgressBar } from '../base/system/progress.js';
import { type Cli, printPieces } from './main.js';
import { withFlags } from './manual.js';
import { STACK_USE } from './tllvm-manuals.js';

const FORMATS = { text: renderText, top: renderTop, json: renderJson, dot: renderDot, svg: renderSvg };

/** Gives whether every root, and the total, keeps to the limit. */
function checkLimit(analysis: Analysis, limit: number): boolean {
  const { roots, boundOf, total } = analysis;
  const figures = roots.map((root) => ({
    what: 'a root',
    max: boundOf(root).max,
    bounded: boundOf(root).doubts.length === 0,
    describe: () => describeRoot(analysis, root),
  }));
  if (total) figures.push({ what: 'the total', ...total, describe: () => describeTotal(total) });
  const failing = figures.filter(({ max, bounded }) => max > limit || !bounded);
  for (const { what, max, describe } of failing) {
    const cause =
      max > limit ? `exceeds the limit of ${limit} bytes` : 'has no bound (--assume can supply what is unknown)';
    writeTo(2, `tllvm: error: ${what} ${cause}:\n${describe()}`);
  }
  return failing.length === 0;
}

export async function showStack(
  cli: Cli,
  binary: string,
  options: StackOptions & { format: keyof typeof FORMATS; json?: boolean; limit?: number },
): Promise<void> {
  const { analyseStack } = await import('../commands/stack/analysis.js');
  const analysis = await withProgressBar((onProgress) => analyseStack(cli, binary, { ...options, onProgress }));
  const pieces = await withProgressBar(async (onProgress) => {
    onProgress('drawing');
    return FORMATS[options.json ? 'json' : options.format](analysis);
  });
  // A bar would garble a report that goes to a terminal, perhaps through a pager.
  if (!fs.fstatSync(1).isFile()) printPieces(pieces);
  else await withProgressBar((onProgress) => Promise.resolve(printPieces(pieces, () => onProgress('writing'))));
  if (options.limit !== undefined && !checkLimit(analysis, options.limit)) process.exitCode = 1;
}

export function addStack(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'stack <binary> [start..]',
    STACK_USE.summary,
    (command) =>
      withFlags(command, STACK_USE)
        .positional('binary', { type: 'string', demandOption: true })
        .positional('start', { type: 'string', array: true }),
    (argv) => showStack(cli, argv.binary, argv),
  );
}
