// From a binary's bitcode, through the user's passes, back to a binary: `tllvm rebuild prog --passes globaldce -o new`.
//
// There are two ways. unit-by-unit.ts runs the passes on each unit, and links its new object where the old one was, which
// works for nearly any link. merged.ts runs them on one module of the whole program, and is refused where a single object
// would change what the link means. passes.ts runs `opt`, and skip.ts chooses the units that it is to leave alone.
// Specification: docs/rebuild.md, and "rebuild" in docs/claims.md.
import { collect } from '../../program/collect/collect.js';
import { checkOutput } from '../../program/collect/check-output.js';
import { checkLostBitcode } from '../../program/report/gaps.js';
import { openRecordedLink } from '../../program/replay/link/recorded-link.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, isFile, isFolder } from '../../base/system/files.js';
import { copyAtomically } from '../../base/system/temporary.js';
import { count, listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { rebuildMerged } from './merged.js';
import type { RebuildOptions } from './options.js';
import { wantsPasses } from './passes.js';
import { rebuildEachUnit } from './unit-by-unit.js';

/** The link runs in the build's folder, and the user names files from here. */
function fromHere(word: string): string {
  const folder = /^-L(.+)/.exec(word)?.[1];
  if (folder !== undefined) return `-L${absolute(folder)}`;
  return !word.startsWith('-') && (isFile(word) || isFolder(word)) ? absolute(word) : word;
}

export async function rebuild(context: Context, binary: string, given: RebuildOptions, scratch: string): Promise<void> {
  const options = { ...given, linkArgs: (given.linkArgs ?? []).map(fromHere) };
  const { output, bitcode, each, skip, linkArgs } = options;
  if (bitcode !== undefined && (each || skip?.length))
    throw new TllvmError(
      `${each ? '--each' : '--skip'} needs the separate modules, and --bitcode gives one.`,
      'Leave one of them out.',
    );
  const collection = await collect(context, binary, options, scratch);
  checkLostBitcode(collection);
  const link = await openRecordedLink(context, collection);
  checkOutput(output, collection, [bitcode ?? binary, ...link.places.map(({ file }) => file), ...linkArgs]);
  if (link.unplaced.length > 0)
    context.log.warning(
      `the link does not show where these came in, so they stay as they were compiled: ${listSome(link.unplaced.map(({ source }) => source))}`,
    );

  const byGcc = collection.modules.filter(({ record }) => record?.compiler);
  if (byGcc.length > 0)
    context.log.warning(
      `GCC compiled ${count(byGcc.length, 'unit')} of ${binary}. The result has clang's code for them, so it is not compared with the original.`,
    );

  const merges = bitcode !== undefined || (wantsPasses(options) && !each);
  const linked = await (merges ? rebuildMerged : rebuildEachUnit)(context, link, options, scratch);
  if (context.rehearse) context.rehearse(`# move the result to ${output}`);
  else copyAtomically(linked, output);
}
