// Treats a compilation database as an archive of its entries, each compiled to bitcode now.
import path from 'node:path';
import { isInterfaceFile } from '../../../base/arguments/cxx-modules.js';
import { includeVariablesIn } from '../../../base/arguments/include-variables.js';
import { inputKind, isFortran } from '../../../base/arguments/languages.js';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import type { UnitRecord } from '../../../base/records/record.js';
import { type CollectOptions, type Collection, looseCollection, moduleOf, recompiled } from '../../collect/collect.js';
import { type Move, parseMove, relocate } from '../../collect/moves.js';
import type { Missing, Unit } from '../../collect/unit.js';
import { isAmong, isFile, isFolder, realPath, resolvePath } from '../../../base/system/files.js';
import { type CompilerKind, targetInName } from '../../../base/toolchain/compiler.js';
import type { Settings } from '../../../base/system/settings.js';
import { type HeaderTexts, headerTextOf } from '../../../base/gcc/precompiled.js';
import { splitPreprocessorFlags } from '../../../base/gcc/spellings.js';
import { versionInCommand, withMovedPaths } from './compilers.js';
import { type DatabaseEntry, readDatabase } from './database.js';
import { strayWords } from './database-commands.js';
import { isFirstHalf, makersAmong } from './interfaces.js';
import { forEachUnit } from '../object/generate.js';
import { gccJobOf, namesake } from './gcc-jobs.js';
import { sourceCommand, withIncludeVariables } from './run-clang.js';
import type { Job } from './job.js';
import type { RecompileOptions, SourceCompiler } from './source-compiler.js';

/** Any other compiler is taken to have GCC's flags. `cc` is what it leads to on the user's PATH. */
const LLVM_COMPILER = /[cf]lang|^wllvm|^wfortran/;

type EntryRecord = UnitRecord & { driver: CompilerKind };

function unitOf(
  holder: string,
  { file, directory, command, output }: DatabaseEntry,
  settings: Settings,
): Unit & { record: EntryRecord } {
  const name = path.basename(command[0] ?? '');
  const driver = isFortran(file) ? 'fortran' : name.includes('++') ? 'c++' : 'c';
  const record = {
    kind: 'unit' as const,
    source: file,
    directory,
    driver,
    command,
    output,
    compiler: [name, path.basename(realPath(namesake(name, settings) ?? '/'))].some((one) => LLVM_COMPILER.test(one))
      ? undefined
      : 'gcc',
  } as const;
  return { holder, member: `${path.basename(file)}.o`, record };
}

/** The value of `-x` for a precompiled header: `c++-header`. */
const HEADER_LANGUAGE = /^(-x)?(objective-)?c(\+\+)?(-user|-system|-header-unit)?-header$/;

function missing(source: string, state: Missing['state'], reason: string): Missing {
  return { state, name: source, reason, source, isOfSource: true };
}

/** How to compile an entry, or why it cannot be. */
function jobOfEntry(entry: DatabaseEntry, record: EntryRecord, moves: readonly Move[], stem: string): Job | Missing {
  const [source, folder] = [relocate(record.source, moves), relocate(record.directory, moves)];
  const [recorded = '', ...words] = withMovedPaths(record.command, moves);
  if (/^(clang-)?cl(\.exe)?$/i.test(path.win32.basename(recorded)))
    return missing(source, 'failed', "it has the flags of Microsoft's compiler");
  const line = parseCommandLine(splitPreprocessorFlags(words));
  const input = line.inputs.find(({ path: name }) => {
    const file = resolvePath(folder, name);
    return file === source || isAmong(file, [source]);
  });
  const kind = input?.kind ?? inputKind(source);
  if (kind === 'assembly' || kind === 'linker-input')
    return missing(source, 'native', 'it is assembly, or no source at all');
  if (entry.problem !== undefined) return missing(source, 'failed', entry.problem);
  if (!isFolder(folder)) return missing(source, 'gone', `${folder} is gone`);
  if (record.driver === 'fortran' && record.compiler === 'gcc')
    return missing(source, 'native', 'it is Fortran for GCC, whose modules flang cannot read');

  const plain = input && sourceCommand(line, folder, record.driver === 'c++', input);
  if (!plain) return missing(source, 'failed', 'its command does not name it');
  const assigned = includeVariablesIn(
    Object.fromEntries(entry.assignments.map((word) => word.split(/=(.*)/s, 2) as [string, string])),
  );
  const command = withIncludeVariables(plain, Object.keys(assigned).length > 0 ? assigned : undefined);
  command.unknown.push(...strayWords(line));
  const gcc = record.compiler && gccJobOf(recorded, line);
  const target = gcc ? undefined : targetInName(recorded);
  if (target !== undefined) command.flags.unshift([`--target=${target}`]);
  return { source, command, stem, kind: record.driver, gcc, version: versionInCommand([recorded]) };
}

function headerTextsIn(entries: readonly DatabaseEntry[], moves: readonly Move[]): HeaderTexts {
  const textOf = ({ command, directory }: DatabaseEntry): [string, string] | undefined =>
    headerTextOf(parseCommandLine(withMovedPaths(command.slice(1), moves)), relocate(directory, moves));
  return new Map(
    entries
      .filter(isHeader)
      .map(textOf)
      .filter((pair) => pair !== undefined),
  );
}

const isHeader = ({ file, command }: DatabaseEntry): boolean =>
  inputKind(file) === 'header' || command.some((word) => HEADER_LANGUAGE.test(word));

export async function collectDatabase(
  settings: Settings,
  compiler: SourceCompiler,
  file: string,
  options: RecompileOptions & CollectOptions,
  scratch: string,
): Promise<Collection> {
  const named = realPath(file);
  const moves = (options.map ?? []).map(parseMove);
  const entries = readDatabase(file, moves);
  const all = entries.map((entry, index) => {
    const unit = unitOf(named, entry, settings);
    return { entry, unit, job: jobOfEntry(entry, unit.record, moves, path.join(scratch, `source-${index}`)) };
  });
  const jobs = all.flatMap(({ job }) => ('reason' in job ? [] : job));
  compiler.interfaces.offer(makersAmong(jobs));
  const planned = all.filter(({ entry, job }) => !isHeader(entry) && ('reason' in job || !isFirstHalf(job, jobs)));
  const headerTexts = headerTextsIn(entries, moves);

  const results = await forEachUnit('compiling', planned, options, async ({ job, unit }): Promise<string | Missing> => {
    if ('reason' in job) return job;
    if (!isFile(job.source) && !isInterfaceFile(job.source))
      return missing(job.source, 'gone', `${job.source} is gone`);
    const compiled = await compiler.compile({ ...job, headerTexts });
    if ('differences' in compiled) unit.record.differences = compiled.differences;
    return 'error' in compiled ? missing(job.source, 'failed', compiled.error) : compiled.bitcode;
  });

  const modules = planned.flatMap(({ unit }, at) => {
    const result = results[at];
    return typeof result === 'string' ? moduleOf(unit, recompiled(result)) : [];
  });
  const lacking = results.filter((result) => typeof result !== 'string');
  return looseCollection(named, modules, lacking, moves);
}
