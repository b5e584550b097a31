import type { Argv } from 'yargs';
import { type Cli, PARSING } from './main.js';
import { splitAtDashes, withFlags } from './manual.js';
import { passOptions } from './options.js';
import { CARGO } from './tllvm-manuals.js';
import { showStack } from './stack.js';

const STACK_ONLY = ['json', 'limit', 'assume', 'with-std', 'start'] as const;

export function addCargo(tllvm: Argv, cli: Cli): void {
  tllvm.command(
    'cargo <action>',
    CARGO.summary,
    (command) =>
      withFlags(command, CARGO)
        .parserConfiguration({ ...PARSING, 'greedy-arrays': true })
        .positional('action', { choices: ['build', 'run', 'stack'] as const, demandOption: true }),
    async (argv) => {
      const { buildProgram, runCargo } = await import('../commands/cargo/cargo.js');
      const words = splitAtDashes(cli.words).theirs;
      if (argv.action === 'stack') return showStack(cli, await buildProgram(cli, words), argv);
      const idle = STACK_ONLY.filter((flag) => argv[flag] !== undefined).map((flag) => `--${flag}`);
      if (idle.length > 0) cli.log.warning(`ignored, since only tllvm cargo stack takes them: ${idle.join(', ')}.`);
      process.exitCode = await runCargo(cli, { ...argv, ...passOptions(argv), run: argv.action === 'run', words });
    },
  );
}
