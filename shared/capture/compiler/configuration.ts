// The flags that `--config` brings in, for the record. The compiler itself says which files it reads.
import path from 'node:path';
import type { CommandLine } from '../../base/arguments/argument.js';
import { flagsOf, wordsOf } from '../../base/arguments/parse.js';
import { splitResponseFile } from '../../base/arguments/response-files.js';
import { readTextIfPresent, resolvePath } from '../../base/system/files.js';
import { LIMITS } from '../../base/system/limits.js';
import { makeScratchFolder } from '../../base/system/temporary.js';
import { NO_DRIVER_LOGS, type Session } from './session.js';

/** A response file with comments and continued lines, whose other files are named from its own folder. */
function wordsIn(file: string, depth = 0): string[] {
  const text = depth < LIMITS.responseFileDepth ? readTextIfPresent(file) : undefined;
  if (text === undefined) return [];
  const folder = path.dirname(file);
  return splitResponseFile(text.replace(/^[ \t]*#.*/gm, '').replace(/\\\r?\n/g, '')).flatMap((written) => {
    // A leading $ marks a word that is only for links.
    const word = written.replace(/^\$/, '').replaceAll('<CFGDIR>', folder);
    const nested = /^(?:@|--config=)(.*)/s.exec(word)?.[1];
    return nested === undefined ? word : wordsIn(resolvePath(folder, nested), depth + 1);
  });
}

export async function configuredWords(
  { compiler, children }: Session,
  line: CommandLine,
): Promise<string[] | undefined> {
  const choices = flagsOf(line, 'configuration');
  if (choices.length === 0) return undefined;
  try {
    const errorFile = path.join(makeScratchFolder(), 'said');
    const question = [compiler.path, ...wordsOf(choices), '-###'];
    await children.run(question, { quiet: true, errorFile, environment: NO_DRIVER_LOGS });
    const files = readTextIfPresent(errorFile)?.match(/(?<=^Configuration file: ).*/gm) ?? [];
    const words = files.flatMap((file) => wordsIn(file));
    return words.length > 0 ? words : undefined;
  } catch {
    return undefined;
  }
}
