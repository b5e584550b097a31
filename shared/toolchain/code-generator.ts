// Compiles bitcode to an object as its source was compiled. The bitcode is optimised and instrumented already, so
// only the code generator runs, and only the flags that reach it are taken from the recorded command.
import { flagsOf, parseCommandLine } from '../arguments/parse.js';
import { splitResponseFile } from '../arguments/response-files.js';
import { COMPILERS, type CompilerKind } from './compiler.js';
import { findLlvmTool } from './llvm-tools.js';
import { type Context, type RunOptions, tryTool } from './run.js';

export interface Origin {
  llvmVersion?: number;
  triple: string;
  /** The command that compiled the source, if one was recorded. */
  command?: readonly string[];
  isRust: boolean;
}

export interface CodeOptions {
  /** Run the optimiser too. */
  optimise?: boolean;
  /** Put each function and variable in a section of its own. */
  sections?: boolean;
  /** Write each function's frame size to this file: a `.su` table from clang, YAML remarks from llc. */
  stackUsage?: string;
}

export type CodeCommand = (input: string, output: string, options?: CodeOptions) => string[];

/** The compiler may turn out to be our own wrapper under another name. */
export const UNCAPTURED: RunOptions = { environment: { WLLVM_CONFIGURE_ONLY: '1' } };

const CODE_GENERATION =
  /^-(O|m(?!mlir)|G\d*$|gdwarf|gz|f(no-)?(pic|PIC|pie|PIE|r[ow]pi|(function|data)-sections|unique-section-names|emulated-tls|use-init-array|addrsig|plt|sjlj-exceptions|wasm-exceptions|fixed-\w+|fast-math|fp-contract=\w+|trap-function=.*|stack-size-section|align-loops=\d+|zero-initialized-in-bss|split-machine-functions)$)/;

function codeGenerationFlags(command: readonly string[]): string[] {
  return flagsOf(parseCommandLine(command.slice(1)), 'other')
    .filter(({ words }) => CODE_GENERATION.test(words[0] ?? '') && !words.some((word) => /^@|-load|plugin/.test(word)))
    .flatMap(({ words }) => words);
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
  const find = async (wanted: string): Promise<string> =>
    (await findLlvmTool(context, wanted, llvmVersion, context.settings.compilers[kind])).path;
  return olderName === undefined ? find(name) : find(olderName).catch(() => find(name));
}

/** The commands that a compiler's driver would run for this one. */
export async function jobsOf(context: Context, command: readonly string[]): Promise<string[][]> {
  const { stderr } = await tryTool(context, [...command, '-###'], UNCAPTURED);
  return (stderr.match(/^ ".*/gm) ?? []).map(splitResponseFile);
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
  const flags = [`--target=${origin.triple}`, ...codeGenerationFlags(command), '-w', '-Qunused-arguments'];
  return (input, output, { optimise, sections, stackUsage } = {}) => [
    ...[clang, ...flags, ...(optimise ? [] : ['-Xclang', '-disable-llvm-passes'])],
    ...(sections ? ['-ffunction-sections', '-fdata-sections'] : []),
    ...(stackUsage ? ['-Xclang', '-stack-usage-file', '-Xclang', stackUsage] : []),
    ...['-c', '-x', 'ir', input, '-o', output],
  ];
}
