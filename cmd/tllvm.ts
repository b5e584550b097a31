import { addCalls } from '../shared/cli/calls.js';
import { addCargo } from '../shared/cli/cargo.js';
import { chooseShell } from '../shared/cli/completion.js';
import { addExec, withCommandApart } from '../shared/cli/exec.js';
import { addInfo } from '../shared/cli/info.js';
import { asksForHelp, main, parser, printHelp } from '../shared/cli/main.js';
import { unknownCommand } from '../shared/cli/near-misses.js';
import { addRebuild } from '../shared/cli/rebuild.js';
import { addSpecialize } from '../shared/cli/specialize.js';
import { addStack } from '../shared/cli/stack.js';
import { COMMANDS, TLLVM, commandOf } from '../shared/cli/tllvm-manuals.js';
import { addVerify } from '../shared/cli/verify.js';

/** Set by the build. */
declare const PACKAGE_VERSION: string, PACKAGE_COMMIT: string;

void main(async (cli) => {
  cli.words = withCommandApart(cli.words);
  const [first, second] = cli.words.filter((word) => !word.startsWith('-'));
  const names = COMMANDS.map(commandOf);
  const chosen = COMMANDS.find((one) => commandOf(one) === (first === 'help' ? second : first));
  if (first === 'help' || asksForHelp(cli)) return printHelp(chosen ?? TLLVM);
  if (first !== undefined && first === cli.words[0] && !names.includes(first)) throw unknownCommand(first, names);
  if (first === 'completion' && second !== undefined) chooseShell(second);

  const tllvm = parser(cli, chosen ?? TLLVM);
  for (const add of [addExec, addInfo, addVerify, addRebuild, addCargo, addCalls, addStack, addSpecialize])
    add(tllvm, cli);
  await tllvm
    .version(`${PACKAGE_VERSION} (${PACKAGE_COMMIT})`)
    .completion('completion')
    .demandCommand(1, `name a command: ${names.join(', ')}.`)
    .strict()
    .parse();
  return Number(process.exitCode ?? 0);
});
