// Where the results go. None replaces an input, or a program that was built with gclang.
import path from 'node:path';
import { entriesIn } from '../../base/records/entries.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, isAmong, isFile, listFolder, makeFolders, writeFile } from '../../base/system/files.js';

const MARKER = '.tllvm-work';

/** Refuses a folder that holds files of the user's. Our own log, which is open already, does not count. */
export function claimWorkFolder(folder: string, force: boolean | undefined, logFile: string | undefined): string {
  const files = listFolder(folder).map((name) => path.join(folder, name));
  const hasOwnFiles = files.some((file) => logFile === undefined || !isAmong(file, [logFile]));
  if (!force && hasOwnFiles && !isFile(path.join(folder, MARKER)))
    throw new TllvmError(
      `the work folder ${folder} has files of its own, which could be overwritten.`,
      'Choose an empty folder, or give --force.',
    );
  makeFolders(folder);
  writeFile(path.join(folder, MARKER), '');
  return absolute(folder);
}

export class Protected {
  constructor(private readonly inputs: readonly string[]) {}

  isInput(file: string): boolean {
    return isAmong(file, this.inputs);
  }

  reasonFor(file: string): string | undefined {
    if (this.isInput(file)) return 'is also an input';
    return isFile(file) && entriesIn(file).length > 0
      ? 'carries records of its bitcode, and so is not a result of specialising'
      : undefined;
  }

  check(file: string, remedy: string): string {
    const reason = this.reasonFor(file);
    if (reason) throw new TllvmError(`the output ${file} ${reason}. It is left as it is.`, remedy);
    return file;
  }
}
