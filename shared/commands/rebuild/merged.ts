// One merged module, for passes that need the whole program. It is right, or it is refused.
import path from 'node:path';
import { refusing } from '../../program/replay/link/merge-hazards.js';
import { linkModules } from '../../program/merge/link.js';
import { Merger } from '../../program/merge/merge.js';
import { mergePlanOf } from '../../program/merge/decide.js';
import { isLtoModule } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { newestLlvm, readModule } from '../../base/formats/bitcode.js';
import { formatOf } from '../../base/formats/identify.js';
import { editModules } from '../../base/llvm/client.js';
import type { Edit } from '../../base/llvm/requests.js';
import { isLinkedAsBitcode, remainingSteps } from '../../program/replay/object/generate.js';
import { mergedOrigin } from '../../program/replay/object/code-flags.js';
import { generateCode } from '../../program/replay/object/code-generator.js';
import { prepareMergedLink } from '../../program/replay/link/merged-link.js';
import type { RecordedLink } from '../../program/replay/link/recorded-link.js';
import { absolute } from '../../base/system/files.js';
import { bitcodeLinker } from '../../base/toolchain/link-tools.js';
import type { Context } from '../../base/toolchain/run.js';
import { isUnoptimised, passRunner, wantsPasses } from './passes.js';
import type { RebuildOptions } from './options.js';
import { groupModules, skippedModules } from './skip.js';

const refuse = refusing('Give --each, which runs the passes on each unit and links it in its own place.');

export async function rebuildMerged(
  context: Context,
  link: RecordedLink,
  options: RebuildOptions,
  scratch: string,
): Promise<string> {
  const { collection } = link;
  const { symbols } = collection;
  const modules = collection.modules.filter((module) => !link.unplaced.includes(module));
  const given = options.bitcode === undefined ? undefined : absolute(options.bitcode);
  const producers = given && formatOf(given) === 'bitcode' ? [readModule(given).producer] : [];
  const llvmVersion = newestLlvm([...producers, ...modules.map(({ header }) => header.producer)]);
  const merged = await prepareMergedLink(context, link, scratch, refuse);
  const origin = { ...mergedOrigin(collection, refuse), llvmVersion };
  const runPasses = wantsPasses(options) ? await passRunner(context, options, llvmVersion) : undefined;

  const edited = async (input: string, name: string, edits: Edit[]): Promise<string> => {
    const output = path.join(scratch, `${name}.bc`);
    if (edits.length > 0) await editModules(context, llvmVersion, [{ input, output, edits }]);
    return edits.length > 0 ? output : input;
  };
  const transformed = async (input: string, name: string): Promise<string> => {
    if (!runPasses) return input;
    const opened = await edited(input, `${name}.opened`, modules.some(isUnoptimised) ? [{ kind: 'allow-passes' }] : []);
    return runPasses(opened, path.join(scratch, `${name}.transformed.bc`));
  };

  options.onProgress?.(runPasses ? 'merging and transforming' : 'merging');
  const files = given ? undefined : await new Merger(context, collection, scratch).files();
  // Some differences come from the link itself. They do not matter here, because the link is repeated.
  // Nor does a translation from GCC, which is no worse merged than unit by unit.
  const difference = mergePlanOf(collection).differences.find(
    ({ kind }) => !['link', 'translation', 'start-up-file', 'native-override', 'assembler-flag'].includes(kind),
  );
  if (difference) refuse(difference.message);

  const joinModules = await bitcodeLinker(context, llvmVersion);
  const parts: string[] = given ? [await transformed(given, 'given')] : [];
  const weak = new Set(
    [...symbols.contenders.values()].flatMap((all) => (all.length > 1 ? all.map(({ module }) => module) : [])),
  );
  const isOrdered = (one: Module): boolean =>
    symbols.initialised.has(one) || weak.has(one) || one.header.sections.some((name) => !name.startsWith('llvm.'));
  for (const [index, group] of files
    ? groupModules(modules, skippedModules(modules, options.skip), isOrdered).entries()
    : []) {
    const part = path.join(scratch, `part-${index}.bc`);
    const inputs = group.modules.map((module) => [module, files?.get(module) ?? module.file] as const);
    await linkModules(context, collection, inputs, part);
    parts.push(group.isSkipped ? part : await transformed(part, `part-${index}`));
  }
  const whole = parts.length === 1 && parts[0] ? parts[0] : path.join(scratch, 'whole.bc');
  if (parts.length > 1) await joinModules(parts, whole);
  const ordering: Edit[] = given && symbols.inlineVariables.size > 0 ? [{ kind: 'unkey-constructors', lost: [] }] : [];
  const module = await edited(whole, 'final', [...ordering, ...merged.lastEdits]);

  options.onProgress?.('generating code');
  const object = path.join(scratch, 'whole.o');
  // Control-flow integrity is finished by the linker, so the module of an LTO build stays bitcode.
  const lto = modules.some((one) => isLtoModule(one) && isLinkedAsBitcode(collection, one));
  const optimise = modules.some((one) => remainingSteps(collection, one).optimise);
  await generateCode(context, origin, {
    ...{ input: module, output: object, lto, optimise, sections: merged.dropsUnusedSections },
    remedy: given
      ? `Check that ${given} is LLVM bitcode or assembly.`
      : 'If the units build by themselves, give --each.',
  });
  return merged.link(object, options.linkArgs);
}
