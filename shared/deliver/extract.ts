import { availableParallelism } from 'node:os';
import path from 'node:path';
import { type Slice, dropUnused, sliceModule } from '../calls/slice.js';
import { ByteRange } from '../formats/byte-range.js';
import { type Format, identify } from '../formats/identify.js';
import { TllvmError } from '../system/errors.js';
import { absolute, makeFolders } from '../system/files.js';
import { checkLists } from '../system/option-checks.js';
import { keep, produceAtomically, withScratchFolder, writeAtomically } from '../system/temporary.js';
import { listSome } from '../system/wording.js';
import { findLlvmTool } from '../toolchain/llvm-tools.js';
import type { Context } from '../toolchain/run.js';
import { archiveModules } from '../extract/archive-output.js';
import { checkOutput } from '../extract/check-output.js';
import type { Collection } from '../extract/collect.js';
import { type GatherOptions, compilesSources, gather } from '../recompile/gather.js';
import { type GapPolicy, checkDifferences, checkDuplicates, checkGaps, warnOfNativeCode } from '../extract/gaps.js';
import { checkLackingNames } from '../extract/lacking-names.js';
import { resolveInput } from '../extract/input.js';
import { MANIFEST_ENDING, manifestOf } from '../extract/manifest.js';
import { EarlyLink } from '../extract/merge/early-link.js';
import { type MergeOptions, Merger } from '../extract/merge/merge.js';
import { type Report, makeReport } from '../extract/report.js';
import { mergePlanOf } from '../extract/merge/plan.js';

export interface ExtractOptions extends GatherOptions, GapPolicy {
  /** By default `prog.bc`, and for an archive `libx.bca`. */
  output?: string;
  /** Make one module of an archive, by default `libx.a.bc`. */
  bitcode?: boolean;
  /** Write LLVM assembly, by default `prog.ll`. */
  text?: boolean;
  /** Also write `<output>.llvm.manifest`. */
  manifest?: boolean;
  /** Order the modules by path instead of as they were linked. */
  sort?: boolean;
  linker?: string;
  archiver?: string;
  /** Pass llvm-link a response file once its command is longer than this. */
  maxCommandBytes?: number;
  keepTemporary?: boolean;
  /** Keep only what these functions can reach. */
  entry?: string[];
}

export interface Extraction {
  collection: Collection;
  output: string;
  isArchive: boolean;
  slice?: Slice;
}

export interface ExtractReport extends Report {
  /** The absolute path of the file that was written. */
  output: string;
  /** How much `entry` kept. */
  slice?: Slice;
}

export const reportOf = ({ output, collection, slice }: Extraction): ExtractReport => ({
  output,
  ...makeReport(collection),
  ...(slice && { slice }),
});

function warnOfAbsentLibraries({ libraries }: Collection, options: ExtractOptions, { log }: Context): void {
  const absent = libraries.filter(({ scan }) => !scan).map(({ name }) => name);
  if (!options.withShared || absent.length === 0) return;
  const message = `shared libraries not found, and so not merged: ${listSome(absent)}.`;
  if (options.strict) throw new TllvmError(message, 'Add their folders to LD_LIBRARY_PATH.');
  log.warning(`${message} Add their folders to LD_LIBRARY_PATH.`);
}

function givesArchive(format: Format, { bitcode, text, entry }: ExtractOptions): boolean {
  return format === 'archive' && !bitcode && !text && !entry?.length;
}

function outputOf(stem: string, isArchive: boolean, { output, text }: ExtractOptions): string {
  if (output) return absolute(output === '-' ? '/dev/stdout' : output);
  const base = stem.replace(/\.json$/i, '');
  return absolute(isArchive ? `${base.replace(/\.a$/, '')}.bca` : `${base}.${text ? 'll' : 'bc'}`);
}

async function mergeSlice(
  context: Context,
  collection: Collection,
  entries: string[],
  options: MergeOptions,
  scratch: string,
  output: string,
): Promise<Slice> {
  const [whole, cut] = [path.join(scratch, 'whole.bc'), path.join(scratch, 'cut.bc')];
  const { llvmVersion, scan } = collection;
  await new Merger(context, collection, scratch, {
    ...options,
    flags: options.flags?.filter((flag) => flag !== '-S'),
  }).merge(whole);
  const slice = await sliceModule(context, llvmVersion, { input: whole, output: cut, shownAs: scan.file }, entries);
  const linker = await findLlvmTool(context, 'llvm-link', llvmVersion, options.linker ?? context.settings.linker);
  await dropUnused(context, linker.path, cut, [...(options.flags?.includes('-S') ? ['-S'] : []), '-o', output]);
  return slice;
}

async function writeOutputs(
  context: Context,
  collection: Collection,
  options: ExtractOptions,
  mergeOptions: MergeOptions,
  scratch: string,
  stem = collection.named,
): Promise<Extraction> {
  const { settings, log } = context;
  const { scan, modules } = collection;
  const isArchive = givesArchive(scan.format, options);
  const output = outputOf(stem, isArchive, options);
  if (output.endsWith('.ll') && !options.text)
    log.warning(`${output} gets bitcode, whatever its name. Add --text for LLVM assembly.`);
  checkOutput(output, collection);
  checkGaps(collection, options, log);
  warnOfNativeCode(collection, log);
  warnOfAbsentLibraries(collection, options, context);
  checkLackingNames(collection, options, log);
  if (!isArchive) checkDuplicates(collection, options, log);
  if (options.sort)
    modules.sort((a, b) => Buffer.compare(Buffer.from(a.bitcode ?? a.source), Buffer.from(b.bitcode ?? b.source)));

  options.onProgress?.(isArchive ? 'archiving' : 'linking');
  if (stem !== collection.named) makeFolders(path.dirname(output));
  let slice: Slice | undefined;
  await produceAtomically(output, async (temporary) => {
    if (isArchive) await archiveModules(context, collection, temporary, scratch, mergeOptions);
    else if (options.entry?.length)
      slice = await mergeSlice(context, collection, options.entry, mergeOptions, scratch, temporary);
    else await new Merger(context, collection, scratch, mergeOptions).merge(temporary);
    // An archive's members stay apart, as the objects were.
    const differences = mergePlanOf(collection).differences.filter(
      ({ kind }) => !isArchive || kind === 'edited-object',
    );
    checkDifferences(scan.file, differences, options, log);
    if (options.manifest) writeAtomically(output + MANIFEST_ENDING, manifestOf(modules, settings.store !== undefined));
  });
  return { collection, output, isArchive, slice };
}

/** `stem` is what the output is named after, in place of the input. */
export function extractBitcode(
  context: Context,
  input: string,
  options: ExtractOptions,
  stem?: string,
): Promise<Extraction> {
  const { settings, log } = context;
  const mergeOptions = {
    linker: options.linker ? { value: options.linker, from: '-l' } : undefined,
    archiver: options.archiver ? { value: options.archiver, from: '-a' } : undefined,
    flags: [...settings.linkFlags, ...(options.text ? ['-S'] : [])],
    maxCommandBytes: options.maxCommandBytes,
    jobs: options.jobs ?? availableParallelism(),
  };
  return withScratchFolder(async (scratch) => {
    checkLists({ entry: options.entry });
    if (options.keepTemporary) {
      keep(scratch);
      log.warning(`temporary files are kept in ${scratch}`);
    }
    const early = new EarlyLink(context, mergeOptions, scratch);
    try {
      const mayStartEarly =
        mergeOptions.jobs > 1 && !options.sort && !options.withShared && !options.withStd && !options.entry?.length;
      if (mayStartEarly && !compilesSources(input, options)) {
        const { binary } = resolveInput(input);
        if (!givesArchive(ByteRange.withFile(binary, identify), options)) await early.start(binary, options.arch);
      }
      const { context: chosen, collection } = await gather(context, input, options, scratch);
      return await writeOutputs(
        chosen,
        collection,
        options,
        { ...mergeOptions, early: early.resultFor },
        scratch,
        stem,
      );
    } finally {
      await early.stop();
    }
  });
}
