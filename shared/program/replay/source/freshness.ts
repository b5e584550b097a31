// Whether a unit's files are still those of the build. Records hold no digests of them, so the clock clears what it
// can, and the compiler settles the rest: the recorded command has to give the recorded bitcode again.
import { withoutSymbolTable } from '../../../base/formats/bitcode-writer.js';
import { ByteRange } from '../../../base/formats/byte-range.js';
import { askLlvm } from '../../../base/llvm/client.js';
import { digestOf } from '../../../base/system/digest.js';
import { readFile, statOf } from '../../../base/system/files.js';
import { listSome } from '../../../base/system/wording.js';
import type { Context } from '../../../base/toolchain/run.js';
import type { Compiled } from './run-clang.js';

interface Evidence {
  digest?: string;
  /** The build's own bitcode, if it is still there. */
  earlier?: { file: string; isInPlace: boolean };
  /** The linked file, archive or object that the unit is in. */
  holder: string;
  dependencies: string[];
  /** Whether an `#include` may find another file than it did at that time. */
  mayFindOthers(since: number): boolean;
  /** Why the same files may not give the same bytes again. */
  unrepeatable?: string;
  /** Compiles the unit as the build did. */
  repeat(): Promise<Compiled>;
}

type Freshness = { state: 'same' } | { state: 'changed' | 'unconfirmed'; reason: string };

/** A file that is saved while the compiler runs is older than the bitcode too. */
const MARGIN_MS = 1000;

/** They come with the compiler. */
const BUILT_IN_HEADER = /\/lib(64)?\/clang\/[\d.]+\/include\//;

/** A file's change time cannot be set back, as its modification time can. */
function changedSince(files: readonly string[], moment: number): string[] {
  return files.filter((file) => !BUILT_IN_HEADER.test(file) && (statOf(file)?.ctimeMs ?? Infinity) > moment);
}

async function isSameModule(
  context: Context,
  llvmVersion: number | undefined,
  file: string,
  { digest, earlier }: Evidence,
): Promise<boolean> {
  // The plugin writes no symbol table, and clang does.
  const bytes = readFile(file);
  if (digest === digestOf(bytes) || digest === digestOf(withoutSymbolTable(ByteRange.ofBuffer(file, bytes)) ?? bytes))
    return true;
  if (!earlier) return false;
  const [was, is] = await askLlvm(context, llvmVersion, 'digests', [earlier.file, file]);
  return was === is;
}

export async function freshnessOf(
  context: Context,
  llvmVersion: number | undefined,
  evidence: Evidence,
): Promise<Freshness> {
  const { earlier, holder, dependencies } = evidence;
  const linkedAt = statOf(holder)?.mtimeMs ?? 0;
  const compiledAt = earlier?.isInPlace ? Math.min(linkedAt, statOf(earlier.file)?.mtimeMs ?? 0) : undefined;
  const isTrusted = compiledAt !== undefined && !evidence.mayFindOthers(compiledAt);
  if (isTrusted && changedSince(dependencies, compiledAt - MARGIN_MS).length === 0) return { state: 'same' };

  const again = await evidence.repeat();
  if ('bitcode' in again && (await isSameModule(context, llvmVersion, again.bitcode, evidence)))
    return { state: 'same' };
  const newer = changedSince(dependencies, compiledAt ?? linkedAt);
  if (newer.length > 0)
    return {
      state: 'changed',
      reason: `${listSome(newer)} ${newer.length > 1 ? 'have' : 'has'} changed since the build`,
    };
  const unrepeatable =
    evidence.unrepeatable ??
    ('error' in again ? again.error : again.usesClock ? 'it uses __DATE__ or __TIME__' : undefined);
  if (isTrusted && unrepeatable !== undefined) return { state: 'same' };
  if (unrepeatable !== undefined) return { state: 'unconfirmed', reason: unrepeatable };
  const [latest] = changedSince(dependencies, 0).sort((a, b) => (statOf(b)?.ctimeMs ?? 0) - (statOf(a)?.ctimeMs ?? 0));
  return {
    state: 'changed',
    reason: `its command no longer gives the build's bitcode. An #include may find another file now; of those that it finds, ${latest} changed last`,
  };
}
