// Runs llvm-link and llvm-ar.
import { withIndex } from '../formats/archive-edit.js';
import { isDefinition, isWholeBitcode, readBitcode } from '../formats/bitcode.js';
import { ByteRange } from '../formats/byte-range.js';
import { messageOf } from '../system/errors.js';
import { remove, writeFile } from '../system/files.js';
import type { Choice } from '../system/settings.js';
import { findLlvmTool } from './llvm-tools.js';
import { type Context, runTool } from './run.js';

export interface LinkToolOptions {
  linker?: Choice;
  archiver?: Choice;
  maxCommandBytes?: number;
}

/** With `mayStop`, the linker is stopped once `output`, which must hold no earlier result, is whole. */
type LinkBitcode = (files: string[], output: string, flags?: string[], mayStop?: boolean) => Promise<void>;

export async function bitcodeLinker(
  context: Context,
  llvmVersion: number | undefined,
  options: LinkToolOptions = {},
): Promise<LinkBitcode> {
  const linker = await findLlvmTool(context, 'llvm-link', llvmVersion, options.linker ?? context.settings.linker);
  return async (files, output, flags = [], mayStop = false) => {
    const { stderr } = await runTool(context, [linker.path, ...flags, '-o', output, ...files], {
      maxBytes: options.maxCommandBytes,
      // After writing its result, llvm-link spends up to a fifth of its time on freeing memory.
      isDone: mayStop ? () => isWholeBitcode(output) : undefined,
    });
    if (stderr) context.log.info(stderr);
  };
}

/** `output` must not exist. */
export async function writeArchive(
  context: Context,
  output: string,
  members: readonly string[],
  llvmVersion?: number,
  options: LinkToolOptions = {},
): Promise<void> {
  const archiver = await findLlvmTool(context, 'llvm-ar', llvmVersion, options.archiver ?? context.settings.archiver);
  // `q` keeps members that share a name, and `D` leaves out dates and owners.
  const archive = (...flags: string[]): Promise<unknown> =>
    runTool(context, [archiver.path, ...flags, output, ...members], { maxBytes: options.maxCommandBytes });
  try {
    await archive('qcsD');
  } catch (error) {
    // For its index llvm-ar parses top-level assembly, without the features and include folders of the compile.
    if (!messageOf(error).includes('<inline asm>')) throw error;
    remove(output);
    await archive('--format=gnu', 'qcSD');
    const namesIn = (member: ByteRange): string[] =>
      readBitcode(member).symbols.flatMap((one) => (isDefinition(one) ? one.name : []));
    const indexed = ByteRange.withFile(output, (range) => withIndex(range, namesIn));
    writeFile(output, indexed);
  }
}
