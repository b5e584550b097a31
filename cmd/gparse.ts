import { main, parser, print } from '../shared/cli/main.js';
import { explainCommand } from '../shared/diagnose/explain.js';

void main(async (cli) => {
  // Every other word belongs to the compiler.
  if (cli.words.length === 0 || (cli.words.length === 1 && ['-h', '--help'].includes(cli.words[0] ?? ''))) {
    const usage =
      '$0 COMPILER-ARGUMENTS...\n\nPrints how gclang understands a command line and what it would run. Runs nothing.';
    print(`${await parser(cli).usage(usage).version(false).example('$0 -c a.c -o a.o', '').getHelp()}\n`);
  } else print(explainCommand(cli.words, cli.settings));
  return 0;
});
