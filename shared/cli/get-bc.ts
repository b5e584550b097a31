import { type Extraction, extractBitcode, joinsInputs, reportOf } from '../commands/extract/extract.js';
import type { NextSteps } from '../commands/extract/next-steps.js';
import { extractSeveral } from '../commands/extract/several.js';
import { MANIFEST_ENDING } from '../commands/extract/manifest.js';
import { TllvmError } from '../base/system/errors.js';
import { isFolder, statOf } from '../base/system/files.js';
import { createLog, writeTo } from '../base/system/log.js';
import { withProgressBar } from '../base/system/progress.js';
import { copyAtomically } from '../base/system/temporary.js';
import { count, quoteCommand } from '../base/system/wording.js';
import { type Cli, asksForHelp, parser, print, printHelp, printJson } from './main.js';
import { withFlags } from './manual.js';
import { GET_BC } from './manuals.js';

function adviceOf({ commands, needs, unitsWithNdebug: units }: NextSteps): string {
  const assertions = `${count(units, 'unit')} ${units === 1 ? 'was' : 'were'} built with NDEBUG, which removes assertions. --add-flag -UNDEBUG brings them back.\n`;
  return `${units > 0 ? assertions : ''}Next, ${needs ? `make ${needs}, and ` : ''}run:\n${commands.map((words) => `  ${quoteCommand(words)}\n`).join('')}`;
}

function summaryOf({ output, isArchive, slice, next }: Extraction): string {
  const kept =
    slice &&
    `Kept ${slice.functions.after} of ${count(slice.functions.before, 'function')} and ${slice.variables.after} of ${count(slice.variables.before, 'variable')}.\n`;
  return `${kept ?? ''}${isArchive ? 'Built bitcode archive' : 'Bitcode file extracted to'}: ${output}.\n${next ? adviceOf(next) : ''}`;
}

export async function getBc(cli: Cli): Promise<number> {
  if (asksForHelp(cli)) return printHelp(GET_BC);
  const argv = await withFlags(parser(cli, GET_BC), GET_BC).parse();
  const files = [...argv._, ...((argv['--'] as string[] | undefined) ?? [])].map(String);
  const [input, second, third] = files;
  if (input === undefined) throw new TllvmError('name a file to extract from.', `See ${cli.name} --help.`);
  if (second?.endsWith('.bc') && third === undefined && !statOf(second))
    throw new TllvmError(`there is no file ${second} to extract from.`, `Did you mean: -o ${second}`);
  if (argv.verbose) cli.log = createLog(cli.name, cli.settings, true);

  const options = { ...argv, maxCommandBytes: argv.n, keepTemporary: argv.t };
  if (!joinsInputs(options) && (files.length > 1 || isFolder(input))) {
    const line = (extraction: Extraction): string =>
      argv.json ? `${JSON.stringify(reportOf(extraction))}\n` : summaryOf(extraction);
    const outcomes = await withProgressBar((onProgress) =>
      extractSeveral(cli, files, { ...options, onProgress }, line),
    );
    for (const outcome of outcomes) if ('error' in outcome) cli.log.error(outcome.error.message);
    await cli.log.flush();
    const lines = outcomes.map((outcome) => ('result' in outcome ? outcome.result : '')).join('');
    if (argv.json) print(lines);
    else writeTo(2, lines);
    return Number(outcomes.some((outcome) => 'error' in outcome));
  }

  const extraction = await withProgressBar((onProgress) =>
    extractBitcode(cli, [input, ...files.slice(1)], { ...options, onProgress }),
  );
  // wllvm names the manifest after the input.
  if (argv.manifest && cli.name === 'extract-bc')
    copyAtomically(extraction.output + MANIFEST_ENDING, extraction.named + MANIFEST_ENDING);

  await cli.log.flush();
  if (argv.json) printJson(reportOf(extraction));
  else writeTo(2, summaryOf(extraction));
  return 0;
}
