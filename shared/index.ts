// The package's exports. docs/library.md describes them.
import { type CallsOptions, findCalls } from './calls/calls.js';
import type { CallsReport } from './calls/query.js';
import { type ExtractOptions, type ExtractReport, extractBitcode, joinsInputs, reportOf } from './deliver/extract.js';
import { type Outcome, extractSeveral } from './deliver/several.js';
import { type CollectOptions, collect } from './extract/collect.js';
import { type Report, makeReport } from './extract/report.js';
import { TllvmError } from './system/errors.js';
import { SILENT_LOG } from './system/log.js';
import { readSettings } from './system/settings.js';
import { withScratchFolder } from './system/temporary.js';
import type { Context } from './toolchain/run.js';
import type { Verification } from './verify/verdicts.js';
import { type VerifyOptions, verifyBinary } from './verify/verify.js';

export type { CallsOptions } from './calls/calls.js';
export type { CallsReport } from './calls/query.js';
export type { ExtractOptions, ExtractReport } from './deliver/extract.js';
export type { NextSteps } from './deliver/next-steps.js';
export type { Outcome } from './deliver/several.js';
export type { ModuleReport, Report, SharedLibraryReport } from './extract/report.js';
export type { Difference } from './extract/merge/merge-plan.js';
export type { FoundState, Missing, MissingState } from './extract/unit.js';
export { TllvmError } from './system/errors.js';
export type { UnitVerdict, Verdict, Verification } from './verify/verdicts.js';
export type { VerifyOptions } from './verify/verify.js';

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
