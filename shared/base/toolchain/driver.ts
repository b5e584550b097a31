// A compiler's driver is the program that the user calls, such as `clang`. It runs the real compiler, the assembler and
// the linker as its jobs.
import { splitResponseFile } from '../arguments/response-files.js';
import { COMPILERS, type CompilerKind, clangChoice } from './compiler.js';
import { findLlvmTool } from './llvm-tools.js';
import { type Context, type RunOptions, tryTool } from './run.js';

/** The compiler may turn out to be our own wrapper under another name. */
export const UNCAPTURED: RunOptions = { environment: { WLLVM_CONFIGURE_ONLY: '1' } };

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
