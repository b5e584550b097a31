// What shapes a compile besides its words and its sources. clang's driver adds much of its own: the headers of the newest
// GCC, a configuration file, folders from variables, the processor behind `-march=native`. Rather than predict that, the
// driver is asked with `-###` what it would run, once for each folder and set of flags.
import path from 'node:path';
import { parseCommandLine } from '../../../base/arguments/parse.js';
import { splitResponseFile } from '../../../base/arguments/response-files.js';
import { formatOf } from '../../../base/formats/identify.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { cached } from '../../../base/system/collections.js';
import { digestOf } from '../../../base/system/digest.js';
import { fingerprintOf, isAmong, isFile, listFolder, realPath, resolvePath } from '../../../base/system/files.js';
import { findLlvmTool, majorVersionIn } from '../../../base/toolchain/llvm-tools.js';
import { type Context, tryTool } from '../../../base/toolchain/run.js';
import { type SourceCommand, placeOf, vetted } from './run-clang.js';

export interface Compile {
  driver: string;
  command: SourceCommand;
  flags: readonly FlagWords[];
  /** Whether the bitcode goes through `opt` afterwards. */
  isLowered: boolean;
}

interface Setting {
  key: string;
  /** Those that flags name, such as a profile. */
  files: string[];
}

/** The driver passes these on as they are, and they often differ from unit to unit. */
const PASSED_ON = /^-([DUI]|Wp(,-[DU][^,]+)+$|i(quote|system|dirafter)|f(random-seed|(debug|file|macro)-prefix-map)=)/;

/** The user's added flags come as one list, in which anything may follow such a flag. */
const isPassedOn = ([word = '', ...rest]: FlagWords): boolean =>
  PASSED_ON.test(word) && rest.every((value) => !/^[-@]/.test(value));

/** With these the compiler runs other code, reads files that it does not list, or hides its use of the clock. */
const UNACCOUNTED =
  /^-(load$|f(pass-)?plugin|include-pch|ivfsoverlay|f(implicit-|prebuilt-)module|fmodules(-ts)?$|fmodule-(file|map)|coverage-(notes|data)-file|w$)/;

/** They choose the libraries that a tool runs with. */
const LOADER_VARIABLE = /^(DY)?LD_/;

/** Most of a tool's code may be in LLVM's shared libraries. A script may run anything. */
function identityOf(tool: string): string[] | undefined {
  const real = realPath(tool);
  if (formatOf(real) === 'script') return undefined;
  const folder = path.resolve(real, '../../lib');
  const libraries = listFolder(folder).filter((name) => /^lib(LLVM|clang).*\.(so|dylib)/.test(name));
  return [real, ...libraries.map((name) => `${folder}/${name}`)].map((file) => `${file} ${fingerprintOf(file)}`);
}

/** An added flag can be anything, such as `-MMD`, which shortens the list of headers. */
function areKnown(words: readonly string[]): boolean {
  const shaping = (some: readonly string[]): number => some.filter((word) => !/^-W(?![alp],)/.test(word)).length;
  return shaping(vetted(parseCommandLine([...words])).flags.flat()) === shaping(words);
}

export class CompileSettings {
  private readonly known = new Map<string, Promise<Setting | undefined>>();

  constructor(private readonly context: Context) {}

  /** Undefined where it cannot be told. */
  async of({ driver, command, flags, isLowered }: Compile): Promise<Setting | undefined> {
    if (command.product !== undefined || command.imports?.length) return undefined;
    const words = flags.filter((flag) => !isPassedOn(flag)).flat();
    const question = JSON.stringify([
      driver,
      command.folder,
      command.language,
      command.hasOwnVariables,
      words,
      isLowered,
    ]);
    return cached(this.known, question, () => this.ask(driver, command, words, isLowered));
  }

  private async ask(
    driver: string,
    command: SourceCommand,
    words: string[],
    isLowered: boolean,
  ): Promise<Setting | undefined> {
    const { context } = this;
    if (!areKnown(words)) return undefined;
    const dryRun = ['-###', '-Qunused-arguments', '-c', '-emit-llvm', '-o', '-', '-x', command.language, '/dev/null'];
    const { status, stderr } = await tryTool(context, [driver, ...words, ...dryRun], placeOf(command));
    const [[program = '', ...job] = [], ...others] = (stderr.match(/^ ".*/gm) ?? []).map(splitResponseFile);
    // Where another program would run, the driver is a script or a compiler cache.
    if (status !== 0 || others.length > 0 || !isAmong(program, [driver])) return undefined;
    if (job.some((word) => UNACCOUNTED.test(word))) return undefined;

    const opt = isLowered
      ? await findLlvmTool(context, 'opt', majorVersionIn(stderr)).catch(() => undefined)
      : undefined;
    const tools = [driver, ...(opt ? [opt.path] : [])].map(identityOf);
    if (tools.includes(undefined)) return undefined;
    const variables = Object.entries(context.settings.environment).filter(([name]) => LOADER_VARIABLE.test(name));
    const values = new Set(job.flatMap((word) => [word.slice(word.indexOf('=') + 1), word.replace(/.*=/s, '')]));
    const files = [...values].filter((value) => isFile(resolvePath(command.folder, value)));
    return {
      key: digestOf(JSON.stringify([tools, variables.sort(), command.folder, stderr, files, isLowered])),
      files,
    };
  }
}
