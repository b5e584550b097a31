// Chooses the words of a recorded command that still matter once there is bitcode. Pure.
import type { Argument } from '../../../base/arguments/argument.js';
import { flagsOf, parseCommandLine, withFlags, wordsOf } from '../../../base/arguments/parse.js';
import { flagJudge } from '../../../base/arguments/replay.js';
import { recordedLine } from '../../../base/records/link-reading.js';
import { hasCompileCommand } from '../../../base/records/record.js';
import type { Collection } from '../../collect/collect.js';
import { type Origin, originOf } from '../../collect/origin.js';
import type { Module } from '../../collect/unit.js';

export interface CodeOptions {
  /** Run the optimiser too. */
  optimise?: boolean;
  /** With it, the passes of sanitizers and profiles. */
  instrument?: boolean;
  /** Write an LTO object, as the command did. */
  lto?: boolean;
  /** Where `.incbin` and `.include` look. */
  includeFolders?: string[];
  /** Put each function and variable in a section of its own. */
  sections?: boolean;
  /** Write each function's frame size to this file: a `.su` table from clang, YAML remarks from llc. */
  stackUsage?: string;
}

/** Of the flags that may be repeated at all, those that can reach the code generator or the assembler. */
const FOR_CODE =
  /^-([OgmG]|f(?!(no-)?(module|prebuilt|implicit-module|random-seed))|Wa,|Xassembler$|Xclang$|E[LB]$|(no-)?integrated-as$|static$)/;
const FOR_FORTRAN_CODE = /^-([Om]|f(no-)?(pic|PIC|pie|PIE)$)/;

/** Their passes have run already. Some would refuse a compile without LTO, or need a file that is gone. */
const INSTRUMENTING =
  /^-f(no-)?(sanitize|(cs-|auto-|memory-)?profile|coverage|whole-program-vtables|virtual-function-elimination)/;

// When its input is bitcode, clang ignores the options of the language. Its code generator reads two kinds of them.

/** These choose how atomics and exceptions are lowered. */
const FOR_MODELS = /^-(mthread-model|f(sjlj|dwarf|seh)-exceptions)$/;
/** These let it fuse any multiplication and addition. Without them it fuses only what the bitcode marks for that. */
const FOR_FUSING = /^-(Ofast|ffast-math|funsafe-math-optimizations|ffp-(contract|model)=(fast|aggressive))$/;

/** Why the code that is generated for this module may not be the build's to the byte. */
export function whyInexact(module: Module): string | undefined {
  const driver = module.record?.driver;
  if (driver === 'rust' || driver === 'fortran')
    return `another compiler made its code, and ${driver === 'rust' ? 'llc does not repeat rustc' : 'clang does not repeat flang'} exactly`;
  const [model, fusing] = [FOR_MODELS, FOR_FUSING].map((pattern) => flagsLike(pattern, module).join(' '));
  if (model) return `with ${model}, clang may put the functions of bitcode in another order`;
  return fusing ? `clang cannot apply ${fusing} to bitcode, and fuses only the operations that are marked` : undefined;
}

/** clang's words for this bitcode, without the output. */
export function clangWords({ command = [], isFortran, triple }: Origin, options: CodeOptions, input: string): string[] {
  const { optimise, instrument, lto, includeFolders = [], sections, stackUsage } = options;
  const judge = flagJudge();
  const line = parseCommandLine(command.slice(1));
  const flags = flagsOf(line, 'other', ...(instrument ? (['coverage'] as const) : [])).filter((flag) => {
    const [word = ''] = flag.words;
    const isForCode = (isFortran ? FOR_FORTRAN_CODE : FOR_CODE).test(word) && (instrument || !INSTRUMENTING.test(word));
    return judge(flag) === 'keep' && (isForCode || flag.role === 'coverage');
  });
  // Bitcode that is linked into an empty C file is compiled with the models of that file.
  const asPartOfC = !lto && flags.some(({ words }) => FOR_MODELS.test(words[0]));
  return [
    `--target=${triple}`,
    ...includeFolders.flatMap((folder) => ['-Xassembler', `-I${folder}`]),
    ...wordsOf([...flags, ...(lto ? flagsOf(line, 'lto') : [])]),
    ...['-w', '-Qunused-arguments'],
    ...(optimise ? [] : ['-Xclang', '-disable-llvm-passes']),
    ...(sections ? ['-ffunction-sections', '-fdata-sections'] : []),
    ...(stackUsage ? ['-Xclang', '-stack-usage-file', '-Xclang', stackUsage] : []),
    ...['-c', '-x'],
    ...(asPartOfC ? ['c', '/dev/null', '-Xclang', '-mlink-bitcode-file', '-Xclang', input] : ['ir', input]),
  ];
}

/** Code generation takes these from the command line and not from the bitcode, so they hold for a whole module. */
const FOR_ASSEMBLY = /^-(Wa,|Xassembler|f?no-integrated-as)/;
const FOR_ALL_CODE = new RegExp(`^-f(emulated-tls|r[ow]pi|wasm-exceptions|no-use-init-array)$|${FOR_MODELS.source}`);

function flagsLike(pattern: RegExp, { record }: Module): string[] {
  const flags = hasCompileCommand(record) ? flagsOf(recordedLine(record), 'other') : [];
  return wordsOf(flags.filter(({ words }) => pattern.test(words[0])));
}

/** Names two modules whose flags of this kind differ, if there are any. */
function disagreement(modules: readonly Module[], pattern: RegExp): string | undefined {
  const [first] = modules;
  const flags = (module: Module): string => flagsLike(pattern, module).join(' ') || 'none';
  const other = first && modules.find((module) => flags(module) !== flags(first));
  return other && `${first.source} and ${other.source} need different flags (${flags(first)}; ${flags(other)})`;
}

/** How to compile the one module that these were merged into. `refuse` is called if no single command suits them all. */
export function mergedOrigin({ modules, symbols, scan }: Collection, refuse: (cause: string) => never): Origin {
  const origin = originOf(modules);
  if (origin.isRust) return origin;
  const withAssembly = [...symbols.assembly.keys()];
  const conflict = disagreement(modules, FOR_ALL_CODE) ?? disagreement(withAssembly, FOR_ASSEMBLY);
  if (conflict) refuse(conflict);

  // The merged assembly says itself where it is in Intel's syntax.
  const isKept = ({ words: [word = ''] }: Argument): boolean => !word.startsWith('-masm=') && !FOR_ASSEMBLY.test(word);
  const own = origin.command?.slice(1) ?? ['-O2'];
  const lto = modules.flatMap(({ record }) => (record ? wordsOf(flagsOf(recordedLine(record), 'lto')) : []));
  const added = [
    ...(withAssembly[0] ? flagsLike(FOR_ASSEMBLY, withAssembly[0]) : []),
    ...lto.slice(0, 1),
    ...(scan.kind === 'shared library' && scan.format !== 'wasm' ? ['-fPIC'] : []),
  ];
  return { ...origin, command: ['', ...withFlags(parseCommandLine(own).arguments.filter(isKept), added)] };
}
