import { main, parser, print } from '../shared/cli/main.js';
import { toggle } from '../shared/cli/options.js';
import { runChecks, variableRows } from '../shared/diagnose/sanity.js';
import { alignColumns, count } from '../shared/system/wording.js';

void main(async (cli) => {
  const argv = await parser(cli)
    .usage('$0 [-e]\n\nChecks the tools and settings, and builds and extracts a sample.')
    .options({ environment: toggle('also list every variable', 'e') })
    .strict()
    .parse();
  if (argv.environment) print(`${alignColumns(variableRows(cli.settings))}\n`);

  const findings = await runChecks(cli);
  const lines = findings.flatMap(({ verdict, subject, detail }) =>
    detail.split('\n').map((line, at) => (at === 0 ? [verdict, subject, line] : ['', '', line.trim()])),
  );
  const problems = findings.filter(({ verdict }) => verdict === 'problem').length;
  print(`${alignColumns(lines)}\n${problems > 0 ? count(problems, 'problem') : 'No problems'} found.\n`);
  return problems > 0 ? 1 : 0;
});
