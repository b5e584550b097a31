// `get-bc --for TOOL`. Each tool is one row of ANALYSERS: which bitcode it wants, how it tells its LLVM, and how it is run.
import path from 'node:path';
import { scanFile } from '../../program/collect/scan.js';
import { type SharedLibrary, findSharedLibraries } from '../../program/collect/shared-libraries.js';
import { withLlvm } from '../../program/replay/source/compilers.js';
import type { Preset } from '../../program/replay/source/presets.js';
import { TllvmError } from '../../base/system/errors.js';
import { isFile, realPath } from '../../base/system/files.js';
import { findDriver, jobsOf } from '../../base/toolchain/driver.js';
import { majorVersionIn } from '../../base/toolchain/llvm-tools.js';
import { type Context, tryTool } from '../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';

/** What a row needs to know of the module to say how it is run. */
interface ModuleUse {
  file: string;
  /** The tool's program, as the user would type it. */
  program: string;
  /** For a compiler: its C++ form if the module needs that, and the flags for the module's target. */
  driver: string[];
  /** The words that link the shared libraries which were not merged. */
  libraries: string[];
  defines: (name: string) => boolean;
}

export interface Analyser {
  /** Looked for on PATH. Without one, the tool is a part of the user's clang. */
  program?: string;
  preset: Preset;
  llvmOf(context: Context, program: string): Promise<number | undefined>;
  /** Throws if something else that the tool needs is absent. */
  check?(context: Context, program: string): Promise<void>;
  harnessFlags?(context: Context, program: string): Promise<string[][]>;
  /** The module has to define one of these for the tool to start. */
  starts?: string[];
  /** The tool links a `main` of its own, so the program's has to go. */
  bringsMain?: boolean;
  /** What the user has to prepare for the commands. */
  needs?: string;
  commands(use: ModuleUse): string[][];
}

export const FUZZ_TARGET = 'LLVMFuzzerTestOneInput';

async function llvmInVersionText(context: Context, program: string): Promise<number | undefined> {
  const { stdout, stderr } = await tryTool(context, [program, '--version']);
  return majorVersionIn(/^.*(LLVM|clang) version \d.*/m.exec(stdout + stderr)?.[0]);
}

/** `libLLVM-14.so.1` or `libLLVM.so.19.1`. */
const LLVM_LIBRARY = /libLLVM(?:-|\.so\.)(\d+)/;

export function llvmLibraryOf(context: Context, program: string): SharedLibrary | undefined {
  try {
    const libraries = findSharedLibraries(scanFile(realPath(program)), context.settings.environment, []);
    return libraries.find(({ name }) => LLVM_LIBRARY.test(name));
  } catch (error) {
    context.log.info(`${program} names no libraries: ${(error as Error).message}`);
    return undefined;
  }
}

/** SVF has no `--version` of its own, but most builds of it load LLVM's library. */
async function llvmInLibraries(context: Context, program: string): Promise<number | undefined> {
  const version = LLVM_LIBRARY.exec(llvmLibraryOf(context, program)?.name ?? '')?.[1];
  return version === undefined ? llvmInVersionText(context, program) : Number(version);
}

/** `make install` puts klee/klee.h in the `include` beside `bin`. */
function kleeHeaders(_: Context, program: string): Promise<string[][]> {
  const folders = [program, realPath(program)].map((file) => path.resolve(file, '../../include'));
  const folder = folders.find((one) => isFile(path.join(one, 'klee/klee.h')));
  return Promise.resolve(folder === undefined ? [] : [['-idirafter', folder]]);
}

/** AFL++ has no header. Its compiler defines `__AFL_LOOP` and the like on the command line. */
async function aflMacros(context: Context, program: string): Promise<string[][]> {
  const words = (await jobsOf(context, [program, '-c', '-x', 'c', '/dev/null'])).flat();
  return words.filter((word, at) => words[at - 1] === '-D' && word.startsWith('__AFL_')).map((word) => [`-D${word}`]);
}

async function checkFuzzerRuntime(context: Context, clang: string): Promise<void> {
  const words = (await jobsOf(context, [clang, '-fsanitize=fuzzer,address', '/dev/null'])).flat();
  const absent = words.find((word) => /libclang_rt\.(fuzzer|asan)[^/]*\.a$/.test(word) && !isFile(word));
  if (absent !== undefined)
    throw new TllvmError(
      `--for libfuzzer needs the runtime of ${clang}, and there is no ${absent}.`,
      `Install it (Debian: apt install libclang-rt-${await llvmInVersionText(context, clang)}-dev), or choose another clang with --llvm.`,
    );
}

const fuzzerOf = (file: string): string => `${file.replace(/\.(bc|ll)$/, '')}-fuzzer`;

export const ANALYSERS = {
  klee: {
    program: 'klee',
    preset: 'klee',
    llvmOf: llvmInVersionText,
    harnessFlags: kleeHeaders,
    starts: ['main'],
    commands: ({ program, file }) => [[program, '--libc=uclibc', '--posix-runtime', file]],
  },
  svf: {
    program: 'wpa',
    preset: 'analysis',
    llvmOf: llvmInLibraries,
    commands: ({ program, file }) => [[program, '-ander', file]],
  },
  afl: {
    program: 'afl-clang-fast',
    preset: 'analysis',
    llvmOf: llvmInVersionText,
    harnessFlags: aflMacros,
    needs: 'a folder named seeds, with at least one sample input',
    starts: ['main', FUZZ_TARGET],
    commands: ({ driver, file, libraries, defines }) => [
      [...driver, ...(defines('main') ? [] : ['-fsanitize=fuzzer']), file, ...libraries, '-o', fuzzerOf(file)],
      ['afl-fuzz', '-i', 'seeds', '-o', 'findings', '--', fuzzerOf(file)],
    ],
  },
  libfuzzer: {
    preset: 'libfuzzer',
    llvmOf: llvmInVersionText,
    check: checkFuzzerRuntime,
    starts: [FUZZ_TARGET],
    bringsMain: true,
    commands: ({ driver, file, libraries }) => [
      [...driver, '-fsanitize=fuzzer,address', file, ...libraries, '-o', fuzzerOf(file)],
      [fuzzerOf(file)],
    ],
  },
} satisfies Record<string, Analyser>;

export type AnalyserName = keyof typeof ANALYSERS;
export const ANALYSER_NAMES = Object.keys(ANALYSERS) as AnalyserName[];

export interface FoundAnalyser {
  name: AnalyserName;
  row: Analyser;
  llvm: number;
  /** Its path, unless it is absent and `--llvm` said what it reads. */
  program?: string;
}

export async function findAnalyser(context: Context, name: AnalyserName, given?: number): Promise<FoundAnalyser> {
  if (!ANALYSER_NAMES.includes(name))
    throw new TllvmError(`--for knows no tool "${name}".`, `The tools are: ${ANALYSER_NAMES.join(', ')}.`);
  const row: Analyser = ANALYSERS[name];
  const program = row.program
    ? findProgram(row.program, pathFolders(context.settings))
    : await findDriver(given === undefined ? context : await withLlvm(context, given), 'c');
  const llvm = given ?? (program === undefined ? undefined : await row.llvmOf(context, program));
  if (llvm === undefined)
    throw new TllvmError(
      program === undefined
        ? `--for ${name} asks ${row.program} which LLVM it reads, and there is no ${row.program} on PATH.`
        : `--for ${name} cannot tell which LLVM ${program} reads.`,
      `${program === undefined ? 'Put it on PATH, or give' : 'Give'} its version of LLVM with --llvm N.`,
    );
  if (given === undefined) await withLlvm(context, llvm, `${program} reads LLVM ${llvm}, so --for ${name}`);
  if (program !== undefined) await row.check?.(context, program);
  return { name, row, llvm, program };
}
