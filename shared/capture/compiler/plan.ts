// Decides what to do about one command line. Pure: the facts it needs are handed in.
import type { CommandLine, Input } from '../../base/arguments/argument.js';
import { isFortran, isGpuSource } from '../../base/arguments/languages.js';
import { flagsOf, isTurnedOn, lastFlag } from '../../base/arguments/parse.js';
import { isProbe } from '../../base/arguments/probes.js';
import { type ObjectFormat, formatOfTriple } from '../../base/formats/identify.js';
import type { Placement } from '../../base/records/tag.js';
import type { Settings } from '../../base/system/settings.js';
import { CALLERS_VARIABLE, targetInName } from '../../base/toolchain/compiler.js';
import { UNOPTIMISED_FLAGS } from './plugin/protocol.js';
import type { Facts } from './facts.js';
import { type UnitPlan, planUnits } from './unit-plan.js';

/** Every reason to run the user's command and nothing else. */
export const STEP_ASIDE = {
  configureOnly: 'WLLVM_CONFIGURE_ONLY is set',
  nested: 'a wrapper above this one is capturing already',
  noObject: 'the command makes no object',
  malformed: 'the compiler will refuse the command',
  unreadable: 'part of the command is in a response file that cannot be read ahead',
  probe: 'it is a probe of a configure script',
  noSource: 'no input is source code',
  bitcodeOutput: 'the output is bitcode already',
  notAFile: 'the output is not a file',
  otherFormat: 'only ELF, Mach-O and WebAssembly objects can be tagged',
};

export interface CapturePlan {
  line: CommandLine;
  /** The folder that relative paths start from. */
  directory: string;
  configured?: string[];
  format: ObjectFormat;
  placement: Placement;
  units: UnitPlan[];
  /** The absolute path of the linked file, if the command links. */
  linked?: string;
  /** Why the plugin is not to be used. */
  noPlugin?: string;
  /** Whether the plugin can tag as well. If not, objects are tagged afterwards. */
  pluginTags: boolean;
  /** Without the plugin: `bitcode-first` is for outputs that cannot be tagged afterwards. */
  twoCompiles: 'parallel' | 'bitcode-first';
}

export type Plan = CapturePlan | { stepAside: keyof typeof STEP_ASIDE };

function formatOf(line: CommandLine, { compiler, hostFormat }: Facts): ObjectFormat | 'other' {
  const triple = lastFlag(line, 'target')?.value ?? targetInName(compiler.path);
  return triple === undefined ? hostFormat : formatOfTriple(triple);
}

function reasonToStepAside(line: CommandLine, sources: Input[], facts: Facts): keyof typeof STEP_ASIDE | undefined {
  const { settings } = facts;
  const compiled = line.inputs.filter(({ kind }) => kind !== 'linker-input');
  if (settings.configureOnly) return 'configureOnly';
  if (settings.environment[CALLERS_VARIABLE]) return 'nested';
  if (line.mode === 'no-object') return 'noObject';
  if (line.mode === 'malformed' || (line.mode === 'compile' && line.output !== undefined && compiled.length > 1))
    return 'malformed';
  if (
    line.arguments.some(({ words: [word], type }) =>
      type === 'input' ? word?.[0] === '@' : word === '--rsp-quoting=windows',
    )
  ) {
    return 'unreadable';
  }
  if (isProbe(line, facts.exists)) return 'probe';
  if (lastFlag(line, 'emit-llvm')) return 'bitcodeOutput';
  if (line.output === '' || line.output === '-' || /^\/(dev\/(null|std|fd)|proc\/self\/fd)/.test(line.output ?? ''))
    return 'notAFile';
  const links = line.mode === 'link' && (lastFlag(line, 'linker') || line.inputs.some(({ kind }) => kind !== 'header'));
  return sources.length === 0 && !links ? 'noSource' : undefined;
}

export function reasonFromSettings(settings: Settings): string | undefined {
  if (settings.capture === 'parallel') return 'TLLVM_CAPTURE is parallel';
  if (!['', ...UNOPTIMISED_FLAGS].includes(settings.bitcodeFlags.join(' ')))
    return 'LLVM_BITCODE_GENERATION_FLAGS asks for another compile';
  if (settings.launcher.length > 0) return 'TLLVM_LAUNCHER is set';
  return undefined;
}

function reasonAgainstPlugin(line: CommandLine, units: UnitPlan[], { settings, compiler }: Facts): string | undefined {
  const flag = (lastFlag(line, 'shows-command') ?? lastFlag(line, 'defeats-plugin') ?? lastFlag(line, 'offload'))
    ?.words;
  const names = new Set(units.map(({ input }) => input.path));
  if (compiler.isGcc) return 'the compiler is GCC';
  if (flag) return `the plugin does not go with ${flag.join(' ')}`;
  if (units.some(({ input }) => isGpuSource(input.path, input.language))) return 'the plugin would see device code too';
  if (names.size < units.length || (units.length > 1 && compiler.kind === 'fortran'))
    return 'the plugin could not tell the modules apart';
  if (!isTurnedOn(line, 'lto') || line.mode === 'link') return undefined;
  if (isTurnedOn(line, 'fat-lto')) return 'a fat LTO object has to be tagged before it is optimised';
  return settings.embed ? 'an LTO object cannot be given its embedded bitcode afterwards' : undefined;
}

export function planCapture(line: CommandLine, facts: Facts): Plan {
  const { settings, compiler } = facts;
  // clang hands Fortran to gcc.
  const sources = line.inputs.filter(
    (input) => input.kind === 'source' && (compiler.kind === 'fortran' || !isFortran(input.path, input.language)),
  );
  const stepAside = reasonToStepAside(line, sources, facts);
  const format = formatOf(line, facts);
  if (stepAside || format === 'other') return { stepAside: stepAside ?? 'otherFormat' };

  const directory = facts.resolve(facts.directory, lastFlag(line, 'working-folder')?.value ?? '.');
  const links = line.mode === 'link';
  const isLtoObject = !links && !compiler.isGcc && isTurnedOn(line, 'lto');
  const isKernel = flagsOf(line, 'other').some(({ words }) => words.join('') === '-D__KERNEL__');
  const units = planUnits(line, sources, { ...facts, directory }, format);
  const externalTagger = { elf: settings.objcopy, 'mach-o': settings.machOLinker, wasm: undefined }[format];
  const needsTagBeforeLink = links && format === 'mach-o';
  return {
    line,
    directory,
    configured: facts.configured,
    format,
    placement: settings.sections === 'comment' || (settings.sections === 'auto' && isKernel) ? 'comment' : 'own',
    units,
    linked: links ? facts.resolve(directory, line.output ?? 'a.out') : undefined,
    noPlugin:
      reasonFromSettings(settings) ??
      reasonAgainstPlugin(line, units, facts) ??
      (needsTagBeforeLink && settings.embed
        ? 'a linked Mach-O file cannot be given its embedded bitcode afterwards'
        : undefined),
    // flang's code generator cannot read assembly.
    pluginTags: !settings.embed && (isLtoObject || (compiler.kind !== 'fortran' && (links || !externalTagger))),
    twoCompiles: isLtoObject || (needsTagBeforeLink && !compiler.isGcc) ? 'bitcode-first' : 'parallel',
  };
}
