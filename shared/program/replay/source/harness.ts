// Compiles the user's own test driver as if it had been a unit of the build, so that both read the headers alike.
import path from 'node:path';
import { isInterfaceFile } from '../../../base/arguments/cxx-modules.js';
import { inputKind, languageOf } from '../../../base/arguments/languages.js';
import { moduleOf, recompiled } from '../../collect/collect.js';
import type { Locator } from '../../collect/locate.js';
import type { Module, Unit } from '../../collect/unit.js';
import { newestLlvm } from '../../../base/formats/bitcode.js';
import { TllvmError } from '../../../base/system/errors.js';
import { absolute, isFolder, readFile, resolvePath } from '../../../base/system/files.js';
import { listSome } from '../../../base/system/wording.js';
import type { Context } from '../../../base/toolchain/run.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { jobOf } from './from-source.js';
import type { GccJob } from './gcc-jobs.js';
import { MACRO_FLAG, type MacroChoice, chooseMacros, macrosOf } from './macros.js';
import { changedFlags } from './presets.js';
import type { Job } from './job.js';
import type { RecompileOptions, SourceCompiler } from './source-compiler.js';

interface HarnessRequest {
  files: readonly string[];
  /** Those of the inputs. */
  units: readonly Unit[];
  /** What the analyser wants a harness to have, such as the folder of its headers. */
  flags: readonly FlagWords[];
}

const HEADER_FOLDER = /^(-I|-iquote|-isystem|-idirafter)([^-].*)/s;

/** A unit finds the headers beside its source without any flag, so its own folder counts too. */
function headerFolders(jobs: readonly Job[]): FlagWords[] {
  const named = jobs.flatMap(({ command: { flags, folder } }) =>
    flags.flatMap((flag): FlagWords[] => {
      const [, option, name = ''] = HEADER_FOLDER.exec(flag.join('')) ?? [];
      // A leading `=` stands for the system root.
      return option === undefined ? [] : [[option, name.startsWith('=') ? name : resolvePath(folder, name)]];
    }),
  );
  const beside = jobs.flatMap(({ source }) => ['-iquote', '-idirafter'].map((one) => [one, path.dirname(source)]));
  return [...new Map([...named, ...beside].map((flag) => [flag.join('\0'), flag])).values()];
}

/** The target, and flags such as `-fshort-enums`. A library's old C standard would only reject the harness. */
function otherFlags({ command, gcc }: Job, language: string): { own: FlagWords[]; gcc?: GccJob } {
  const keepsStandard = language === 'c++' && command.language === language;
  const fits = ([word = '']: FlagWords): boolean => keepsStandard || !/^--?(std(=|$)|ansi$|driver-mode)/.test(word);
  const isShared = (flag: FlagWords): boolean => HEADER_FOLDER.test(flag.join('')) || MACRO_FLAG.test(flag.join(''));
  // What GCC answered in the build, with its header folders, holds for one language.
  if (gcc?.recorded && command.language === language) {
    const unitsOwn = new Set(command.flags.filter(isShared).map((flag) => flag.join('')));
    return { own: gcc.recorded.filter((flag) => fits(flag) && !unitsOwn.has(flag.join(''))) };
  }
  return {
    own: command.flags.filter((flag) => fits(flag) && !isShared(flag)),
    gcc: gcc && { ...gcc, recorded: undefined },
  };
}

function sharedMacros({ log }: Context, jobs: readonly Job[], { addFlag, dropFlag }: RecompileOptions): FlagWords[] {
  const commands = jobs.map(({ command }) => macrosOf(changedFlags(command.flags, { addFlag, dropFlag }).flat()));
  // A build may rename the `main` of a unit, and the harness needs its own.
  const chosen = chooseMacros(commands).filter(({ definition }) => !/^main\b/.test(definition));
  const describe = ({ definition, votes }: MacroChoice): string =>
    `-D${definition} (as ${votes} of ${jobs.length} units)`;
  const disputed = chosen.filter(({ votes }) => votes < jobs.length).map(describe);
  if (disputed.length > 0)
    log.warning(
      `the units disagree about macros, and the harness gets: ${listSome(disputed, 30)}.\n` +
        '  --add-flag -DNAME=VALUE or --add-flag -UNAME overrides one, for the harness and all units.',
    );
  return chosen.map(({ definition }) => [`-D${definition}`]);
}

function inputOf(file: string): { source: string; language: string } {
  const source = absolute(file);
  readFile(source);
  const language = languageOf({ path: source }, false);
  if (inputKind(source) === 'source' && /^c(\+\+)?$/.test(language) && !/\.(bc|ll)$/.test(source))
    return { source, language };
  throw new TllvmError(
    `the harness ${source} is not named like a C or C++ source.`,
    'End its name in .c or .cc. To link an object or bitcode, give it as an input with --merge.',
  );
}

export async function compileHarnesses(
  context: Context,
  compiler: SourceCompiler,
  { files, units, flags }: HarnessRequest,
  options: RecompileOptions,
  locator: Locator,
  scratch: string,
): Promise<Module[]> {
  if (files.length === 0) return [];
  // Finding a module also shows where a build tree has moved to.
  const found = units[0] && (await locator.locate(units[0]));
  const { producer, triple } = found && 'content' in found ? found.content : {};
  const jobs = units
    .flatMap(({ record }) => (record && jobOf(record, locator.moves, producer, '')) ?? [])
    .filter(({ kind, source }) => kind !== 'fortran' && !isInterfaceFile(source));
  const shared = [...headerFolders(jobs), ...sharedMacros(context, jobs, options), ...flags];

  const modules: Module[] = [];
  for (const [at, { source, language }] of files.map(inputOf).entries()) {
    const model = jobs.find(({ command }) => command.language === language) ?? jobs[0];
    const { own, gcc } = model ? otherFlags(model, language) : { own: triple ? [[`--target=${triple}`]] : [] };
    const folder = model && isFolder(model.command.folder) ? model.command.folder : path.dirname(source);
    const compiled = await compiler.compile({
      source,
      command: {
        folder,
        input: { path: source },
        language,
        flags: [...own, ...shared],
        unknown: [],
        warnings: model?.command.warnings ?? [],
        moduleFolders: [],
      },
      kind: language === 'c++' ? 'c++' : 'c',
      gcc,
      version: model?.version ?? newestLlvm([producer ?? '']),
      stem: path.join(scratch, `harness-${at}`),
    });
    if ('error' in compiled)
      throw new TllvmError(
        `the harness ${source} does not compile: ${compiled.error}`,
        'Correct it. --add-flag gives it a header folder or macro that the build did not have, and -v shows its command.',
      );
    for (const difference of compiled.differences ?? [])
      context.log.warning(`for the harness ${source}, ${difference}`);
    modules.push({ ...moduleOf({ holder: source }, recompiled(compiled.bitcode)), source });
  }
  return modules;
}
