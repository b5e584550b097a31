// Makes a program three ways: as it is, without its dead code, and specialised.
import type { Collection } from '../../program/collect/collect.js';
import { symbolsOf } from '../../program/collect/symbol-table.js';
import { askLlvm } from '../../base/llvm/client.js';
import { type Baked, bake } from './bake.js';
import { type Size, binaryMaker } from './binaries.js';
import { type Sources, checkIsProgram, warnOfDifferences } from './load.js';
import type { Manifest } from './manifest.js';
import { type Policy, specialisationFlags } from './policies.js';
import { publicNames } from './public-names.js';
import { withoutFunctions } from './remove.js';
import { FOR_ONE_MODULE, FOR_SIZE, FOR_WHOLE_PROGRAM, shrink } from './shrink.js';
import type { Workshop } from './workshop.js';

export interface ProgramOptions {
  strip: boolean;
  foldSettings?: boolean;
  removeFunctions?: string[];
  intraSpecPolicy: Policy;
  interSpecPolicy: Policy;
}

export interface Sizes {
  /** The user's binary, or the bitcode compiled as it is. */
  original: Size;
  /** Internalised and optimised for size, with nothing baked in. */
  deadCodeRemoved: Size;
  specialized: Size;
}

/** Finds `-lz` and `libz.so.1`, and not the parts of the C and C++ libraries. */
const OTHER_LIBRARY = /^(-l:?(lib)?|lib)(?!(lib)?(c|m|dl|rt|pthread|gcc_s|stdc\+\+)(\.so|$))/;

/** Each module with functions cloned for their constant arguments, and then merged. */
async function withClones(shop: Workshop, collection: Collection, policy: Exclude<Policy, 'none'>): Promise<string> {
  const modules = [];
  for (const [at, module] of collection.modules.entries()) {
    const opened = await shop.edit('part', module.file, { kind: 'allow-passes' });
    const file = `${shop.scratch}/cloned-${at}.bc`;
    await shop.tool('opt', [...specialisationFlags(policy, shop.llvmVersion), opened, '-o', file]);
    modules.push({ ...module, file });
  }
  return shop.merge('parts', { ...collection, modules, symbols: symbolsOf(modules) });
}

export async function specialiseProgram(
  shop: Workshop,
  sources: Sources,
  manifest: Manifest,
  options: ProgramOptions & { kept: string[] },
): Promise<Baked & Sizes & { file: string }> {
  const { context, llvmVersion } = shop;
  const { collection, libraries } = sources;
  const { strip, kept, intraSpecPolicy, removeFunctions = [] } = options;
  checkIsProgram(collection, manifest);
  const stripped = (name: string, module: string): Promise<string> | string =>
    strip ? shop.opt(name, module, ['-strip-debug']) : module;
  const linked = await stripped('linked', await shop.merge('merged', collection));
  warnOfDifferences(context, collection);
  const original = await shop.edit('original', linked, ...FOR_ONE_MODULE);

  const files = collection.modules.map(({ file }) => file);
  const flags = await askLlvm(context, llvmVersion, 'flags', files);
  const isPic = flags.every((own) => own.some(({ key }) => key === 'PIC Level'));
  const maker = await binaryMaker(shop, sources, manifest, { isPic, strip, kept });
  const asItIs = await maker.original(original);
  const names = [...kept, ...publicNames(collection, asItIs.file, maker.nativeFiles)];

  let whole = await shop.edit('whole', original, ...FOR_WHOLE_PROGRAM);
  // Specialising optimises more than once. So does this, or a second round's gain would be put down to specialising.
  const unbaked = await shrink(shop, 'unbaked', await shop.edit('marked', whole, FOR_SIZE), names);
  const withoutDeadCode = await maker.small(
    'dead-code-removed',
    await shrink(shop, 'dead-code-removed', unbaked, names),
  );
  if (intraSpecPolicy !== 'none') {
    const cloned = await stripped('parts', await withClones(shop, collection, intraSpecPolicy));
    whole = await shop.edit('whole', cloned, ...FOR_WHOLE_PROGRAM);
  }
  if (removeFunctions.length > 0) whole = await withoutFunctions(shop, whole, removeFunctions);

  const needed = collection.libraries.filter(({ scan }) => !scan || !libraries.includes(scan)).map(({ name }) => name);
  const baked = await bake(shop, whole, {
    manifest,
    imports: collection.symbols.undefinedNames(),
    publicNames: names,
    policy: options.interSpecPolicy,
    foldsSettings: options.foldSettings === true,
    hasNativeCode:
      maker.nativeFiles.length > 0 || [...manifest.linkWords, ...needed].some((word) => OTHER_LIBRARY.test(word)),
  });
  const { file, size } = await maker.small('specialised', baked.module);
  return { ...baked, file, original: asItIs.size, deadCodeRemoved: withoutDeadCode.size, specialized: size };
}
