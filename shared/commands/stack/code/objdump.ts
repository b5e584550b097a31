// Runs llvm-objdump. Its listing can be longer than any string, so that goes to a file and is read piece by piece.
import fs from 'node:fs';
import { native } from '../../../base/system/raw-text.js';
import { type Context, runTool } from '../../../base/toolchain/run.js';

const PIECE_BYTES = 1 << 16;

/**
 * Each branch names the function that it leads into, as in `je 0x1148 <parse+0x18>`. A name can be very long, and only
 * that of a stub, such as `<puts@plt>`, tells anything that the address does not.
 */
const NEEDLESS_LABEL = / <(?<=0x[\da-f]+ <)(?!.*@plt>).*/g;

/** Writes the listings of several commands into one file. */
export async function writeListing(context: Context, commands: string[][], file: string): Promise<void> {
  const output = fs.openSync(native(file), 'w');
  try {
    for (const command of commands) await runTool(context, [...command, '--no-show-raw-insn'], { output });
  } finally {
    fs.closeSync(output);
  }
}

/** `onRead` is told the kilobytes that have been read, and those of the file. */
export function* linesOfListing(file: string, onRead?: (done: number, total: number) => void): Generator<string> {
  const input = fs.openSync(native(file), 'r');
  try {
    const { size } = fs.fstatSync(input);
    for (let at = 0, piece = Buffer.allocUnsafe(PIECE_BYTES); at < size;) {
      const length = fs.readSync(input, piece, 0, piece.length, at);
      if (length === 0) return;
      const end = at + length < size ? piece.lastIndexOf('\n', length - 1) : length;
      if (end < 0) piece = Buffer.allocUnsafe(2 * piece.length);
      else yield* piece.toString('utf8', 0, end).replace(NEEDLESS_LABEL, ' <>').split('\n');
      at += end + 1;
      onRead?.(Math.floor(at / 1024), Math.ceil(size / 1024));
    }
  } finally {
    fs.closeSync(input);
  }
}
