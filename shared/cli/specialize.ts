import type { Argv } from 'yargs';
import { POLICIES } from '../specialize/policies.js';
import type { Specialization } from '../specialize/specialize.js';
import { alignColumns } from '../system/wording.js';
import { type Cli, print, printJson } from './main.js';
import { text, toggle } from './options.js';

function describe(
  { binary, original, deadCodeRemoved, specialized, getopt }: Specialization,
  withGetopt: boolean,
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
  const loop = getopt.folded ? 'getopt was worked out in advance.' : `getopt was left alone: ${getopt.reason}.`;
  return `Wrote ${binary}\n${table}${withGetopt ? `${loop}\n` : ''}`;
}

export function addSpecialize(tllvm: Argv, cli: Cli): void {
  const policy = (where: string) => ({
    ...text(`clone functions for their constant arguments, ${where}`),
    choices: POLICIES,
    default: 'none' as const,
  });
  tllvm.command(
    'specialize <manifest>',
    'Bake arguments and configuration into a program, and cut what they make unreachable',
    (command) =>
      command
        .positional('manifest', { type: 'string', demandOption: true, describe: 'a manifest for OCCAM or Trimmer' })
        .options({
          'work-dir': text('keep the intermediate files in this folder'),
          force: toggle('use a work folder that has other files in it'),
          strip: { ...toggle('strip the result; --no-strip keeps symbols and debug information'), default: true },
          'keep-external': text('a file of names, one a line, that stay visible'),
          'intra-spec-policy': policy('within each module'),
          'inter-spec-policy': policy('across modules'),
          stats: toggle('also say what became of the getopt loop'),
          json: toggle('print the report as JSON'),
        }),
    async (argv) => {
      const result = await (await import('../specialize/specialize.js')).specialize(cli, argv.manifest, argv);
      if (argv.json) printJson(result);
      else print(describe(result, argv.stats === true));
    },
  );
}
