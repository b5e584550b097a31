import { cacheFolderOf } from './cache-folder.js';
import { TllvmError } from './errors.js';
import { VARIABLES, type Variable, type VariableName } from './variables.js';

export type Environment = Record<string, string | undefined>;

/** A value with the name of the variable or flag that gave it, for messages. */
export interface Choice {
  value: string;
  from: string;
}

export interface Settings {
  environment: Environment;
  toolFolder?: Choice;
  compilers: { c?: Choice; 'c++'?: Choice; fortran?: Choice };
  linker?: Choice;
  archiver?: Choice;
  optimiser?: Choice;
  linkFlags: string[];
  bitcodeFlags: string[];
  ltoLinkFlags: string[];
  compilerFamily?: string;
  objcopy?: Choice;
  machOLinker?: Choice;
  configureOnly: boolean;
  /** These three come from `tllvm exec`. */
  gcc?: Choice;
  isGccReplaced: boolean;
  journal?: string;
  /** The launcher asks that this GCC command's translation be saved, so that the next such compile needs no Node. */
  recipe?: string;
  store?: Choice;
  logLevel?: Choice;
  logFile?: Choice;
  capture: 'auto' | 'parallel';
  embed: boolean;
  launcher: string[];
  sections: 'auto' | 'own' | 'comment';
  cacheFolder?: string;
}

export function readSettings(environment: Environment): Settings {
  const read = (name: VariableName): Choice | undefined => {
    const from = environment[name] ? name : (VARIABLES[name] as Variable).olderName;
    const value = from && environment[from];
    return from && value ? { value, from } : undefined;
  };
  const words = (name: VariableName): string[] => read(name)?.value.match(/\S+/g) ?? [];
  const oneOf = <T extends string>(name: VariableName, allowed: [T, ...T[]]): T => {
    const value = read(name)?.value.toLowerCase() ?? allowed[0];
    if (allowed.includes(value as T)) return value as T;
    throw new TllvmError(`${name} is "${environment[name]}".`, `Set it to one of: ${allowed.join(', ')}.`);
  };
  const prefix = read('BINUTILS_TARGET_PREFIX');

  return {
    environment,
    toolFolder: read('LLVM_COMPILER_PATH'),
    compilers: { c: read('LLVM_CC_NAME'), 'c++': read('LLVM_CXX_NAME'), fortran: read('LLVM_F_NAME') },
    linker: read('LLVM_LINK_NAME'),
    archiver: read('LLVM_AR_NAME'),
    optimiser: read('LLVM_OPT_NAME'),
    linkFlags: words('LLVM_LINK_FLAGS'),
    bitcodeFlags: words('LLVM_BITCODE_GENERATION_FLAGS'),
    ltoLinkFlags: words('LTO_LINKING_FLAGS'),
    compilerFamily: read('LLVM_COMPILER')?.value,
    objcopy: read('GLLVM_OBJCOPY') ?? (prefix && { ...prefix, value: `${prefix.value}-objcopy` }),
    machOLinker: read('GLLVM_LD'),
    configureOnly: read('WLLVM_CONFIGURE_ONLY') !== undefined,
    gcc: read('TLLVM_GCC'),
    isGccReplaced: read('TLLVM_GCC_REPLACED') !== undefined,
    journal: read('TLLVM_JOURNAL')?.value,
    recipe: environment.TLLVM_RECIPE,
    store: read('WLLVM_BC_STORE'),
    logLevel: read('WLLVM_OUTPUT_LEVEL'),
    logFile: read('WLLVM_OUTPUT_FILE'),
    capture: oneOf('TLLVM_CAPTURE', ['auto', 'parallel']),
    embed: !/^(0|false|no|off)$/i.test(read('TLLVM_EMBED')?.value ?? '0'),
    launcher: words('TLLVM_LAUNCHER'),
    sections: oneOf('TLLVM_SECTIONS', ['auto', 'own', 'comment']),
    cacheFolder: cacheFolderOf(environment),
  };
}
