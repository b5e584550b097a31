import path from 'node:path';
import type { Argv, Options } from 'yargs';
import type { SettingsReport } from '../specialize/fold/fold.js';
import { POLICIES, type Policy } from '../specialize/policies.js';
import type { Specialization } from '../specialize/specialize.js';
import { groupBy } from '../system/collections.js';
import { TllvmError } from '../system/errors.js';
import { makeFolders } from '../system/files.js';
import { createLog } from '../system/log.js';
import { alignColumns, count, listSome, printable } from '../system/wording.js';
import { type Cli, print, printJson } from './main.js';
import { list, text, toggle } from './options.js';

/** These only tune OCCAM's own analyses, or show their work. */
const OCCAM_TOGGLES =
  'debug print-after-all ipdse rop-guided-dce info opt-stats disable-inlining use-pointer-analysis use-seaopt use-crabopt force-inline-spec'.split(
    ' ',
  );
const OCCAM_VALUES = ['debug-manager', 'debug-pass', 'max-bounded-spec'];
const OCCAM_POLICIES = ['bounded', 'onlyonce'] as const;

/** Trimmer's options are bare words after its work folder. These take the next word as their value. */
const TRIMMER_VALUES = ['optLevel', 'contextType', 'depthLimit', 'trackedPercent', 'restrictLimit'];
const TRIMMER_TOGGLES =
  'no-strip no-specialization no-inter-constprop no-track-allocas file-specialize string-specialize loop-unroll useGlob useRegOffset'.split(
    ' ',
  );

function describeSettings({ fixed, left, startUpEndsAt, problem }: SettingsReport): string {
  const lines = [
    ...(startUpEndsAt.length > 0 ? [`The trials of start-up ended before: ${listSome(startUpEndsAt)}.`] : []),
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
  const policy = (where: string) => ({
    ...text(`clone functions for their constant arguments, ${where}`),
    choices: [...POLICIES, ...OCCAM_POLICIES],
    default: 'none' as const,
  });
  const hidden = (names: string[], option: Options): Record<never, Options> =>
    Object.fromEntries(names.map((name) => [name, { ...option, hidden: true }]));
  tllvm.command(
    'specialize <manifest> [folder] [tuning..]',
    'Bake arguments and configuration into a program, and cut what they make unreachable',
    (command) =>
      command
        .positional('manifest', { type: 'string', demandOption: true, describe: 'a manifest for OCCAM or Trimmer' })
        .positional('folder', { type: 'string', describe: "Trimmer's way to give --work-dir" })
        .positional('tuning', { type: 'string', array: true, describe: "Trimmer's options" })
        .options({
          'fold-settings': toggle(
            'run the start-up, and make constants of the settings that it computes',
            'enable-config-prime',
          ),
          'work-dir': text('keep the result and the intermediate files in this folder'),
          force: toggle('use a work folder that has other files in it'),
          strip: { ...toggle('strip the result; --no-strip keeps symbols and debug information'), default: true },
          'keep-external': text('a file of names, one a line, that stay visible'),
          'entry-point': list('specialise a library: keep what these functions reach (separated by commas)'),
          'remove-functions': list('stop the program where it calls one of these (separated by commas)'),
          amalgamate: text("also write the result's bitcode to this file"),
          'intra-spec-policy': policy('within each module'),
          'inter-spec-policy': policy('across modules'),
          stats: toggle('also say what became of the getopt loop and of each setting'),
          json: toggle('print the report as JSON'),
          verbose: toggle('say what is being run'),
        })
        .options({
          ...hidden(OCCAM_TOGGLES, { type: 'boolean' }),
          ...hidden(OCCAM_VALUES, { type: 'string', requiresArg: true }),
        })
        .example('$0 specialize m.json --fold-settings --stats', ''),
    async (argv) => {
      useOccamsLog(cli, argv.verbose);
      const tuning = trimmersOptions(argv.tuning ?? []);
      const ignored = [...OCCAM_TOGGLES, ...OCCAM_VALUES]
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
      const result = await (await import('../specialize/specialize.js')).specialize(cli, argv.manifest, options);
      if (result.settings?.problem) cli.log.warning(`--fold-settings: ${result.settings.problem}.`);
      await cli.log.flush();
      if (argv.json) printJson(result);
      else print(describe(result, argv.stats === true));
    },
  );
}
