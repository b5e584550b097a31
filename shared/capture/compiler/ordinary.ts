// The ordinary compile: `-c` with one source, which the launcher hands to the compiler and its plugin by itself.
// These lists say what is known to be safe there. The build generates the launcher's tests from them.
import type { Role } from '../../base/arguments/argument.js';
import { INCLUDE_VARIABLES } from '../../base/arguments/include-variables.js';
import { GCC_VARIABLES } from '../../base/gcc/survey.js';
import type { VariableName } from '../../base/system/variables.js';

/** Flags with these roles change nothing about a single pass, which leaves all side files to the compiler. */
export const ORDINARY_ROLES: readonly Role[] = [
  'other',
  'depfile',
  'side-file',
  'output-side-file',
  'coverage',
  'split-dwarf',
  'lto',
  'target',
];

export const ORDINARY_EXTENSIONS = ['c', 'cc', 'cpp', 'cxx', 'C', 'c++', 'cp', 'i', 'ii', 'm', 'mm'];

/** What may follow `-Xclang`. Anything else could keep the plugin from running. */
export const ORDINARY_FRONT_END_FLAGS = [
  '-disable-llvm-passes',
  '-disable-llvm-optzns',
  '-disable-O0-optnone',
  '-no-opaque-pointers',
  '-opaque-pointers',
  '-fcolor-diagnostics',
  '-fno-pch-timestamp',
];

/** With any of these set, a compile needs more than the plugin. */
export const RUNTIME_ONLY_SETTINGS: readonly VariableName[] = [
  'TLLVM_LAUNCHER',
  'GLLVM_OBJCOPY',
  'GLLVM_LD',
  'BINUTILS_TARGET_PREFIX',
];

/** The words are passed twice, as arguments and as variables, and both share a space of at least 256 KiB. */
export const LONGEST_ORDINARY_COMMAND = 100_000;

/** Their values differ from file to file, and are not for clang. */
export const NAMING_FILES = ['-o', '-MF', '-MT', '-MQ'];

/** A recipe holds only while these stay the same. They choose its clang, GCC's own parts, and header folders. */
export const RECIPE_VARIABLES = [
  ...GCC_VARIABLES,
  ...INCLUDE_VARIABLES,
  'PATH',
  'LLVM_COMPILER_PATH',
  'GLLVM_TOOLS_PATH',
  'LLVM_CC_NAME',
  'LLVM_CXX_NAME',
  'GLLVM_CC_NAME',
  'GLLVM_CXX_NAME',
];
