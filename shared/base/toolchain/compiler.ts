import path from 'node:path';
import { formatOf } from '../formats/identify.js';
import { TllvmError } from '../system/errors.js';
import { isFile, realPath } from '../system/files.js';
import type { Choice, Settings } from '../system/settings.js';
import { LLVM_VERSIONS, MAIN_LLVM, findProgram, missingChoice, programsNamed, toolFolders } from './search.js';

export type CompilerKind = 'c' | 'c++' | 'fortran';

export interface Compiler {
  kind: CompilerKind;
  /** As found: the driver takes its mode from this name. */
  path: string;
  realPath: string;
  /** The bare name where PATH leads to the same program, else the path. distcc's servers refuse most paths. */
  shortName: string;
  isGcc: boolean;
}

interface CompilerFacts {
  variable: string;
  names: [string, ...string[]];
  debianPackage: string;
  wrappers: [ours: string, wllvms: string];
}

export const COMPILERS: Record<CompilerKind, CompilerFacts> = {
  c: { variable: 'LLVM_CC_NAME', names: ['clang'], debianPackage: 'clang', wrappers: ['gclang', 'wllvm'] },
  'c++': { variable: 'LLVM_CXX_NAME', names: ['clang++'], debianPackage: 'clang', wrappers: ['gclang++', 'wllvm++'] },
  fortran: {
    variable: 'LLVM_F_NAME',
    names: ['flang', 'flang-new'],
    debianPackage: 'flang',
    wrappers: ['gflang', 'wfortran'],
  },
};

/** Lists the compilers that wrappers above this one have called, so that a loop through ccache or a script ends. */
export const CALLERS_VARIABLE = 'TLLVM_CALLERS';

/** Such as `gcc`, `c++`, `g++-12`, `musl-gcc` and `arm-none-eabi-gcc-12.2.1`. The group is the target. */
export const GCC_NAME =
  /^(?:musl-|(avr|msp430|\w+(?:-[\w.]+){1,3})-)?(?:gcc|g\+\+|cc|c\+\+)(?:-\d[\d.]*)?(?:-(?:posix|win32))?$/;

/** `cc` may lead to clang, and Apple's `gcc` is one. FreeBSD's `cc` is a hard link to it. */
export function isGcc(compiler: string): boolean {
  if (!GCC_NAME.test(path.basename(compiler))) return false;
  if (!path.isAbsolute(compiler)) return true;
  return (
    !path.basename(realPath(compiler)).includes('clang') &&
    (process.platform === 'linux' || !compiler.startsWith('/usr/bin/'))
  );
}

/** Whether it is GCC's own program, and not a script or a compiler cache under its name. */
export function isGccItself(compiler: string): boolean {
  const real = isFile(compiler) ? realPath(compiler) : '';
  return GCC_NAME.test(path.basename(real)) && formatOf(real) === 'elf';
}

/** The user's choice of compiler, unless that is GCC. */
export function clangChoice(kind: CompilerKind, settings: Settings): Choice | undefined {
  const choice = settings.compilers[kind];
  return choice && isGcc(findProgram(choice.value, toolFolders(settings)) ?? choice.value) ? undefined : choice;
}

/** `aarch64-linux-gnu-clang`. */
const TARGETED_CLANG = /^(\w+-[\w.-]+)-[cf]lang/;

/** A cross compiler can have its target in its name, as `aarch64-linux-gnu-clang` does. */
export function targetInName(compiler: string): string | undefined {
  const name = path.basename(compiler);
  return (TARGETED_CLANG.exec(name) ?? GCC_NAME.exec(name))?.[1];
}

function* defaultNames(kind: CompilerKind, folders: string[]): Generator<string> {
  const { names } = COMPILERS[kind];
  yield* names;
  for (const needsLinker of [true, false]) {
    for (const version of LLVM_VERSIONS) {
      if (!needsLinker || findProgram(`llvm-link-${version}`, folders))
        yield* names.map((name) => `${name}-${version}`);
    }
  }
}

export function findClang(kind: CompilerKind, settings: Settings): Compiler {
  return findCompiler(kind, settings, clangChoice(kind, settings) ?? null);
}

/** With a null `choice`, the usual names are tried. */
export function findCompiler(
  kind: CompilerKind,
  settings: Settings,
  choice: Choice | null | undefined = settings.gcc ?? settings.compilers[kind],
): Compiler {
  const { compilerFamily: family, toolFolder } = settings;
  if (family !== undefined && !/^[cf]lang/.test(family)) {
    const cause =
      family === 'dragonegg'
        ? 'that GCC plugin does not exist for any LLVM that tllvm supports'
        : 'only clang is supported';
    throw new TllvmError(
      `LLVM_COMPILER is "${family}", but ${cause}.`,
      'Set LLVM_COMPILER=clang, or leave it out. For a build that needs GCC, use: tllvm exec -- make',
    );
  }

  const folders = toolFolders(settings);
  const callers = settings.environment[CALLERS_VARIABLE]?.split(':') ?? [];
  const wrappers = Object.values(COMPILERS).flatMap((facts) => facts.wrappers);
  for (const name of choice ? [choice.value] : defaultNames(kind, folders)) {
    let isFirstOnPath = !toolFolder && !name.includes('/');
    for (const found of programsNamed(name, folders)) {
      const real = realPath(found);
      if (!wrappers.includes(path.basename(real)) && !callers.includes(found)) {
        return { kind, path: found, realPath: real, shortName: isFirstOnPath ? name : found, isGcc: isGcc(found) };
      }
      isFirstOnPath = false;
    }
  }

  if (toolFolder && isFile(toolFolder.value))
    throw new TllvmError(
      `${toolFolder.from} is ${toolFolder.value}, which is a file.`,
      'Give the folder that it is in.',
    );
  if (choice) throw missingChoice(choice, settings);
  const { names, variable, debianPackage } = COMPILERS[kind];
  throw new TllvmError(
    `there is no ${names.join(' or ')} ${toolFolder ? `in ${toolFolder.value} (${toolFolder.from})` : 'on PATH'}.`,
    `Install it (Debian: apt install ${debianPackage}-${MAIN_LLVM}), or set ${variable} or LLVM_COMPILER_PATH.`,
  );
}
