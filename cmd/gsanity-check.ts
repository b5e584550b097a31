import { asksForHelp, main, parser, print, printHelp } from '../shared/cli/main.js';
import { withFlags } from '../shared/cli/manual.js';
import { SANITY_CHECK } from '../shared/cli/manuals.js';
import { runChecks, variableRows } from '../shared/commands/diagnose/sanity.js';
import { alignColumns, count } from '../shared/base/system/wording.js';

void main(async (cli) => {
  if (asksForHelp(cli)) return printHelp(SANITY_CHECK);
  const argv = await withFlags(parser(cli, SANITY_CHECK), SANITY_CHECK).strict().parse();
  if (argv.environment) print(`${alignColumns(variableRows(cli.settings))}\n`);

  const findings = await runChecks(cli);
  const lines = findings.flatMap(({ verdict, subject, detail }) =>
    detail.split('\n').map((line, at) => (at === 0 ? [verdict, subject, line] : ['', '', line.trim()])),
  );
  const problems = findings.filter(({ verdict }) => verdict === 'problem').length;
  print(`${alignColumns(lines)}\n${problems > 0 ? count(problems, 'problem') : 'No problems'} found.\n`);
  return problems > 0 ? 1 : 0;
});
