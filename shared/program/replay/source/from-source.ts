// Compiles the recorded units of a binary again from their sources, with other flags or another LLVM if asked.
import path from 'node:path';
import { isInterfaceFile } from '../../../base/arguments/cxx-modules.js';
import { includeVariablesIn } from '../../../base/arguments/include-variables.js';
import { isTurnedOn, lastFlag, parseCommandLine, wordsOf } from '../../../base/arguments/parse.js';
import type { Supplier } from '../../collect/collect.js';
import type { Located, Locator } from '../../collect/locate.js';
import { type Move, relocate } from '../../collect/moves.js';
import type { Missing, Unit } from '../../collect/unit.js';
import { newestLlvm, readModule } from '../../../base/formats/bitcode.js';
import { noteOf, readInterfaceNote } from '../../../base/records/interface-note.js';
import { recordedLine } from '../../../base/records/link-reading.js';
import { type UnitRecord, hasCompileCommand } from '../../../base/records/record.js';
import { isFile, isFolder, resolvePath } from '../../../base/system/files.js';
import { targetInName } from '../../../base/toolchain/compiler.js';
import type { Context } from '../../../base/toolchain/run.js';
import { lacksPrecompiledHeader } from '../../../base/gcc/precompiled.js';
import { withOurHeaders } from '../../../base/gcc/headers.js';
import { splitPreprocessorFlags } from '../../../base/gcc/spellings.js';
import { passedOnOf } from '../../../base/gcc/translate.js';
import { gccJobOf } from './gcc-jobs.js';
import { versionInCommand, withMovedPaths } from './compilers.js';
import { freshnessOf } from './freshness.js';
import { supplyInTurn } from './edited-first.js';
import { type Maker, makersAmong } from './interfaces.js';
import { Lookups } from './lookups.js';
import { type Compiled, sourceCommand, vetted, withIncludeVariables } from './run-clang.js';
import type { Job } from './job.js';
import { type RecompileOptions, SourceCompiler, changesFlags } from './source-compiler.js';

function whyNoSource(record: UnitRecord | undefined): string | undefined {
  if (!record?.command.length) return 'no command was recorded for it';
  if (record.driver === 'rust') return 'it is Rust';
  if (record.source === '-') return 'it came from standard input';
  return /\.(bc|ll|cu|hip)$/.test(record.source) ? 'it is not a C, C++, Objective-C or Fortran source' : undefined;
}

/** The recorded command, with its paths where they are now. Paths in the bitcode stay those of the build. */
export function jobOf(
  record: UnitRecord,
  moves: readonly Move[],
  producer: string | undefined,
  stem: string,
): Job | undefined {
  if (!hasCompileCommand(record) || whyNoSource(record) !== undefined) return undefined;
  const folder = relocate(record.directory, moves);
  const moved = (words: readonly string[]): string[] => withMovedPaths(words, moves);
  const added = record.bitcodeFlags ?? [];
  const line = parseCommandLine([...splitPreprocessorFlags(moved(wordsOf(recordedLine(record).arguments))), ...added]);
  const plain = sourceCommand(line, folder, record.driver === 'c++');
  if (!plain) return undefined;
  const variables =
    record.environment &&
    Object.entries(record.environment).map(([name, folders]) => [name, moved(folders.split(':')).join(':')]);
  const command = withIncludeVariables(plain, variables && (Object.fromEntries(variables) as Record<string, string>));
  const [compiler = ''] = record.command;
  const move = folder === record.directory ? undefined : moves.find(({ to }) => `${folder}/`.startsWith(`${to}/`));
  const prefixMap = move ? [[`-ffile-prefix-map=${move.to}=${move.from}`]] : [];
  const gcc = record.compiler && gccJobOf(compiler, line);
  if (gcc && record.sourceFlags) {
    const { flags, unknown } = vetted(
      parseCommandLine([...moved([...record.sourceFlags, ...(record.codeFlags ?? [])]), ...added]),
    );
    gcc.recorded = [...withOurHeaders(flags), ...passedOnOf(command.flags, folder), ...prefixMap];
    command.unknown = unknown;
  }
  const target = gcc ? undefined : targetInName(compiler);
  command.flags = [...(target === undefined ? [] : [[`--target=${target}`]]), ...command.flags, ...prefixMap];
  const version = producer === undefined ? versionInCommand(record.command) : newestLlvm([producer]);
  return {
    source: relocate(record.source, moves),
    command,
    kind: record.driver,
    gcc,
    version,
    stem,
  };
}

/** Finds the command that wrote an interface. It reads the records late, when a move of the tree has been noticed. */
function recordedMakers(units: readonly Unit[], locator: Locator): (file: string) => Maker | undefined {
  const jobFor = (record?: UnitRecord): Job | undefined => record && jobOf(record, locator.moves, undefined, '');
  let amongUnits: ReturnType<typeof makersAmong> | undefined;
  return (file) => {
    amongUnits ??= makersAmong(units.flatMap(({ record }) => jobFor(record) ?? []));
    const own = amongUnits(file);
    const note = relocate(noteOf(file), locator.moves);
    const noted = own ? undefined : jobFor(readInterfaceNote(note));
    return noted ? { ...noted, note } : own;
  };
}

function searchedBy({ command: { flags, folder } }: Job): string[] {
  const named = flags.flatMap((flag) => /^-(?:I|iquote|isystem|idirafter)(.+)/s.exec(flag.join(''))?.[1] ?? []);
  return named.map((one) => resolvePath(folder, one));
}

function whyUnrepeatable(
  record: UnitRecord,
  job: Job,
  earlier: Located | undefined,
  again: Compiled | undefined,
): string | undefined {
  const line = recordedLine(record);
  if (record.digest === undefined) return 'the build left no bitcode to compare with';
  if (job.command.folder !== record.directory) return 'its folder has moved';
  if (
    isTurnedOn(line, 'lto') ||
    isTurnedOn(line, 'split-dwarf') ||
    lastFlag(line, 'coverage') ||
    lastFlag(line, 'shows-command')
  )
    return 'its bitcode depends on the output of its compile';
  if (lacksPrecompiledHeader(job.command.flags, job.command.folder)) return 'its precompiled header is gone';
  if (record.command.some((word) => /^-f(pass-)?plugin/.test(word))) return 'its plugin is not loaded';
  const { producer, sourceName = '' } = again && 'bitcode' in again ? readModule(again.bitcode) : {};
  if (!earlier && isInterfaceFile(sourceName)) return 'its bitcode has the path of its module interface in it';
  return earlier && producer !== earlier.content.producer ? `it was built by ${earlier.content.producer}` : undefined;
}

/** `compiler` has the tools of `--llvm`, and `usual` those that the user has otherwise. */
export function recompiler(
  usual: Context,
  compiler: SourceCompiler,
  options: RecompileOptions,
  scratch: string,
): Supplier {
  const original = new SourceCompiler(usual, { cache: options.cache }, scratch);
  const lookups = new Lookups();
  const hasVariables = Object.keys(includeVariablesIn(usual.settings.environment)).length > 0;
  const isAsBuilt = !changesFlags(options) && options.llvm === undefined;

  const supply = async (unit: Unit, locator: Locator, stem: string): Promise<string | Missing | undefined> => {
    const { record, member, bitcode, holder } = unit;
    const found = await locator.locate(unit);
    const earlier = 'content' in found ? found : undefined;
    const name = record?.source ?? bitcode ?? member ?? holder;
    const missing = (state: Missing['state'], reason: string): Missing => ({
      state,
      name,
      reason,
      source: record?.source,
      member,
      bitcode,
      isOfSource: true,
    });
    const job = record && jobOf(record, locator.moves, earlier?.content.producer, stem);
    const isInterface = job !== undefined && isInterfaceFile(job.source);
    const isOrphan = isInterface && !compiler.interfaces.makerOf(job.source);
    const obstacle = isOrphan ? 'its source is a module interface whose command is not known' : whyNoSource(record);
    if (!record || !job || isOrphan) {
      if ((newestLlvm([earlier?.content.producer ?? '']) ?? 0) > (options.llvm ?? Infinity))
        return missing('failed', `${obstacle}, and LLVM ${options.llvm} cannot read its bitcode`);
      if (earlier && !isAsBuilt) compiler.notes.sawKept(name, obstacle);
      return undefined;
    }
    if (!(isInterface || isFile(job.source)) || !isFolder(job.command.folder))
      return missing('gone', `${isFile(job.source) ? job.command.folder : job.source} is gone`);

    const compiled = await compiler.compile(job);
    if ('error' in compiled) return missing(/file not found/.test(compiled.error) ? 'gone' : 'failed', compiled.error);
    record.differences ??= compiled.differences;
    let again: Compiled | undefined;
    const freshness = await freshnessOf(usual, job.version, {
      ...{ digest: record.digest, holder, dependencies: compiled.dependencies },
      earlier: earlier && { file: earlier.file, isInPlace: earlier.state === 'verified' },
      mayFindOthers: (since) =>
        (!record.environment && hasVariables) || lookups.mayDiffer(compiled.dependencies, searchedBy(job), since),
      repeat: async () => (again = isAsBuilt ? compiled : await original.compile({ ...job, stem: `${stem}-as-built` })),
      get unrepeatable() {
        return whyUnrepeatable(record, job, earlier, again);
      },
    });
    if (freshness.state === 'unconfirmed') compiler.notes.sawUnconfirmed(name, freshness.reason);
    return freshness.state === 'changed' ? missing('changed', freshness.reason) : compiled.bitcode;
  };

  let stems = 0;
  return async (units, locator) => {
    const makers = recordedMakers(units, locator);
    for (const { interfaces } of [compiler, original]) interfaces.offer(makers);
    return supplyInTurn(units, locator.moves, options, (unit) =>
      supply(unit, locator, path.join(scratch, `source-${stems++}`)),
    );
  };
}
