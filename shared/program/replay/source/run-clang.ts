// One compile of a source to bitcode, by the user's own clang, that writes only where it is told.
import path from 'node:path';
import type { CommandLine, Flag, Input } from '../../../base/arguments/argument.js';
import { interfaceOutput } from '../../../base/arguments/cxx-modules.js';
import { NO_INCLUDE_VARIABLES, includeFlags } from '../../../base/arguments/include-variables.js';
import { languageOf } from '../../../base/arguments/languages.js';
import { flagsOf } from '../../../base/arguments/parse.js';
import { flagJudge, shapingWarnings } from '../../../base/arguments/replay.js';
import { newestLlvm, readModule } from '../../../base/formats/bitcode.js';
import { makeFolders, readTextIfPresent, realPath, resolvePath } from '../../../base/system/files.js';
import { UNCAPTURED } from '../../../base/toolchain/driver.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import { type Context, type RunOptions, toolFailure, tryTool } from '../../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { NO_WARNINGS } from '../../../base/gcc/translate.js';
import { needsLowering } from './needs-lowering.js';

export interface SourceCommand {
  /** Exists. */
  folder: string;
  input: Pick<Input, 'path' | 'language'>;
  language: string;
  /** Those that are safe to repeat. */
  flags: FlagWords[];
  /** Those that are not known to be. */
  unknown: string[];
  /** The warning flags that shape the bitcode. */
  warnings: string[];
  /** Set if `flags` have the folders of the build's include variables, so that today's must not count. */
  hasOwnVariables?: boolean;
  /** Where Fortran's modules are. */
  moduleFolders: string[];
  /** The interface of a C++20 module that the command writes. */
  writes?: { file: string; isOnlyOutput: boolean };
  /** The flags that name the interfaces which it imports, where interfaces.ts has made those again. */
  imports?: string[];
  /** What to make of the source. The default is bitcode. */
  product?: keyof typeof PRODUCTS;
}

const PRODUCTS = {
  bitcode: { flags: ['-c', '-emit-llvm'], ending: 'bc' },
  interface: { flags: ['--precompile'], ending: 'pcm' },
  text: { flags: ['-E'], ending: 'ii' },
};

/** What a compile read, and the folders on its include path, in clang's own spelling. */
export interface FilesRead {
  files: string[];
  searched: string[];
}

export type Compiled =
  | { bitcode: string; dependencies: string[]; usesClock: boolean; differences?: string[]; reading?: FilesRead }
  | { error: string };

export function vetted(line: CommandLine): Pick<SourceCommand, 'flags' | 'unknown' | 'warnings'> {
  const judge = flagJudge();
  const judged = line.arguments
    .filter(
      (argument): argument is Flag =>
        argument.type === 'flag' && argument.role !== 'linker' && !argument.words[0]?.startsWith('-B'),
    )
    // GCC's specs can run programs, so only those that it ships are taken, by their bare name.
    .map((flag) => ({
      words: flag.words,
      verdict: /^--?specs=[\w-]+\.specs$/.test(flag.words[0]) ? 'keep' : judge(flag),
    }));
  return {
    flags: judged.filter(({ verdict }) => verdict === 'keep').map(({ words }) => words),
    unknown: judged.filter(({ verdict }) => verdict === 'unknown').map(({ words }) => words.join(' ')),
    warnings: shapingWarnings(judged.map(({ words: [word] }) => word)),
  };
}

/** Undefined for a command that compiles no one source. */
export function sourceCommand(
  line: CommandLine,
  folder: string,
  isCxxDriver: boolean,
  input = line.inputs[0],
): SourceCommand | undefined {
  if (!input) return undefined;
  const written = interfaceOutput(line, input);
  return {
    ...{ folder, input, language: languageOf(input, isCxxDriver) },
    writes: written && { ...written, file: resolvePath(folder, written.file) },
    ...vetted(line),
    moduleFolders: flagsOf(line, 'module-folder').flatMap(({ value }) => value ?? []),
  };
}

export function withIncludeVariables(
  command: SourceCommand,
  variables: Record<string, string> | undefined,
): SourceCommand {
  if (!variables) return command;
  return { ...command, flags: [...command.flags, ...includeFlags(variables, command.language)], hasOwnVariables: true };
}

/** `my\ file.h`: in a makefile, a backslash keeps a blank or `#` in the word. */
const MAKE_WORD = /(?:\\[ #]|\S)+/g;

/** Reads `x.o: a.c my\ file.h`, with lines continued by a backslash. */
function dependenciesIn(rule: string): string[] {
  const words = rule.replace(/\\\r?\n/g, ' ').match(MAKE_WORD) ?? [];
  return words.slice(1).map((word) => word.replace(/\\([ #])/g, '$1').replaceAll('$$', '$'));
}

/** What `-Xclang -v` prints before the compile. */
const SEARCH_LIST = /^clang -cc1 version[^]*?^End of search list\.$/m;

/** Also those that were left out, as missing or repeated. Undefined if one is not a plain folder, or not legible. */
function searchedIn(stderr: string): string[] | undefined {
  const [list] = SEARCH_LIST.exec(stderr) ?? [];
  if (list === undefined || /\((framework directory|headermap)\)$|\ufffd/m.test(list)) return undefined;
  return Array.from(
    list.matchAll(/^ignoring \w+ directory "(.*)"$|^ (?! as it is)(.*)/gm),
    ([, out, used]) => out ?? used ?? '',
  );
}

export function placeOf({ folder, hasOwnVariables }: SourceCommand): RunOptions {
  // clang takes the folder for its debug information from PWD.
  const environment = {
    ...UNCAPTURED.environment,
    ...(hasOwnVariables && NO_INCLUDE_VARIABLES),
    PWD: folder,
    CCC_OVERRIDE_OPTIONS: undefined,
    LC_ALL: 'C',
  };
  return { folder, environment };
}

export async function compileSource(
  context: Context,
  compiler: string[],
  command: SourceCommand,
  flags: readonly string[],
  stem: string,
  tellsReading = false,
): Promise<Compiled> {
  const { folder, input, language, moduleFolders } = command;
  const product = PRODUCTS[command.product ?? 'bitcode'];
  const [bitcode, depfile] = [`${stem}.${product.ending}`, `${stem}.d`];
  const isFortran = language === 'fortran';
  if (isFortran) makeFolders(stem);
  const quiet = isFortran
    ? [...moduleFolders.map((one) => `-I${one}`), '-module-dir', stem]
    : [...NO_WARNINGS, ...command.warnings, '-Wdate-time', '-MD', '-MT', 'unit', '-MF', depfile];
  const named = [...(input.language ? ['-x', input.language] : []), input.path.replace(/^-/, './-')];
  const words = [...flags, ...(command.imports ?? []), ...quiet, ...product.flags, ...named];
  const place = placeOf(command);
  const verbose = tellsReading ? ['-Xclang', '-v'] : [];
  const { status, stderr } = await tryTool(context, [...compiler, '-o', bitcode, ...verbose, ...words], place);
  const asText = [...compiler.slice(-1), '-Xclang', '-emit-llvm-uselists', ...words];
  const written = status === 0 || (await throughText(context, asText, stderr, stem, place));
  if (!written)
    return {
      error:
        /^.*error.*$/im.exec(stderr.replace(SEARCH_LIST, ''))?.[0].slice(0, 300) ??
        `${path.basename(compiler[0] ?? '')} ended with status ${status}`,
    };
  const listed = dependenciesIn(readTextIfPresent(depfile) ?? '');
  const searched = listed.length > 0 ? searchedIn(stderr) : undefined;
  return {
    bitcode,
    reading: searched && { files: listed, searched },
    dependencies: [...new Set([input.path, ...listed].map((file) => resolvePath(folder, file)))],
    usesClock: stderr.includes('-Wdate-time'),
  };
}

/**
 * For the symbol table of a bitcode file, LLVM parses the top-level assembly without the compile's features and include
 * folders, and may fail. `llvm-as` writes no such table, so the command's output goes to it as text.
 */
async function throughText(
  context: Context,
  [name = '', ...words]: string[],
  errors: string,
  stem: string,
  place?: RunOptions,
): Promise<boolean> {
  const tool = findProgram(name, pathFolders(context.settings));
  const assembler =
    tool && errors.includes('<inline asm>') ? findProgram('llvm-as', [path.dirname(realPath(tool))]) : undefined;
  if (tool === undefined || assembler === undefined) return false;
  return (
    (await tryTool(context, [tool, '-S', '-o', `${stem}.ll`, ...words], place)).status === 0 &&
    (await tryTool(context, [assembler, `${stem}.ll`, '-o', `${stem}.bc`])).status === 0
  );
}

/**
 * Does what clang does even at -O0, and what it skips when its passes are off: it inlines `always_inline` functions,
 * which may have no other copy, and lowers coroutines, which nothing else can run.
 */
export async function lowerAsUnoptimised(context: Context, bitcode: string, stem: string): Promise<string> {
  if (!needsLowering(bitcode)) return bitcode;
  const opt = await findLlvmTool(context, 'opt', newestLlvm([readModule(bitcode).producer]));
  const command = [opt.path, '-passes=default<O0>', bitcode];
  const result = await tryTool(context, [...command, '-o', `${stem}.bc`]);
  if (result.status !== 0 && !(await throughText(context, command, result.stderr, stem)))
    throw toolFailure(command, result, 'Leave --preset out to get the bitcode as the build made it.');
  return `${stem}.bc`;
}
