// From the whole program's module to the specialised one.
import { TllvmError } from '../system/errors.js';
import { GLOBAL_NAME, readLines, splitBracket } from '../toolchain/module-text.js';
import { bakedFilesSource, standIns } from './baked-files.js';
import { BAKED_ARGV, PROGRAM_MAIN } from './c-source.js';
import { type MainShape, entrySource } from './entry-source.js';
import { foldGetopt } from './getopt/fold.js';
import { replaySource } from './getopt/replay.js';
import type { Manifest } from './manifest.js';
import { type Policy, specialisationFlags } from './policies.js';
import { internaliseFlag, shrink } from './shrink.js';
import type { Workshop } from './workshop.js';

export interface Baking {
  manifest: Manifest;
  triple: string;
  imports: string[];
  publicNames: string[];
  policy: Policy;
  /** Native code other than the C library is linked in, and may use getopt's variables. */
  hasNativeCode: boolean;
}

export interface Baked {
  module: string;
  getopt: { folded: true } | { folded: false; reason: string };
}

function renamed(lines: readonly string[], names: ReadonlyMap<string, string>): string[] {
  const global = new RegExp(`c?"[^"]*"|@(${GLOBAL_NAME})`, 'g');
  const rename = (whole: string, name?: string): string => (name && names.has(name) ? `@${names.get(name)}` : whole);
  return lines.map((line) => (line.includes('@') ? line.replace(global, rename) : line));
}

function shapeOfMain(lines: readonly string[], { main }: Manifest): MainShape {
  const line = lines.find((one) => /^define .* @main\(/.test(one));
  const parameters = line
    ? splitBracket(line, line.indexOf('@main(') + 5).items.filter((item) => item !== '...').length
    : Infinity;
  if (line && parameters <= 3) return { parameters, returnsVoid: line.includes(' void @main(') };
  throw new TllvmError(
    `the main of ${main} is not a plain function of up to three parameters.`,
    'Give the program an ordinary main.',
  );
}

async function withArgumentsAndFiles(
  shop: Workshop,
  whole: string,
  { manifest, triple, imports }: Baking,
): Promise<string> {
  const lines = readLines(whole);
  const added = [await shop.compileC('entry', entrySource(manifest, shapeOfMain(lines, manifest), triple), triple)];
  const replaced = standIns(manifest.configFiles.length > 0 ? imports : []);
  if (manifest.configFiles.length > 0) {
    if (!triple.includes('linux'))
      throw new TllvmError(`"config_files" needs a Linux target, not ${triple}.`, 'Leave it out.');
    if (replaced.size === 0) {
      throw new TllvmError(
        `"config_files" would have no effect: ${manifest.main} opens no file by a call that can be redirected.`,
        'Add the library that reads the files to "modules".',
      );
    }
    added.push(await shop.compileC('files', bakedFilesSource(manifest, replaced), triple));
  }
  return shop.link('baked', [
    shop.write('renamed', renamed(lines, new Map([...replaced, ['main', PROGRAM_MAIN]]))),
    ...added,
  ]);
}

/** Only the function with the option loop is let off optimising for size, so that only its loops unroll. */
function unrollFlags(steps: number): string[] {
  const tidy = 'sroa,early-cse,simplifycfg,instcombine,jump-threading,simplifycfg';
  return [
    `-passes=forceattrs,internalize,always-inline,function(sroa),globalopt,function(${tidy},loop-unroll<O3;no-partial;no-runtime>)`,
    ...['minsize', 'optsize'].map((attribute) => `-force-remove-attribute=${PROGRAM_MAIN}:${attribute}`),
    '-unroll-threshold-aggressive=1000000',
    `-unroll-full-max-count=${steps + 1}`,
  ];
}

export async function bake(shop: Workshop, whole: string, baking: Baking): Promise<Baked> {
  const { manifest, triple, publicNames, policy } = baking;
  let module = await withArgumentsAndFiles(shop, whole, baking);
  const visible = [...publicNames, BAKED_ARGV];
  if (policy !== 'none') {
    module = await shop.opt('cloned', module, [
      ...specialisationFlags(policy, shop.llvmVersion, ['internalize', 'globaldce']),
      internaliseFlag(shop, 'cloned', visible),
    ]);
  }
  // The first round proves what reaches getopt. It keeps the program's main and the baked argv where they can be found.
  module = await shrink(shop, 'first-round', module, visible, [`-force-attribute=${PROGRAM_MAIN}:noinline`]);

  const folding =
    (shop.llvmVersion ?? 15) < 15
      ? { reason: 'folding it needs LLVM 15 or later' }
      : foldGetopt(readLines(module), manifest.argv);
  if ('replay' in folding) {
    const ownsVariables =
      !baking.hasNativeCode &&
      !publicNames.some((name) => /^opt(ind|arg)$/.test(name)) &&
      baking.imports.includes('optind');
    const replay = await shop.compileC('getopt', replaySource(folding.replay, ownsVariables), triple);
    const linked = await shop.link('replayed', [shop.write('replaying', folding.lines), replay]);
    module = await shop.opt('unrolled', linked, [
      ...unrollFlags(folding.replay.results.length),
      internaliseFlag(shop, 'unrolled', publicNames),
    ]);
    module = await shrink(shop, 'second-round', module, publicNames);
  }
  module = await shrink(shop, 'specialised', module, publicNames, [`-force-remove-attribute=${PROGRAM_MAIN}:noinline`]);
  return { module, getopt: 'replay' in folding ? { folded: true } : { folded: false, reason: folding.reason } };
}
