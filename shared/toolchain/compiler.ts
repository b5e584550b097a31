import path from 'node:path';
import { TllvmError } from '../system/errors.js';
import { realPath } from '../system/files.js';
import type { Settings } from '../system/settings.js';
import { LLVM_VERSIONS, MAIN_LLVM, findProgram, missingChoice, programsNamed, toolFolders } from './search.js';

export type CompilerKind = 'c' | 'c++' | 'fortran';

export interface Compiler {
  kind: CompilerKind;
  /** As found: the driver takes its mode from this name. */
  path: string;
  realPath: string;
  /** The bare name where PATH leads to the same program, else the path. distcc's servers refuse most paths. */
  shortName: string;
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

/** A cross compiler can have its target in its name, as `aarch64-linux-gnu-clang` does. */
export function targetInName(compiler: string): string | undefined {
  return /^(\w+-[\w.-]+)-[cf]lang/.exec(path.basename(compiler))?.[1];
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

export function findCompiler(kind: CompilerKind, settings: Settings): Compiler {
  const { compilerFamily: family, toolFolder } = settings;
  if (family !== undefined && !/^[cf]lang/.test(family)) {
    const cause =
      family === 'dragonegg'
        ? 'that GCC plugin does not exist for any LLVM that tllvm supports'
        : 'only clang is supported';
    throw new TllvmError(`LLVM_COMPILER is "${family}", but ${cause}.`, 'Set LLVM_COMPILER=clang, or leave it out.');
  }

  const folders = toolFolders(settings);
  const choice = settings.compilers[kind];
  const callers = settings.environment[CALLERS_VARIABLE]?.split(':') ?? [];
  const wrappers = Object.values(COMPILERS).flatMap((facts) => facts.wrappers);
  for (const name of choice ? [choice.value] : defaultNames(kind, folders)) {
    let isFirstOnPath = !toolFolder && !name.includes('/');
    for (const found of programsNamed(name, folders)) {
      const real = realPath(found);
      if (!wrappers.includes(path.basename(real)) && !callers.includes(found)) {
        return { kind, path: found, realPath: real, shortName: isFirstOnPath ? name : found };
      }
      isFirstOnPath = false;
    }
  }

  if (choice) throw missingChoice(choice, settings);
  const { names, variable, debianPackage } = COMPILERS[kind];
  throw new TllvmError(
    `there is no ${names.join(' or ')} ${toolFolder ? `in ${toolFolder.value} (${toolFolder.from})` : 'on PATH'}.`,
    `Install it (Debian: apt install ${debianPackage}-${MAIN_LLVM}), or set ${variable} or LLVM_COMPILER_PATH.`,
  );
}
