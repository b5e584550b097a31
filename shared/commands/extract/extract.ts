// `get-bc` from start to end: `get-bc prog` writes `prog.bc`, one module for the whole program.
//
// The modules are gathered (program/collect, or program/replay/source for a preset), checked for gaps (program/report) and
// merged (program/merge). The output is written whole or not at all.
//
// several.ts handles many inputs and folders, and join.ts inputs that become one module. archive-output.ts and manifest.ts
// write gllvm's other outputs. analysers.ts has the table behind `--for`, next-steps.ts its closing advice, and info.ts the
// text of `tllvm info`. Specification: docs/commands.md.
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { type EntrySlice, mergeSlice } from '../../program/calls/slice.js';
import type { Format } from '../../base/formats/identify.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, makeFolders } from '../../base/system/files.js';
import { checkLists } from '../../base/system/option-checks.js';
import { keep, produceAtomically, withScratchFolder, writeAtomically } from '../../base/system/temporary.js';
import { listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { archiveModules } from './archive-output.js';
import { checkOutput } from '../../program/collect/check-output.js';
import type { Collection } from '../../program/collect/collect.js';
import { type GatherOptions, gather } from '../../program/replay/source/gather.js';
import {
  type GapPolicy,
  checkDifferences,
  checkDuplicates,
  checkGaps,
  warnOfNativeCode,
} from '../../program/report/gaps.js';
import { checkLackingNames } from '../../program/report/lacking-names.js';
import { MANIFEST_ENDING, manifestOf } from './manifest.js';
import { type MergeOptions, Merger } from '../../program/merge/merge.js';
import { type Report, differencesOf, joinedReport, makeReport } from '../../program/report/report.js';
import type { Module } from '../../program/collect/unit.js';
import { type AnalyserName, type FoundAnalyser, findAnalyser } from './analysers.js';
import { type Gathered, gatherJoined, joinParts, startsOf } from './join.js';
import { type NextSteps, nextSteps } from './next-steps.js';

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
  /** Make the module that this tool wants. */
  for?: AnalyserName;
  /** C or C++ sources to compile as the input was, and to link in first. */
  harness?: string[];
  /** Make one module of several inputs, as a link would. */
  merge?: boolean;
}

export interface Extraction extends Omit<ExtractReport, keyof Report> {
  /** The first input, with symbolic links resolved. */
  named: string;
  isArchive: boolean;
  /** It reads all symbols of the binary, and so is made only on request. */
  report(): Report;
}

export interface ExtractReport extends Report {
  /** The absolute path of the file that was written. */
  output: string;
  /** How much `entry` kept. */
  slice?: EntrySlice;
  /** How to run the tool that `for` named. */
  next?: NextSteps;
}

export const reportOf = (extraction: Extraction): ExtractReport => {
  const { output, slice, next } = extraction;
  return { output, ...extraction.report(), ...(slice && { slice }), ...(next && { next }) };
};

export const joinsInputs = ({ merge, harness }: ExtractOptions): boolean => Boolean(merge || harness?.length);

function warnOfAbsentLibraries({ libraries }: Collection, options: ExtractOptions, { log }: Context): void {
  const absent = libraries.filter(({ scan }) => !scan).map(({ name }) => name);
  if (!options.withShared || absent.length === 0) return;
  const message = `shared libraries not found, and so not merged: ${listSome(absent)}.`;
  if (options.strict) throw new TllvmError(message, 'Add their folders to LD_LIBRARY_PATH.');
  log.warning(`${message} Add their folders to LD_LIBRARY_PATH.`);
}

function givesArchive(format: Format, options: ExtractOptions): boolean {
  const { bitcode, text, entry } = options;
  return format === 'archive' && !bitcode && !text && !entry?.length && !options.for && !joinsInputs(options);
}

function outputOf(stem: string, isArchive: boolean, { output, text }: ExtractOptions): string {
  if (output) return absolute(output === '-' ? '/dev/stdout' : output);
  const base = stem.replace(/\.json$/i, '');
  return absolute(isArchive ? `${base.replace(/\.a$/, '')}.bca` : `${base}.${text ? 'll' : 'bc'}`);
}

/** Refuses, or warns of, what an input lacks. `all` are the modules of all inputs. */
function checkPart(context: Context, part: Collection, all: Module[], options: ExtractOptions): void {
  const { log } = context;
  // An archive among several inputs may have given no member, or only assembly.
  const isOptional = joinsInputs(options) && part.scan.kind === 'archive' && part.modules.length === 0;
  if (isOptional && part.missing.length === 0) return;
  checkGaps(isOptional ? { ...part, modules: all } : part, options, log);
  warnOfNativeCode(part, log);
  warnOfAbsentLibraries(part, options, context);
  checkLackingNames(part, options, log);
}

const byPath = (a: Module, b: Module): number =>
  Buffer.compare(Buffer.from(a.bitcode ?? a.source), Buffer.from(b.bitcode ?? b.source));

async function writeOutputs(
  { context, harnesses, parts, join }: Gathered,
  options: ExtractOptions,
  mergeOptions: MergeOptions,
  scratch: string,
  stem: string | undefined,
): Promise<Extraction & { merged: Collection }> {
  const { settings, log } = context;
  const [first] = parts as [Collection];
  const isArchive = givesArchive(first.scan.format, options);
  const output = outputOf(stem ?? first.named, isArchive, options);
  if (output.endsWith('.ll') && !options.text)
    log.warning(`${output} gets bitcode, whatever its name. Add --text for LLVM assembly.`);
  const taken = parts.flatMap(({ modules }) => modules);
  for (const part of parts) {
    checkOutput(
      output,
      part,
      harnesses.map(({ source }) => source),
    );
    checkPart(context, part, taken, options);
    if (options.sort) part.modules.sort(byPath);
  }

  options.onProgress?.(isArchive ? 'archiving' : 'linking');
  const merged = (await join?.()) ?? first;
  if (!isArchive) checkDuplicates(merged, options, log);
  if (stem !== undefined) makeFolders(path.dirname(output));
  let slice: EntrySlice | undefined;
  await produceAtomically(output, async (temporary) => {
    if (isArchive) await archiveModules(context, merged, temporary, scratch, mergeOptions);
    else if (options.entry?.length)
      slice = await mergeSlice(context, merged, options.entry, mergeOptions, scratch, temporary);
    else await new Merger(context, merged, scratch, mergeOptions).merge(temporary);
    // An archive's members stay apart, as the objects were.
    const differences = differencesOf(parts, merged).filter(
      ({ kind }) => !isArchive || kind === 'edited-object' || kind === 'translation',
    );
    checkDifferences(first.scan.file, differences, options, log);
    const listed = [...harnesses, ...parts.flatMap(({ modules }) => modules)];
    if (options.manifest) writeAtomically(output + MANIFEST_ENDING, manifestOf(listed, settings.store !== undefined));
  });
  const report = (): Report => (join ? joinedReport(harnesses, parts, merged) : makeReport(first));
  return { named: first.named, output, isArchive, slice, report, merged };
}

/** The options that `--for` stands for. */
function withAnalyser(options: ExtractOptions, { name, row, llvm }: FoundAnalyser): ExtractOptions {
  if ((options.preset ?? row.preset) !== row.preset)
    throw new TllvmError(`--for ${name} uses the preset ${row.preset}, not ${options.preset}.`, 'Leave --preset out.');
  return { ...options, preset: row.preset, llvm, merge: options.merge || row.bringsMain };
}

/** Several inputs need `merge` or `harness`. `stem` is what the output is named after, in place of the first input. */
export async function extractBitcode(
  context: Context,
  inputs: readonly [string, ...string[]],
  asked: ExtractOptions,
  stem?: string,
): Promise<Extraction> {
  checkLists({ entry: asked.entry, harness: asked.harness });
  const analyser = asked.for === undefined ? undefined : await findAnalyser(context, asked.for, asked.llvm);
  const options = analyser ? withAnalyser(asked, analyser) : asked;
  const { settings, log } = context;
  const mergeOptions = {
    linker: options.linker ? { value: options.linker, from: '-l' } : undefined,
    archiver: options.archiver ? { value: options.archiver, from: '-a' } : undefined,
    flags: [...settings.linkFlags, ...(options.text ? ['-S'] : [])],
    maxCommandBytes: options.maxCommandBytes,
    jobs: options.jobs ?? availableParallelism(),
  };

  const ofSeveral = async (scratch: string): Promise<Gathered> => {
    const harnessFlags = (analyser?.program && (await analyser.row.harnessFlags?.(context, analyser.program))) || [];
    const joinOptions = { ...options, harnessFlags, dropsMain: analyser?.row.bringsMain ?? false };
    const gathered = await gatherJoined(context, inputs, joinOptions, scratch);
    return { ...gathered, join: () => joinParts(gathered, joinOptions, mergeOptions, scratch) };
  };
  const ofOne = async (scratch: string): Promise<Gathered> => {
    const { context: chosen, collection } = await gather(context, inputs[0], options, scratch);
    return { context: chosen, harnesses: [], parts: [collection] };
  };

  return withScratchFolder(async (scratch) => {
    if (options.keepTemporary) {
      keep(scratch);
      log.warning(`temporary files are kept in ${scratch}`);
    }
    const gathered = await (joinsInputs(options) ? ofSeveral(scratch) : ofOne(scratch));
    const entry = options.entry?.length ? [...new Set([...options.entry, ...startsOf(gathered.harnesses)])] : [];
    const withEntry = { ...options, entry };
    const { merged, ...extraction } = await writeOutputs(gathered, withEntry, mergeOptions, scratch, stem);
    const written = { file: extraction.output, merged, parts: gathered.parts };
    return { ...extraction, next: analyser && nextSteps(context, analyser, written, withEntry) };
  });
}
