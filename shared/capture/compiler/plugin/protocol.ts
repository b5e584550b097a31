// What the plugin is told. Each unit of a command has a number n, and these variables, all named TLLVM_PLUGIN_<n>_...:
//
//   BITCODE           where the bitcode goes
//   MODULE            the input that this unit is for; unset matches any
//   BITCODE_FLAG_<i>  flags that turn the optimiser off for the bitcode alone: take the module before the passes
//   PLACEMENT         `own` or `comment`. If it is unset, only the file is written, and the rest is not read
//   DIRECTORY         the folder that relative paths start from, or `.`
//   SOURCE, OUTPUT, DRIVER, WORD_<i>, CONFIGURED_<i>   for the record
//   LAST_KEYS         the end of the record as JSON, where GCC makes the object. The tag is then printed
//   STORE             a folder that gets a copy; if that fails, STORE_WARNING and the cause go to the file LOG
//
// `pluginEnvironment` sets them for a plan, and cmd/launcher/plugin.sh for an ordinary compile.
import { INCLUDE_VARIABLES } from '../../../base/arguments/include-variables.js';
import { OBJECT_FORMATS } from '../../../base/formats/identify.js';
import { UNSAFE_IN_ASSEMBLY, assemblyAround } from '../../../base/records/assembly.js';
import {
  RECORD_PREFIX,
  RECORD_VERSION,
  UNIT_KEYS,
  type UnitRecord,
  VARIANT_DIGITS,
} from '../../../base/records/record.js';
import { MAX_VARIANTS } from '../../../base/records/shelf.js';
import { PLACEMENTS, type Placement, unitSectionKinds } from '../../../base/records/tag.js';
import type { Environment } from '../../../base/system/settings.js';

export const PLUGIN_VARIABLE_PREFIX = 'TLLVM_PLUGIN_';

/** The values of LLVM_BITCODE_GENERATION_FLAGS that ask for the module as it is before the passes. */
export const UNOPTIMISED_FLAGS = ['-Xclang -disable-llvm-passes', '-Xclang -disable-llvm-optzns'];

export const UNSAVED_PROBLEM = 'its bitcode could not be saved: ';

/** Bitcode is written only where the disk has this many times its size free, which leaves room for the object. */
const ROOM_FACTOR = 3;

interface PluginRequest {
  record: UnitRecord;
  /** Where the plugin writes. */
  bitcode: string;
  module?: string;
  /** Unset where the caller tags the object afterwards. */
  placement?: Placement;
}

function variablesOf({ record, bitcode, module, placement }: PluginRequest): [string, string | undefined][] {
  const listed = (name: string, items: string[] = []): [string, string][] =>
    items.map((item, at) => [`${name}_${at}`, item]);
  const { directory: DIRECTORY, source: SOURCE, output: OUTPUT, driver: DRIVER } = record;
  return [
    ...Object.entries({ BITCODE: bitcode, MODULE: module, PLACEMENT: placement }),
    ...listed('BITCODE_FLAG', record.bitcodeFlags),
    ...listed('CONFIGURED', record.configured),
    ...(placement ? [...Object.entries({ DIRECTORY, SOURCE, OUTPUT, DRIVER }), ...listed('WORD', record.command)] : []),
  ];
}

export function pluginEnvironment(requests: readonly PluginRequest[]): Environment {
  return Object.fromEntries(
    requests.flatMap((request, number) =>
      variablesOf(request).map(([name, value]) => [`${PLUGIN_VARIABLE_PREFIX}${number}_${name}`, value]),
    ),
  );
}

/** The plugin's share of the formats, as C++. All of it is ASCII, for which JSON's strings are C++'s too. */
export function pluginConstants(): string {
  const text = JSON.stringify;
  const tagTexts = OBJECT_FORMATS.flatMap((format) =>
    PLACEMENTS.map((placement) => {
      const { paths, units } = unitSectionKinds(format, placement);
      const sections = [paths, units].map((kind) => `{${text(assemblyAround(kind, format)).slice(1, -1)}}`);
      return `{${text(format)}, ${text(placement)}, ${sections.join(', ')}}`;
    }),
  );
  const ascii = String.fromCharCode(...Array.from({ length: 127 }, (_, at) => at + 1));
  return [
    `const char VariablePrefix[] = ${text(PLUGIN_VARIABLE_PREFIX)};`,
    `const char RecordStart[] = ${text(`${RECORD_PREFIX}${RECORD_VERSION} {"kind":"unit"`)}, RecordEnd[] = "}\\n";`,
    `const char *const RecordKeys[] = {${UNIT_KEYS.map((key) => text(key)).join(', ')}};`,
    `const char *const IncludeVariables[] = {${INCLUDE_VARIABLES.map((name) => text(name)).join(', ')}};`,
    `const char UnsavedProblem[] = ${text(UNSAVED_PROBLEM)};`,
    `const char PlainInAssembly[] = ${text(ascii.replace(UNSAFE_IN_ASSEMBLY, ''))};`,
    `const unsigned VariantDigits = ${VARIANT_DIGITS}, MaxVariants = ${MAX_VARIANTS}, RoomFactor = ${ROOM_FACTOR};`,
    `const TagText TagTexts[] = {\n  ${tagTexts.join(',\n  ')}};`,
  ].join('\n');
}
