// From a binary's bitcode, through passes, back to a binary.
import path from 'node:path';
import { type CollectOptions, type Collection, collect } from '../extract/collect.js';
import { newestLlvm, readModule } from '../formats/bitcode.js';
import { checkOutput } from '../extract/extract.js';
import { checkLostBitcode } from '../extract/gaps.js';
import { linkableFiles } from '../extract/merge.js';
import { isLtoModule, originOf } from '../extract/origin.js';
import { ByteRange } from '../formats/byte-range.js';
import { identify } from '../formats/identify.js';
import { ONE_CONSTRUCTOR_LIST } from '../relink/constructors.js';
import { prepareRelink } from '../relink/relink.js';
import { TllvmError } from '../system/errors.js';
import { absolute, isFile, isFolder } from '../system/files.js';
import { copyAtomically } from '../system/temporary.js';
import { UNCAPTURED, codeGenerator, optimisationLevel } from '../toolchain/code-generator.js';
import { bitcodeLinker } from '../toolchain/link-tools.js';
import { editModule } from '../toolchain/module-text.js';
import { type Context, runTool } from '../toolchain/run.js';
import { type PassOptions, runPasses, wantsPasses } from './passes.js';
import { groupModules } from './skip.js';

export interface RebuildOptions extends PassOptions, Pick<CollectOptions, 'map' | 'arch'> {
  output: string;
  /** The user's own module, in place of the extracted one. */
  bitcode?: string;
  skip?: string[];
  linkArgs?: string[];
}

/** The link runs in the build's folder, and the user names files from here. */
function fromHere(word: string): string {
  const folder = /^-L(.+)/.exec(word)?.[1];
  if (folder !== undefined) return `-L${absolute(folder)}`;
  return !word.startsWith('-') && (isFile(word) || isFolder(word)) ? absolute(word) : word;
}

function producerOf(file: string): string[] {
  return ByteRange.withFile(file, identify) === 'bitcode' ? [readModule(file).producer] : [];
}

async function transformedModule(
  context: Context,
  collection: Collection,
  options: RebuildOptions,
  scratch: string,
): Promise<string> {
  const { modules, symbols, llvmVersion } = collection;
  const hasO0 = modules.some(
    ({ record }) => record?.driver !== 'rust' && optimisationLevel(record?.command ?? []) === 0,
  );
  const transform = async (input: string, name: string): Promise<string> => {
    if (!wantsPasses(options)) return input;
    const output = path.join(scratch, `${name}.transformed.bc`);
    await runPasses(context, input, output, options, { llvmVersion, hasO0 });
    return output;
  };
  if (options.bitcode !== undefined) return transform(absolute(options.bitcode), 'given');

  const link = await bitcodeLinker(context, llvmVersion);
  const files = linkableFiles(collection, scratch);
  const parts: string[] = [];
  for (const [index, group] of groupModules(modules, options.skip ?? [], symbols.initialised).entries()) {
    const linked = path.join(scratch, `part-${index}.bc`);
    await link(
      group.modules.map((module) => files.get(module) ?? module.file),
      linked,
    );
    parts.push(group.isSkipped ? linked : await transform(linked, `part-${index}`));
  }
  if (parts.length === 1 && parts[0]) return parts[0];
  const whole = path.join(scratch, 'whole.bc');
  await link(parts, whole);
  return whole;
}

export async function rebuild(
  context: Context,
  binary: string,
  options: RebuildOptions,
  scratch: string,
): Promise<void> {
  const { output, bitcode } = options;
  if (bitcode !== undefined && options.skip?.length) {
    throw new TllvmError('--skip needs the separate modules, and --bitcode gives one.', 'Leave one of them out.');
  }
  const collection = await collect(context, binary, options, scratch);
  checkLostBitcode(collection);
  const { modules, symbols } = collection;
  if (bitcode !== undefined)
    collection.llvmVersion = newestLlvm([...producerOf(bitcode), ...modules.map(({ header }) => header.producer)]);
  const relinker = await prepareRelink(context, collection, scratch);
  const linkArgs = (options.linkArgs ?? []).map(fromHere);
  checkOutput(output, collection, [bitcode ?? binary, ...relinker.nativeFiles, ...linkArgs]);

  let module = await transformedModule(context, collection, options, scratch);
  if (
    symbols.initialised.size > 1 &&
    modules.some(({ record, source }) => record?.driver === 'c++' || !/\.(c|rs)$/.test(source))
  ) {
    const ordered = path.join(scratch, 'ordered.ll');
    await editModule(context, collection.llvmVersion, module, ordered, ONE_CONSTRUCTOR_LIST);
    module = ordered;
  }
  const object = path.join(scratch, 'whole.o');
  const compile = await codeGenerator(context, { ...originOf(modules), llvmVersion: collection.llvmVersion });
  await runTool(
    context,
    compile(module, object, { optimise: modules.some(isLtoModule), sections: relinker.dropsUnusedSections }),
    UNCAPTURED,
  );
  const linked = await relinker.link(object, linkArgs);
  if (context.rehearse) context.rehearse(`# move the result to ${output}`);
  else copyAtomically(linked, output);
}
