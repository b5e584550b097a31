// Runs the code generator on one bitcode file.
import { llcFlags } from '../../../base/rust/toolchain.js';
import { UNCAPTURED, findDriver } from '../../../base/toolchain/driver.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import { type Context, type RunOptions, runTool } from '../../../base/toolchain/run.js';
import { type Origin, optimisationLevel } from '../../collect/origin.js';
import { type CodeOptions, clangWords } from './code-flags.js';

interface CodeRequest extends CodeOptions, Pick<RunOptions, 'folder' | 'remedy'> {
  input: string;
  output: string;
}

/** Rust's users need not have a clang as new as rustc's LLVM, so llc generates their code. */
async function llcCommand(context: Context, origin: Origin, request: CodeRequest): Promise<string[]> {
  const { command = [], triple, llvmVersion } = origin;
  const { input, output, stackUsage } = request;
  const llc = await findLlvmTool(context, 'llc', llvmVersion);
  return [
    ...[llc.path, `-O${optimisationLevel(command)}`, ...llcFlags(command, triple), '-filetype=obj'],
    ...(stackUsage ? ['-pass-remarks-filter=prologepilog', `-pass-remarks-output=${stackUsage}`] : []),
    ...[input, '-o', output],
  ];
}

async function clangCommand(context: Context, origin: Origin, request: CodeRequest): Promise<string[]> {
  const clang = await findDriver(context, 'c', origin.llvmVersion);
  return [clang, ...clangWords(origin, request, request.input), '-o', request.output];
}

export async function generateCode(context: Context, origin: Origin, request: CodeRequest): Promise<void> {
  const command = await (origin.isRust ? llcCommand : clangCommand)(context, origin, request);
  await runTool(context, command, { ...UNCAPTURED, folder: request.folder, remedy: request.remedy });
}
