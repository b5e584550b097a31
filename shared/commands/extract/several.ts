// `get-bc` on several files, or on every program, library and kernel module in a folder.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import { isProbeProduct } from '../../base/arguments/probes.js';
import { scanFile } from '../../program/collect/scan.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { identify } from '../../base/formats/identify.js';
import { openObject } from '../../base/formats/open-object.js';
import { TllvmError, fileError, messageOf } from '../../base/system/errors.js';
import { absolute, canAccess, isFile, isFolder, linkStatOf, listFolder, realPath } from '../../base/system/files.js';
import { checkLists } from '../../base/system/option-checks.js';
import type { Context } from '../../base/toolchain/run.js';
import { type ExtractOptions, type Extraction, extractBitcode } from './extract.js';

export type Outcome<Result> = { input: string; result: Result } | { input: string; error: TllvmError };

/** A file that cannot be read counts, so that its extraction says why. */
function isWanted(file: string, { arch }: ExtractOptions): boolean {
  // A kernel module is a finished product, but has the format of an object, because the kernel links it as it loads it.
  const isProduct = (kind: string | undefined): boolean =>
    kind !== undefined && (kind !== 'object' || file.endsWith('.ko'));
  try {
    const isCandidate = ByteRange.withFile(file, (range) => {
      const format = identify(range);
      // What get-bc itself writes is an archive too.
      if (format === 'archive' || format === 'universal') return !file.endsWith('.bca');
      return isProduct(openObject(range, format)?.kind);
    });
    const scan = isCandidate ? scanFile(file, arch) : undefined;
    return scan !== undefined && isProduct(scan.kind) && scan.units.length > 0;
  } catch {
    return true;
  }
}

function* filesBelow(folder: string): Generator<string> {
  if (!canAccess(folder, fs.constants.R_OK | fs.constants.X_OK)) yield folder;
  for (const name of listFolder(folder)) {
    const file = path.join(folder, name);
    const stats = linkStatOf(file);
    if (stats?.isDirectory()) yield* filesBelow(file);
    else if (stats?.isFile()) yield file;
  }
}

function commonFolder([first = '/', ...others]: readonly string[]): string {
  const holdsAll = others.every((other) => `${other}/`.startsWith(first === '/' ? first : `${first}/`));
  return holdsAll ? first : commonFolder([path.dirname(first), ...others]);
}

/** `finish` turns each extraction into what is kept of it, while the others are still running. */
export async function extractSeveral<Result>(
  context: Context,
  inputs: readonly string[],
  options: ExtractOptions,
  finish: (extraction: Extraction) => Result,
): Promise<Outcome<Result>[]> {
  checkLists({ 'the files': inputs });
  const { output, onProgress, jobs = availableParallelism() } = options;
  if (output !== undefined && (output === '-' || isFile(output)))
    throw new TllvmError(
      `-o ${output} is not a folder, and with several inputs or a folder it names one.`,
      'Name a folder, which is made if need be. Or add --merge, to make one module of the inputs.',
    );
  if (output !== undefined && /\.(bc|ll)$/.test(output))
    context.log.warning(`${output} is a folder, with a module for each input. Add --merge to make one module of them.`);
  const given = inputs.map(absolute);
  const root = commonFolder(given.map((input) => (isFolder(input) ? input : path.dirname(input))));
  const found = given.flatMap((input) =>
    isFolder(input)
      ? [...filesBelow(input)].filter((file) => !isProbeProduct(path.relative(input, file)) && isWanted(file, options))
      : input,
  );
  // Two names of one file would have one output.
  const files = [
    ...new Map(
      found.toReversed().map((file) => [output === undefined && isFile(file) ? realPath(file) : file, file]),
    ).values(),
  ].reverse();
  if (files.length === 0)
    throw new TllvmError(
      `there is no program or library with bitcode in ${inputs.join(', ')}.`,
      'Build with CC=gclang first.',
    );

  let done = 0;
  const each = {
    ...options,
    output: undefined,
    onProgress: undefined,
    jobs: Math.max(1, Math.floor(jobs / files.length)),
  };
  return pLimit(jobs).map(files, async (input): Promise<Outcome<Result>> => {
    const named = (say: (message: string) => void) => (message: string) =>
      say(message.includes(input) ? message : `${input}: ${message}`);
    const own = { ...context, log: { ...context.log, warning: named(context.log.warning) } };
    try {
      if (isFolder(input)) throw fileError('read', input, { code: 'EACCES' });
      const stem = output === undefined ? undefined : path.join(absolute(output), path.relative(root, input));
      return { input, result: finish(await extractBitcode(own, [input], each, stem)) };
    } catch (error) {
      return { input, error: error instanceof TllvmError ? error : new TllvmError(`${input}: ${messageOf(error)}`) };
    } finally {
      onProgress?.('extracting', ++done, files.length);
    }
  });
}
