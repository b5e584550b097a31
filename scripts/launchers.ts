// Makes each command's sh launcher from the parts in cmd/launcher/.
import fs from 'node:fs';
import {
  LONGEST_ORDINARY_COMMAND,
  NAMING_FILES,
  RECIPE_VARIABLES,
  ORDINARY_EXTENSIONS,
  ORDINARY_FRONT_END_FLAGS,
  RUNTIME_ONLY_SETTINGS,
} from '../shared/capture/compiler/ordinary.js';
import { PLUGIN_VARIABLE_PREFIX, UNOPTIMISED_FLAGS } from '../shared/capture/compiler/plugin/protocol.js';
import { NO_DRIVER_LOGS } from '../shared/capture/compiler/session.js';
import { LONGEST_STEM_BYTES } from '../shared/capture/compiler/unit-plan.js';
import { OWN_SCRIPT } from '../shared/capture/exec/policy.js';
import { INCLUDE_VARIABLES } from '../shared/base/arguments/include-variables.js';
import { OWN_FOLDER_MARKS } from '../shared/base/gcc/headers.js';
import { PASSED_ON } from '../shared/base/gcc/translate.js';
import { OTHER_FORMAT_MARKS } from '../shared/base/formats/identify.js';
import { DROPPED_BY_SHELL, SHELL_MAY_CHANGE } from '../shared/base/system/invocation.js';
import { VARIABLES, type Variable } from '../shared/base/system/variables.js';
import { COMPILERS, type CompilerKind } from '../shared/base/toolchain/compiler.js';
import { LLVM_VERSIONS, STAND_INS } from '../shared/base/toolchain/search.js';
import { flagCases } from './flag-cases.js';
import { MANIFEST } from './manifest.js';

/** The commands that each entry in cmd/ serves. */
export const COMMANDS: Record<string, string[]> = {
  gclang: Object.values(COMPILERS).flatMap(({ wrappers }) => wrappers),
  grustc: ['grustc', 'grustc-link'],
  'get-bc': ['get-bc', 'extract-bc'],
  'gsanity-check': ['gsanity-check', 'wllvm-sanity-checker'],
  gparse: ['gparse'],
  tllvm: ['tllvm'],
};

/** The parts that come before the runtime is looked for, and those that come after. */
const PARTS: Record<string, [before: string[], after: string[]]> = {
  gclang: [['classify', 'compiler', 'plugin', 'beside-gcc', 'route', 'inherit'], ['fit-memory']],
  grustc: [['rustc', 'inherit'], ['fit-memory']],
  tllvm: [['inherit'], []],
};

const HEAD = `${OWN_SCRIPT}'s build, from the parts in cmd/launcher/.
# shellcheck disable=SC3013,SC3067 # Every shell that we run under has the tests -ef, -nt, -ot and -O.
`;

function fail(key: string): never {
  throw new Error(`a launcher uses @${key}@, which has no value`);
}

function compilerValues(command: string): Record<string, string> {
  const kind = (Object.keys(COMPILERS) as CompilerKind[]).find((one) => COMPILERS[one].wrappers.includes(command));
  if (kind === undefined) return {};
  const { variable, names } = COMPILERS[kind];
  const { olderName } = (VARIABLES as Record<string, Variable | undefined>)[variable] ?? {};
  return {
    DRIVER: kind,
    PASSED_ON: PASSED_ON.flatMap((flag) => [`${flag}:*`, `*:${flag}*`]).join(' | '),
    NAMING_FILES: [...NAMING_FILES.map((flag) => `${flag}:*`), '*:-Wp,-MD,*', '*:-Wp,-MMD,*'].join(' | '),
    RECIPE_VARIABLES: RECIPE_VARIABLES.map((name) => `\${${name}-}`).join('|'),
    OWN_FOLDER_MARK: OWN_FOLDER_MARKS[0],
    SYSTEM_INCLUDE_VARIABLES: INCLUDE_VARIABLES.filter((name) => name !== 'CPATH').join(' '),
    DRIVER_LOGS: Object.keys(NO_DRIVER_LOGS).join(' '),
    STAND_INS,
    NAMES: names.join(' '),
    VERSIONS: LLVM_VERSIONS.join(' '),
    CHOSEN_NAME: `\${${variable}:-${olderName ? `\${${olderName}-}` : ''}}`,
    FLAG_CASES: flagCases(' '.repeat(10)),
    SAFE_FORWARDED: [...ORDINARY_FRONT_END_FLAGS.map((flag) => `-Xclang:${flag}`), '-Xassembler:*'].join(' | '),
    OTHER_FORMATS: OTHER_FORMAT_MARKS.map((mark) => `*${mark}*`).join(' | '),
    ORDINARY_SOURCES: ORDINARY_EXTENSIONS.map((extension) => `?*.${extension}`).join(' | '),
    RUNTIME_ONLY_SETTINGS: RUNTIME_ONLY_SETTINGS.map((name) => `\${${name}-}`).join(''),
    UNOPTIMISED_FLAGS: UNOPTIMISED_FLAGS.map((flags) => `'${flags}'`).join(' | '),
    LONGEST_STEM_BYTES: String(LONGEST_STEM_BYTES),
    LONGEST_COMMAND: String(LONGEST_ORDINARY_COMMAND),
    UNIT: `${PLUGIN_VARIABLE_PREFIX}0_`,
  };
}

export function launcher(bundle: string, command: string, pluginDigest: string, bundleDigest: string): string {
  const isWrapper = bundle === 'gclang' || bundle === 'grustc';
  const values: Record<string, string> = {
    ...compilerValues(command),
    COMMAND: command,
    BUNDLE: bundle,
    NOT_FOR_BUN: isWrapper ? 'bun*:*[!\\ -~]*' : 'bun*',
    LEAST_NODE: MANIFEST.engines.node.replace('>=', ''),
    NODE_REMEDY: 'Put such a Node on PATH, set TLLVM_NODE to one, or install a download of tllvm, which has its own.',
    PLUGIN_DIGEST: pluginDigest,
    RECIPE_PREFIX: `${bundleDigest}-`,
    DROPPED_BY_SHELL: DROPPED_BY_SHELL.source,
    SHELL_MAY_CHANGE: SHELL_MAY_CHANGE.source,
  };
  const [before = [], after = []] = PARTS[bundle] ?? [];
  const parts = ['cache', ...before, isWrapper ? 'no-capture' : 'no-runtime', 'find-runtime', ...after, 'start'];
  const script = parts.map((part) => fs.readFileSync(`cmd/launcher/${part}.sh`, 'utf8')).join('\n');
  return `${HEAD}\n${script.replace(/@([A-Z_]+)@/g, (_, key: string) => values[key] ?? fail(key))}`;
}
