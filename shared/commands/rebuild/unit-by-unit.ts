// One new object for each unit, linked where the old one was.
import path from 'node:path';
import { binaryNames } from '../../program/collect/binary-names.js';
import type { FileEdit } from '../../base/llvm/requests.js';
import type { Module } from '../../program/collect/unit.js';
import { mergePlanOf } from '../../program/merge/decide.js';
import { editModules } from '../../base/llvm/client.js';
import { generateObjects } from '../../program/replay/object/generate.js';
import { type Linked, linkInPlace } from '../../program/replay/link/in-place.js';
import { type RecordedLink, checkObjectsAreTheirBitcode } from '../../program/replay/link/recorded-link.js';
import { hasOtherRunPath } from '../../program/replay/link/run-link.js';
import { TllvmError } from '../../base/system/errors.js';
import { listSome } from '../../base/system/wording.js';
import type { Context } from '../../base/toolchain/run.js';
import { compareWithBinary } from '../verify/compare.js';
import { describeUnit } from '../verify/describe.js';
import { type Verdict, whyNotComparable } from '../verify/verdicts.js';
import { isUnoptimised, passRunner, wantsPasses } from './passes.js';
import type { RebuildOptions } from './options.js';
import { skippedModules } from './skip.js';

async function transformer(
  context: Context,
  { collection }: RecordedLink,
  modules: Module[],
  options: RebuildOptions,
  scratch: string,
): Promise<(module: Module, stem: string) => Promise<string>> {
  const chosen = new Set(modules);
  const opened = new Map<Module, FileEdit>();
  for (const [at, module] of modules.filter(isUnoptimised).entries()) {
    const output = path.join(scratch, `for-passes-${at}.bc`);
    opened.set(module, { input: module.file, output, edits: [{ kind: 'allow-passes' }] });
  }
  const runPasses = await passRunner(context, options, collection.llvmVersion);
  await editModules(context, collection.llvmVersion, [...opened.values()]);
  return async (module, stem) =>
    chosen.has(module) ? runPasses(opened.get(module)?.output ?? module.file, `${stem}.bc`) : module.file;
}

/** Without passes the result has to be the original's code. If it is not, the bitcode is not this binary's. */
async function checkSameCode(
  context: Context,
  link: RecordedLink,
  objects: Map<Module, string>,
  linked: Linked,
  options: RebuildOptions,
): Promise<void> {
  const { collection, record } = link;
  const { units, stray, doubt } = await compareWithBinary(context, collection, objects, linked);
  const having = (verdict: Verdict): string[] =>
    [...units].flatMap(([{ source }, unit]) => (unit.verdict === verdict ? describeUnit({ source, ...unit }) : []));
  const [differing, unknown] = [having('differs'), [...having('unknown'), ...(doubt ? [doubt] : [])]];
  if (unknown.length > 0) context.log.warning(`cannot tell whether this is the build's code: ${listSome(unknown)}`);
  if (differing.length === 0 && stray === undefined) return;
  const message = `the code of its bitcode is not that of ${collection.scan.file}:\n    ${listSome([...differing, ...(stray ? [stray] : [])], 10, '\n    ')}`;
  // The first release did not record LLVM_BITCODE_GENERATION_FLAGS, which would explain it.
  if (options.allowDifferences || !record.environment) return context.log.warning(message);
  throw new TllvmError(
    message,
    'Was the binary patched, or an object edited, as by objcopy? --allow-differences writes the result regardless.',
  );
}

export async function rebuildEachUnit(
  context: Context,
  link: RecordedLink,
  options: RebuildOptions,
  scratch: string,
): Promise<string> {
  const { collection, unplaced } = link;
  checkObjectsAreTheirBitcode(link);
  const edited = mergePlanOf(collection).differences.find(({ kind }) => kind === 'edited-object');
  if (edited)
    throw new TllvmError(
      `${edited.message}.`,
      'Compile the files that the build edits with plain clang, so that they stay native.',
    );

  const modules = collection.modules.filter((module) => !unplaced.includes(module));
  const skipped = skippedModules(collection.modules, options.skip);
  const transform = wantsPasses(options)
    ? await transformer(
        context,
        link,
        modules.filter((one) => !skipped.has(one)),
        options,
        scratch,
      )
    : undefined;
  const objects = await generateObjects(context, collection, modules, scratch, options, { transform });
  options.onProgress?.('linking');
  const isMeantToBeSame =
    !transform && !options.linkArgs?.length && modules.every((module) => whyNotComparable(module) === undefined);
  const withMap = isMeantToBeSame && collection.scan.format === 'elf' && !context.rehearse;
  const linked = await linkInPlace(context, link, objects, scratch, { added: options.linkArgs, withMap });
  if (withMap) {
    const needsOwnLink = hasOtherRunPath(link) || binaryNames(collection.scan).isStripped;
    const own = needsOwnLink
      ? await linkInPlace(context, link, objects, scratch, { asRecorded: true, withMap })
      : linked;
    await checkSameCode(context, link, objects, own, options);
  }
  return linked.file;
}
