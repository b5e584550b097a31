// Treats a compilation database as an archive of its entries, each compiled to bitcode now.
import path from 'node:path';
import { isInterfaceFile } from '../../../base/arguments/cxx-modules.js';
import { inputKind, isFortran } from '../../../base/arguments/languages.js';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import type { UnitRecord } from '../../../base/records/record.js';
import { type CollectOptions, type Collection, looseCollection, moduleOf, recompiled } from '../../collect/collect.js';
import { type Move, parseMove, relocate } from '../../collect/moves.js';
import type { Missing, Unit } from '../../collect/unit.js';
import { isAmong, isFile, isFolder, realPath, resolvePath } from '../../../base/system/files.js';
import { type CompilerKind, targetInName } from '../../../base/toolchain/compiler.js';
import { splitPreprocessorFlags } from '../../../base/gcc/untranslatable.js';
import { versionInCommand, withMovedPaths } from './compilers.js';
import { type DatabaseEntry, readDatabase } from './database.js';
import { strayWords } from './database-commands.js';
import { isFirstHalf, makersAmong } from './interfaces.js';
import { forEachUnit } from '../object/generate.js';
import { sourceCommand } from './run-clang.js';
import type { Job, RecompileOptions, SourceCompiler } from './source-compiler.js';

/** Whatever else is taken to have GCC's flags, as `cc` usually has. */
const LLVM_COMPILER = /[cf]lang|^wllvm|^wfortran/;

function unitOf(
  holder: string,
  { file, directory, command, output }: DatabaseEntry,
): Unit & { record: UnitRecord & { driver: CompilerKind } } {
  const name = path.basename(command[0] ?? '');
  const driver = isFortran(file) ? 'fortran' : name.includes('++') ? 'c++' : 'c';
  const record = {
    kind: 'unit' as const,
    source: file,
    directory,
    driver,
    command,
    output,
    compiler: LLVM_COMPILER.test(name) ? undefined : 'gcc',
  } as const;
  return { holder, member: `${path.basename(file)}.o`, record };
}

/** The value of `-x` for a precompiled header: `c++-header`. */
const HEADER_LANGUAGE = /^(-x)?(objective-)?c(\+\+)?(-user|-system|-header-unit)?-header$/;

function missing(source: string, state: Missing['state'], reason: string): Missing {
  return { state, name: source, reason, source, isOfSource: true };
}

const INCLUDE_VARIABLE = /^(CPATH|\w+_INCLUDE_PATH)=/;

/** How to compile an entry, or why it cannot be. */
function jobOfEntry(entry: DatabaseEntry, moves: readonly Move[], stem: string): Job | Missing {
  const { record } = unitOf('', entry);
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

  const command = input && sourceCommand(line, folder, record.driver === 'c++', input);
  if (!command) return missing(source, 'failed', 'its command does not name it');
  command.unknown.push(...strayWords(line), ...entry.assignments.filter((word) => INCLUDE_VARIABLE.test(word)));
  const target = targetInName(recorded);
  if (target !== undefined) command.flags.unshift([`--target=${target}`]);
  const gcc = record.compiler && recorded;
  return { source, command, stem, kind: record.driver, gcc, version: versionInCommand([recorded]) };
}

const isHeader = ({ file, command }: DatabaseEntry): boolean =>
  inputKind(file) === 'header' || command.some((word) => HEADER_LANGUAGE.test(word));

export async function collectDatabase(
  compiler: SourceCompiler,
  file: string,
  options: RecompileOptions & CollectOptions,
  scratch: string,
): Promise<Collection> {
  const named = realPath(file);
  const moves = (options.map ?? []).map(parseMove);
  const all = readDatabase(file, moves).map((entry, index) => ({
    entry,
    job: jobOfEntry(entry, moves, path.join(scratch, `source-${index}`)),
  }));
  const jobs = all.flatMap(({ job }) => ('reason' in job ? [] : job));
  compiler.interfaces.offer(makersAmong(jobs));
  const planned = all.filter(({ entry, job }) => !isHeader(entry) && ('reason' in job || !isFirstHalf(job, jobs)));
  const units = planned.map(({ entry }) => unitOf(named, entry));

  const results = await forEachUnit('compiling', planned, options, async ({ job }): Promise<string | Missing> => {
    if ('reason' in job) return job;
    if (!isFile(job.source) && !isInterfaceFile(job.source))
      return missing(job.source, 'gone', `${job.source} is gone`);
    const compiled = await compiler.compile(job);
    return 'error' in compiled ? missing(job.source, 'failed', compiled.error) : compiled.bitcode;
  });

  const modules = units.flatMap((unit, at) => {
    const result = results[at];
    return typeof result === 'string' ? moduleOf(unit, recompiled(result)) : [];
  });
  const lacking = results.filter((result) => typeof result !== 'string');
  return looseCollection(named, modules, lacking, moves);
}
