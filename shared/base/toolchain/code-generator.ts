// Compiles bitcode to an object as its source was compiled. The bitcode is optimised and instrumented already, so
// only the code generator runs, and only the flags that reach it are taken from the recorded command.
import { flagsOf, parseCommandLine, wordsOf } from '../arguments/parse.js';
import { flagJudge } from '../arguments/replay.js';
import { splitResponseFile } from '../arguments/response-files.js';
import { COMPILERS, type CompilerKind, clangChoice } from './compiler.js';
import { findLlvmTool } from './llvm-tools.js';
import { type Context, type RunOptions, tryTool } from './run.js';

export interface Origin {
  llvmVersion?: number;
  triple: string;
  /** The command that compiled the source, if one was recorded. */
  command?: readonly string[];
  isRust: boolean;
  isFortran?: boolean;
}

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

export type CodeCommand = (input: string, output: string, options?: CodeOptions) => string[];

/** The compiler may turn out to be our own wrapper under another name. */
export const UNCAPTURED: RunOptions = { environment: { WLLVM_CONFIGURE_ONLY: '1' } };

/** Of the flags that may be repeated at all, those that can reach the code generator or the assembler. */
const FOR_CODE =
  /^-([OgmG]|f(?!(no-)?(module|prebuilt|implicit-module|random-seed))|Wa,|Xassembler$|Xclang$|E[LB]$|(no-)?integrated-as$|static$)/;
const FOR_FORTRAN_CODE = /^-([Om]|f(no-)?(pic|PIC|pie|PIE)$)/;

/** Their passes have run already. Some would refuse a compile without LTO, or need a file that is gone. */
const INSTRUMENTING =
  /^-f(no-)?(sanitize|(cs-|auto-|memory-)?profile|coverage|whole-program-vtables|virtual-function-elimination)/;

function codeGenerationFlags(
  { command = [], isFortran }: Origin,
  { lto, instrument, includeFolders = [] }: CodeOptions,
): string[] {
  const judge = flagJudge();
  const line = parseCommandLine(command.slice(1));
  const flags = flagsOf(line, 'other', ...(instrument ? (['coverage'] as const) : [])).filter((flag) => {
    const [word = ''] = flag.words;
    const isForCode = (isFortran ? FOR_FORTRAN_CODE : FOR_CODE).test(word) && (instrument || !INSTRUMENTING.test(word));
    return judge(flag) === 'keep' && (isForCode || flag.role === 'coverage');
  });
  const searched = includeFolders.flatMap((folder) => ['-Xassembler', `-I${folder}`]);
  return [...searched, ...wordsOf([...flags, ...(lto ? flagsOf(line, 'lto') : [])])];
}

function rustOption(command: readonly string[], name: string): string | undefined {
  return command.map((word) => new RegExp(`^(?:-C|--codegen=)?${name}=(.*)`).exec(word)?.[1]).findLast(Boolean);
}

/** From 0 for -O0 to 3 for -O3; optimising for size counts as 2. */
export function optimisationLevel(command: readonly string[]): number {
  const flag = command.findLast((word) => /^-O(\d*|[szg]|fast)$/.test(word))?.slice(2);
  const level = rustOption(command, 'opt-level') ?? flag ?? '0';
  return { '': 1, s: 2, z: 2, g: 1, fast: 3 }[level] ?? Math.min(3, Number(level) || 0);
}

/** The user's own compiler for a language, of an LLVM that can read the bitcode. */
export async function findDriver(context: Context, kind: CompilerKind, llvmVersion?: number): Promise<string> {
  const [name, olderName] = COMPILERS[kind].names;
  const choice = clangChoice(kind, context.settings);
  const find = async (wanted: string): Promise<string> =>
    (await findLlvmTool(context, wanted, llvmVersion, choice)).path;
  return olderName === undefined ? find(name) : find(olderName).catch(() => find(name));
}

/** The commands that a compiler's driver would run for this one. */
export async function jobsOf(context: Context, command: readonly string[], options = UNCAPTURED): Promise<string[][]> {
  const { stderr } = await tryTool(context, [...command, '-###'], options);
  return (stderr.match(/^ ["/].*/gm) ?? []).map(splitResponseFile);
}

export async function codeGenerator(context: Context, origin: Origin): Promise<CodeCommand> {
  const { command = [], llvmVersion } = origin;
  if (origin.isRust) {
    // Rust's users need not have a clang as new as rustc's LLVM.
    const llc = await findLlvmTool(context, 'llc', llvmVersion);
    const isStatic = rustOption(command, 'relocation-model') === 'static' || origin.triple.includes('-none');
    const flags = [
      `-O${optimisationLevel(command)}`,
      `-relocation-model=${isStatic ? 'static' : 'pic'}`,
      '-trap-unreachable',
      '-no-trap-after-noreturn',
    ];
    return (input, output, { stackUsage } = {}) => [
      ...[llc.path, ...flags, '-function-sections', '-data-sections', '-filetype=obj'],
      ...(stackUsage ? ['-pass-remarks-filter=prologepilog', `-pass-remarks-output=${stackUsage}`] : []),
      ...[input, '-o', output],
    ];
  }

  const clang = await findDriver(context, 'c', llvmVersion);
  return (input, output, { optimise, sections, stackUsage, ...options } = {}) => [
    ...[clang, `--target=${origin.triple}`, ...codeGenerationFlags(origin, options), '-w', '-Qunused-arguments'],
    ...(optimise ? [] : ['-Xclang', '-disable-llvm-passes']),
    ...(sections ? ['-ffunction-sections', '-fdata-sections'] : []),
    ...(stackUsage ? ['-Xclang', '-stack-usage-file', '-Xclang', stackUsage] : []),
    ...['-c', '-x', 'ir', input, '-o', output],
  ];
}
