// What `tllvm info` prints.
import { hasCompileCommand } from '../../base/records/record.js';
import { alignColumns, count, listSome, printable, quoteCommand } from '../../base/system/wording.js';
import type { Collection } from '../../program/collect/collect.js';
import type { Report } from '../../program/report/report.js';

interface CompileCommand {
  directory: string;
  file: string;
  arguments: string[];
  output?: string;
}

/** The entries of compile_commands.json for the units of a binary, whether or not their bitcode still exists. */
export function compileCommands({ scan }: Collection): { entries: CompileCommand[]; unrecorded: number } {
  const entries = new Map<string, CompileCommand>();
  let unrecorded = 0;
  for (const { record } of scan.units) {
    if (!hasCompileCommand(record)) unrecorded++;
    else {
      const entry = {
        directory: record.directory,
        file: record.source,
        arguments: record.command,
        output: record.output,
      };
      entries.set(JSON.stringify(entry), entry);
    }
  }
  return { entries: [...entries.values()], unrecorded };
}

function coverageLine({ coverage, modules, missing }: Report): string {
  const units = `${modules.length} of ${count(modules.length + missing.length, 'unit')}`;
  if (!coverage) return units;
  const { codeBytes, withBitcodeBytes } = coverage;
  return `${units}; ${withBitcodeBytes} of ${codeBytes} bytes of code (${((100 * withBitcodeBytes) / codeBytes).toFixed(1)}%)`;
}

export function describeReport(report: Report): string {
  const { link, nativeOnlySymbols, sharedLibraries } = report;
  const libraries = sharedLibraries.map(
    ({ name, path, hasBitcode }) => name + (hasBitcode ? ' (has bitcode)' : path ? '' : ' (not found)'),
  );
  const facts = [
    ['file', report.input],
    ['format', report.format === report.kind ? report.format : `${report.format} ${report.kind}`],
    ['target', report.target ?? ''],
    ['LLVM', String(report.llvmVersion ?? '')],
    ['bitcode', coverageLine(report)],
    ['native only', listSome(nativeOnlySymbols, 12)],
    ...report.differences.map(({ message }) => ['differs', message]),
    ['libraries', libraries.join(', ')],
    ['link', link ? quoteCommand(link.command) : ''],
    ['linked in', link?.directory ?? ''],
  ].filter(([, value]) => value);
  const units = [
    ...report.modules.map(({ state, source, crate }) => [state, crate ? `${source} (crate ${crate})` : source]),
    ...report.missing.map(({ state, name, reason }) => [state, `${name}: ${reason}`]),
  ];
  return printable(`${alignColumns(facts)}\n${alignColumns(units, '  ')}`);
}
