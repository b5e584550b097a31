// From the whole program's module to the specialised one: first its arguments, then getopt, its settings and its files.
// LLVM optimises between the steps, since each can see further once the one before has cut what it can.
import { Undecided, scanGetopt } from './analysis/getopt-scan.js';
import type { Program } from '../../base/llvm/program.js';
import { TllvmError } from '../../base/system/errors.js';
import { listSome } from '../../base/system/wording.js';
import { BAKED_ARGV, PROGRAM_MAIN } from './c-source.js';
import { type MainShape, entrySource } from './entry-source.js';
import { bakedFiles } from './files/baked-files.js';
import { PATH_CALLS, isNotCovered } from './files/path-calls.js';
import { type SettingsReport, foldSettings } from './fold/fold.js';
import { REPLAY_FUNCTION, replayGetopt, replaySource } from './getopt.js';
import type { Manifest } from './manifest.js';
import { type Policy, specialisationFlags } from './policies.js';
import { FOR_SIZE, internaliseFlag, shrink } from './shrink.js';
import type { Workshop } from './workshop.js';

interface Baking {
  manifest: Manifest;
  publicNames: string[];
  imports: string[];
  policy: Policy;
  foldsSettings: boolean;
  /** Native code other than the C library is linked in. It may use getopt's variables, and open files. */
  hasNativeCode: boolean;
}

export interface Baked {
  module: string;
  getopt: { folded: true } | { folded: false; reason: string };
  /** With `--fold-settings`. */
  settings?: SettingsReport;
}

/** Imports that use the C library's own copy of `argv[0]`, such as `warnx` and `__assert_fail`. */
const PRINTS_PROGRAM_NAME = /^(v?(err|warn)x?$|error|__assert|program_invocation|__progname|argp_|(__)?v?syslog)/;

function shapeOfMain(program: Program, manifest: Manifest): MainShape {
  const main = program.bodyNamed('main');
  if (main && main.parameters.length <= 3)
    return { parameters: main.parameters.length, returnsVoid: program.has(main.id, 'void') };
  throw new TllvmError(
    `the main of ${manifest.main} is not a plain function of up to three parameters.`,
    'Give the program an ordinary main.',
  );
}

async function withArguments(shop: Workshop, whole: string, baking: Baking): Promise<string> {
  const { manifest, imports, hasNativeCode } = baking;
  const setsName =
    /linux-(gnu|musl)/.test(shop.triple) && (hasNativeCode || imports.some((name) => PRINTS_PROGRAM_NAME.test(name)));
  const source = entrySource(manifest, shapeOfMain(await shop.read(whole), manifest), setsName);
  const renamed = await shop.edit('renamed', whole, { kind: 'rename', name: 'main', to: PROGRAM_MAIN });
  return shop.withC('baked', renamed, source);
}

function checkFilesCanBeBaked({ triple }: Workshop, { manifest, imports }: Baking): void {
  if (!triple.includes('linux'))
    throw new TllvmError(`"config_files" needs a Linux target, not ${triple}.`, 'Leave it out.');
  if (imports.some((name) => PATH_CALLS.has(name))) return;
  throw new TllvmError(
    `"config_files" would have no effect: ${manifest.main} opens no file by a call that can be redirected.`,
    'Add the library that reads the files to "modules".',
  );
}

async function withFiles(shop: Workshop, module: string, { manifest, hasNativeCode }: Baking): Promise<string> {
  const imports = (await shop.read(module)).imports();
  const uncovered = [...imports.filter(isNotCovered), ...(hasNativeCode ? ['the libraries without bitcode'] : [])];
  if (uncovered.length > 0)
    shop.context.log.warning(`these see the disk, and not the baked files: ${listSome(uncovered, 10)}.`);
  const { renames, source } = bakedFiles(manifest, imports);
  if (renames.length === 0) return module;
  return shop.withC('with-files', await shop.edit('redirected', module, ...renames), source);
}

/** Throws Undecided if the real call has to stay. */
async function withGetoptReplayed(shop: Workshop, module: string, baking: Baking): Promise<string> {
  const { manifest, publicNames, imports, hasNativeCode } = baking;
  const { name: callee, letters, table } = scanGetopt(await shop.read(module), manifest.argv.length);
  // glibc's __posix_getopt stops at the first operand, as a leading `+` asks of getopt.
  const replay = replayGetopt(
    manifest.argv,
    callee === '__posix_getopt' ? letters.replace(/^\+?/, '+') : letters,
    table,
  );
  const inMemory = await shop.opt('in-memory', module, ['-passes=function(reg2mem)']);
  const loop = { name: PROGRAM_MAIN, callee, replacement: REPLAY_FUNCTION, steps: replay.results.length };
  const unrolled = await shop.edit('unrolled', inMemory, { kind: 'unroll', ...loop });
  const isShared = hasNativeCode || publicNames.some((name) => /^opt(ind|arg)$/.test(name));
  const source = replaySource(replay, !isShared && imports.includes('optind'), imports.includes('optopt'));
  return shop.withC('replayed', unrolled, source);
}

export async function bake(shop: Workshop, whole: string, baking: Baking): Promise<Baked> {
  const { manifest, publicNames, policy } = baking;
  if (manifest.configFiles.length > 0) checkFilesCanBeBaked(shop, baking);
  let module = await withArguments(shop, whole, baking);
  const visible = [...publicNames, BAKED_ARGV];
  if (policy !== 'none') {
    module = await shop.opt('cloned', module, [
      ...specialisationFlags(policy, shop.llvmVersion, ['internalize', 'globaldce']),
      internaliseFlag(shop, 'cloned', visible),
    ]);
  }
  // The first round proves what reaches getopt. It keeps the program's main and the baked argv where they can be found.
  module = await shrink(shop, 'first-round', await shop.edit('marked', module, FOR_SIZE), visible, [
    `-force-attribute=${PROGRAM_MAIN}:noinline`,
  ]);

  let getopt: Baked['getopt'] = { folded: true };
  try {
    module = await withGetoptReplayed(shop, module, baking);
  } catch (error) {
    if (!(error instanceof Undecided)) throw error;
    getopt = { folded: false, reason: error.message };
  }
  if (getopt.folded || baking.foldsSettings) module = await shrink(shop, 'second-round', module, publicNames);
  const folded = baking.foldsSettings ? await foldSettings(shop, module, manifest, publicNames) : undefined;
  module = folded?.module ?? module;
  if (manifest.configFiles.length > 0) module = await withFiles(shop, module, baking);
  module = await shrink(shop, 'specialised', module, publicNames, [`-force-remove-attribute=${PROGRAM_MAIN}:noinline`]);
  return { module, getopt, settings: folded?.report };
}
