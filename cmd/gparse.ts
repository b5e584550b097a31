import { asksForHelp, main, print, printHelp } from '../shared/cli/main.js';
import { GPARSE } from '../shared/cli/manuals.js';
import { explainCommand } from '../shared/commands/diagnose/explain.js';

void main((cli) => {
  // Every other word belongs to the compiler.
  if (cli.words.length === 0 || (cli.words.length === 1 && asksForHelp(cli))) return printHelp(GPARSE);
  print(explainCommand(cli.words, cli.settings));
  return 0;
});
