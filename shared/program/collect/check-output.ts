import path from 'node:path';
import { TllvmError } from '../../base/system/errors.js';
import { isAmong } from '../../base/system/files.js';
import type { Collection } from './collect.js';

/** Refuses an output that would replace something that it is made from. */
export function checkOutput(
  output: string,
  { named, scan, modules }: Collection,
  others: readonly string[] = [],
): void {
  const sources = modules.map(({ source }) => source).filter((file) => path.basename(file) === path.basename(output));
  const made = modules.flatMap(({ holder, file }) => [holder, file]);
  const inputs = new Set([named, scan.file, ...others, ...sources.filter((file) => path.isAbsolute(file)), ...made]);
  if (!isAmong(output, inputs)) return;
  throw new TllvmError(`the output ${output} is also an input, and would be overwritten.`, 'Choose another output.');
}
