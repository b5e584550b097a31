// What the child process does for every command. A job takes and gives plain data.
import { digestOf } from '../system/digest.js';
import { prioritiesOf } from './constructors.js';
import { applyEdit } from './edits.js';
import type { ModuleFacts } from './facts.js';
import { IrModule } from './module.js';
import type { ProgramData } from './program.js';
import { reach } from './read/reach.js';
import { readFacts } from './read/read-facts.js';
import { ProgramReader } from './read/read-program.js';
import type { FactsRequest, FileEdit, ModuleFlag } from './requests.js';

function withEdits<Result>({ input, edits }: Omit<FileEdit, 'output'>, use: (module: IrModule) => Result): Result {
  return IrModule.with(input, (module) => {
    for (const edit of edits) applyEdit(module, edit);
    return use(module);
  });
}

export const COMMON_JOBS = {
  edit: (files: FileEdit[]): void => files.forEach((file) => withEdits(file, (module) => module.write(file.output))),
  flags: (files: string[]): ModuleFlag[][] => files.map((file) => IrModule.with(file, (one) => one.flags(), true)),
  priorities: (files: string[]): number[][] => files.map((file) => IrModule.with(file, prioritiesOf, true)),
  facts: (files: FactsRequest[]): ModuleFacts[] => files.map((file) => withEdits(file, (one) => readFacts(one, file))),
  reach,
  programs: (files: Omit<FileEdit, 'output'>[]): ProgramData[] =>
    files.map((file) => withEdits(file, (module) => new ProgramReader(module).read())),
  /** Equal for modules that read the same, however they were written. */
  digests: (files: string[]): string[] =>
    files.map((file) => IrModule.with(file, (module) => digestOf(Buffer.from(module.namelessText())))),
};
