// Treats a compilation database as an archive of its entries, each compiled to bitcode now.
import path from 'node:path';
import { inputKind, isFortran } from '../../../base/arguments/languages.js';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import type { UnitRecord } from '../../../base/records/record.js';
import { type CollectOptions, type Collection, looseCollection, moduleOf, recompiled } from '../../collect/collect.js';
import { parseMove, relocate } from '../../collect/moves.js';
import type { Missing, Unit } from '../../collect/unit.js';
import { isFile, isFolder, realPath, resolvePath } from '../../../base/system/files.js';
import { type CompilerKind, targetInName } from '../../../base/toolchain/compiler.js';
import { splitPreprocessorFlags } from '../../../base/gcc/untranslatable.js';
import { versionInCommand, withMovedPaths } from './compilers.js';
import { type DatabaseEntry, readDatabase } from './database.js';
import { forEachUnit } from '../object/generate.js';
import { sourceCommand } from './run-clang.js';
import type { RecompileOptions, SourceCompiler } from './source-compiler.js';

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
const HEADER_LANGUAGE = /^(-x)?(objective-)?c(\+\+)?-header$/;

export async function collectDatabase(
  compiler: SourceCompiler,
  file: string,
  options: RecompileOptions & CollectOptions,
  scratch: string,
): Promise<Collection> {
  const named = realPath(file);
  const moves = (options.map ?? []).map(parseMove);
  const units = readDatabase(file)
    .filter((entry) => inputKind(entry.file) !== 'header' && !entry.command.some((word) => HEADER_LANGUAGE.test(word)))
    .map((entry) => unitOf(named, entry));

  const results = await forEachUnit(
    'compiling',
    units,
    options,
    async ({ record }, index): Promise<string | Missing> => {
      const [source, folder] = [relocate(record.source, moves), relocate(record.directory, moves)];
      const missing = (state: Missing['state'], reason: string): Missing => ({
        state,
        name: source,
        reason,
        source,
        isOfSource: true,
      });
      const [recorded = '', ...words] = withMovedPaths(record.command, moves);
      if (/^(clang-)?cl(\.exe)?$/i.test(path.win32.basename(recorded)))
        return missing('failed', "it has the flags of Microsoft's compiler");
      if (!isFile(source) || !isFolder(folder)) return missing('gone', `${isFolder(folder) ? source : folder} is gone`);
      const line = parseCommandLine(splitPreprocessorFlags(words));
      const input = line.inputs.find(
        (one) => isFile(resolvePath(folder, one.path)) && realPath(resolvePath(folder, one.path)) === realPath(source),
      );
      if (!input) return missing('failed', 'its command does not name it');
      if (input.kind !== 'source' || (record.driver === 'fortran' && record.compiler === 'gcc'))
        return missing(
          'native',
          input.kind === 'source'
            ? 'it is Fortran for GCC, whose modules flang cannot read'
            : 'it is assembly, or no source at all',
        );

      const command = sourceCommand(line, folder, record.driver === 'c++', input);
      if (!command) return missing('failed', 'its command does not name it');
      const target = targetInName(recorded);
      if (target !== undefined) command.flags.unshift([`--target=${target}`]);
      const stem = path.join(scratch, `source-${index}`);
      const compiled = await compiler.compile({
        source,
        command,
        stem,
        kind: record.driver,
        gcc: record.compiler && recorded,
        version: versionInCommand([recorded]),
      });
      return 'error' in compiled ? missing('failed', compiled.error) : compiled.bitcode;
    },
  );

  const modules = units.flatMap((unit, at) => {
    const result = results[at];
    return typeof result === 'string' ? moduleOf(unit, recompiled(result)) : [];
  });
  const missing = results.filter((result) => typeof result !== 'string');
  return looseCollection(named, modules, missing, moves);
}
