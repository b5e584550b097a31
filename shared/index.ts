// The package's exports. docs/library.md describes them.
import { type CallsOptions, findCalls } from './program/calls/calls.js';
import type { CallsReport } from './program/calls/query.js';
import {
  type ExtractOptions,
  type ExtractReport,
  extractBitcode,
  joinsInputs,
  reportOf,
} from './commands/extract/extract.js';
import { type Outcome, extractSeveral } from './commands/extract/several.js';
import { type CollectOptions, collect } from './program/collect/collect.js';
import { type Report, makeReport } from './program/report/report.js';
import { TllvmError } from './base/system/errors.js';
import { SILENT_LOG } from './base/system/log.js';
import { readSettings } from './base/system/settings.js';
import { withScratchFolder } from './base/system/temporary.js';
import type { Context } from './base/toolchain/run.js';
import type { Verification } from './commands/verify/verdicts.js';
import { type VerifyOptions, verifyBinary } from './commands/verify/verify.js';

export type { CallsOptions } from './program/calls/calls.js';
export type { CallsReport } from './program/calls/query.js';
export type { ExtractOptions, ExtractReport } from './commands/extract/extract.js';
export type { NextSteps } from './commands/extract/next-steps.js';
export type { Outcome } from './commands/extract/several.js';
export type { ModuleReport, Report, SharedLibraryReport } from './program/report/report.js';
export type { Difference } from './program/merge/merge-plan.js';
export type { FoundState, Missing, MissingState } from './program/collect/unit.js';
export { TllvmError } from './base/system/errors.js';
export type { Unchecked, UnitVerdict, Verdict, Verification } from './commands/verify/verdicts.js';
export type { VerifyOptions } from './commands/verify/verify.js';

export type InspectOptions = CollectOptions;

const quietContext = (): Context => ({ settings: readSettings(process.env), log: SILENT_LOG });

/** Says what is inside a binary and which of its bitcode can be found. Writes nothing. */
export function inspect(file: string, options: InspectOptions = {}): Promise<Report> {
  return withScratchFolder(async (scratch) => makeReport(await collect(quietContext(), file, options, scratch)));
}

/** Does what `get-bc` does with one file, or with several and `merge`. Rejects with a `TllvmError` where the command would fail. */
export async function extract(files: string | readonly string[], options: ExtractOptions = {}): Promise<ExtractReport> {
  const [first, ...more] = [files].flat();
  if (first === undefined) throw new TllvmError('the list of files is empty.', 'Name a file to extract from.');
  if (more.length > 0 && !joinsInputs(options))
    throw new TllvmError('extract makes one module, and has several files.', 'Set merge, or call extractAll.');
  return reportOf(await extractBitcode(quietContext(), [first, ...more], options));
}

/** Does what `get-bc` does with several files or a folder. Each file has a report or an error. */
export function extractAll(files: readonly string[], options: ExtractOptions = {}): Promise<Outcome<ExtractReport>[]> {
  if (!joinsInputs(options)) return extractSeveral(quietContext(), files, options, reportOf);
  return Promise.reject(new TllvmError('merge and harness make one module.', 'Give the list of files to extract.'));
}

/** Does what `tllvm calls --json` does. */
export function calls(file: string, options: CallsOptions = {}): Promise<CallsReport> {
  return findCalls(quietContext(), file, options);
}

/** Does what `tllvm verify` does. Rejects with a `TllvmError` only where the file or a tool cannot be used. */
export function verify(file: string, options: VerifyOptions = {}): Promise<Verification> {
  return verifyBinary(quietContext(), file, options);
}
