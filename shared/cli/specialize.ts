import path from 'node:path';
import type { Argv } from 'yargs';
import type { SettingsReport } from '../commands/specialize/fold/fold.js';
import { POLICIES, type Policy } from '../commands/specialize/policies.js';
import type { Specialization } from '../commands/specialize/specialize.js';
import { groupBy } from '../base/system/collections.js';
import { TllvmError } from '../base/system/errors.js';
import { makeFolders } from '../base/system/files.js';
import { createLog } from '../base/system/log.js';
import { withProgressBar } from '../base/system/progress.js';
import { alignColumns, count, listSome, printable } from '../base/system/wording.js';
import { type Cli, print, printJson } from './main.js';
import { withFlags } from './manual.js';
import { OCCAM_FLAGS, SPECIALIZE } from './tllvm-manuals.js';

/** Trimmer's options are bare words after its work folder. These take the next word as their value. */
const TRIMMER_VALUES = ['optLevel', 'contextType', 'depthLimit', 'trackedPercent', 'restrictLimit'];
const TRIMMER_TOGGLES =
  'no-strip no-specialization no-inter-constprop no-track-allocas file-specialize string-specialize loop-unroll useGlob useRegOffset'.split(
    ' ',
  );

function describeSettings({ fixed, left, startUpEndsAt, problem }: SettingsReport): string {
  const lines = [
    ...(startUpEndsAt.length > 0 ? [`Start-up was run up to the first call of ${listSome(startUpEndsAt)}.`] : []),
    `Fixed ${count(fixed.length, 'setting')}${problem ? `; ${problem}` : ''}${fixed.length > 0 ? ':' : '.'}`,
    ...fixed.map(({ name, value }) => `  ${name} = ${value}`),
    ...[...groupBy(left, ({ reason }) => reason)].map(
      ([reason, some]) =>
        `Not fixed (${reason}): ${listSome(
          some.map(({ name }) => name),
          12,
        )}`,
    ),
  ];
  return printable(`${lines.join('\n')}\n`);
}

function describe(
  { written, original, deadCodeRemoved, specialized, getopt, settings }: Specialization,
  withDetails: boolean,
): string {
  const change = (value: number | null, base: number | null): string =>
    value === null || base === null
      ? ''
      : `${value} (${value > base ? '+' : ''}${((100 * value) / base - 100).toFixed(1)}%)`;
  const rows = Object.entries({ original, 'dead code removed': deadCodeRemoved, specialised: specialized }).map(
    ([name, size]) => [
      name,
      change(size.bytes, original.bytes),
      change(size.loadedBytes, original.loadedBytes),
      String(size.functions),
    ],
  );
  const table = alignColumns([['', 'file bytes', 'code and data', 'functions'], ...rows]);
  const loop = getopt.folded ? 'getopt was worked out in advance.\n' : `getopt was left alone: ${getopt.reason}.\n`;
  const details = withDetails ? loop + (settings ? describeSettings(settings) : '') : '';
  return `${written.map((file) => `Wrote ${file}\n`).join('')}${table}${details}`;
}

/** OCCAM's variables count where wllvm's are not set. */
function useOccamsLog(cli: Cli, verbose: boolean | undefined): void {
  const { OCCAM_LOGFILE: file, OCCAM_LOGLEVEL: level } = cli.settings.environment;
  if (level) cli.settings.logLevel ??= { value: level.replace('CRITICAL', 'ERROR'), from: 'OCCAM_LOGLEVEL' };
  if (file && !cli.settings.logFile) {
    makeFolders(path.dirname(file));
    cli.settings.logFile = { value: file, from: 'OCCAM_LOGFILE' };
  }
  cli.log = createLog(cli.name, cli.settings, verbose);
}

function trimmersOptions(words: readonly string[]): string[] {
  const names = words.filter((_, at) => !TRIMMER_VALUES.includes(words[at - 1] ?? 'none'));
  const unknown = names.find((name) => !TRIMMER_VALUES.includes(name) && !TRIMMER_TOGGLES.includes(name));
  if (unknown === undefined) return names;
  throw new TllvmError(
    `"${unknown}" is not one of Trimmer's options.`,
    'Give one manifest, and then at most a work folder.',
  );
}

export function addSpecialize(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'specialize <manifest> [folder] [tuning..]',
    SPECIALIZE.summary,
    (command) =>
      withFlags(command, SPECIALIZE)
        .positional('manifest', { type: 'string', demandOption: true })
        .positional('folder', { type: 'string' })
        .positional('tuning', { type: 'string', array: true }),
    async (argv) => {
      useOccamsLog(cli, argv.verbose);
      const tuning = trimmersOptions(argv.tuning ?? []);
      const ignored = Object.keys(OCCAM_FLAGS)
        .filter((name) => argv[name] !== undefined)
        .map((name) => `--${name}`);
      const ours = (given: typeof argv.intraSpecPolicy): Policy => {
        const known = POLICIES.find((one) => one === given);
        if (!known) ignored.push(`the policy ${given}`);
        return known ?? 'none';
      };
      const names = (lists: string[] = []): string[] =>
        lists.flatMap((one) => one.split(',')).filter((name) => name !== '' && name !== 'none');
      const options = {
        ...argv,
        workDir: argv.workDir ?? argv.folder,
        strip: argv.strip && !tuning.includes('no-strip'),
        entryPoint: names(argv.entryPoint),
        removeFunctions: names(argv.removeFunctions),
        intraSpecPolicy: ours(argv.intraSpecPolicy),
        interSpecPolicy: ours(argv.interSpecPolicy),
      };
      ignored.push(...tuning.filter((name) => name !== 'no-strip'));
      if (ignored.length > 0)
        cli.log.warning(
          `ignored, since only OCCAM or Trimmer has such an analysis: ${[...new Set(ignored)].join(', ')}.`,
        );
      const { specialize } = await import('../commands/specialize/specialize.js');
      const result = await withProgressBar((onProgress) => specialize(cli, argv.manifest, { ...options, onProgress }));
      if (result.settings?.problem) cli.log.warning(`--fold-settings: ${result.settings.problem}.`);
      await cli.log.flush();
      if (argv.json) printJson(result);
      else print(describe(result, argv.stats === true));
    },
  );
}
