// Compiling a source twice, once for the object and once for the bitcode, doubles a build's time. A pass plugin avoids that.
// With `clang -c f.c -fpass-plugin=capture.so`, it writes the module as it leaves the optimiser, and adds the tag as
// module-level assembly, so one compile gives both.
//
// A plugin fits only one build of one compiler. So this file compiles capture-plugin.cpp on first use and tries it on a
// sample, in silence; if that fails, the wrapper compiles twice. cache.ts keeps the result, and protocol.ts lists what the
// plugin is told. Specification: "Writing an LLVM Pass", in LLVM's documentation.
import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { readModule } from '../../../base/formats/bitcode.js';
import { formatOfTriple } from '../../../base/formats/identify.js';
import type { ChildOptions } from '../../../base/process/children.js';
import { digestOfFile } from '../../../base/system/digest.js';
import { errorCode, messageOf } from '../../../base/system/errors.js';
import {
  fingerprintOf,
  isFile,
  makeFolders,
  readTextIfPresent,
  remove,
  rename,
  statOf,
  writeFile,
} from '../../../base/system/files.js';
import { packageFile } from '../../../base/system/package-files.js';
import { native } from '../../../base/system/raw-text.js';
import { discard, temporaryBeside } from '../../../base/system/temporary.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import { NO_DRIVER_LOGS } from '../session.js';
import { entriesIn } from '../../../base/records/entries.js';
import type { Session } from '../session.js';
import { type CacheEntry, type PluginState, retireOtherPlugins } from './cache.js';
import { pluginEnvironment } from './protocol.js';

const LOCK_LIFETIME_MS = 10 * 60 * 1000;

/** The plugin serves every later build, so this build's edits of the compiler's flags must not reach it. */
const NO_DRIVER_SETTINGS = { ...NO_DRIVER_LOGS, CCC_OVERRIDE_OPTIONS: undefined };

function isAbandoned(lock: string): boolean {
  if (Date.now() - (statOf(lock)?.mtimeMs ?? 0) > LOCK_LIFETIME_MS) return true;
  const [owner, host] = readTextIfPresent(lock)?.split(' ') ?? [];
  if (host !== hostname()) return false;
  try {
    process.kill(Number(owner), 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** The lock only saves work. If two processes do take it, each installs a whole plugin. */
function takeLock(lock: string): boolean {
  if (isFile(lock) && isAbandoned(lock)) remove(lock);
  try {
    fs.writeFileSync(lock, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

async function mustRun({ children }: Session, work: string, words: string[], options?: ChildOptions): Promise<void> {
  const errorFile = path.join(work, 'errors');
  const { status } = await children.run(words, { ...options, quiet: true, errorFile });
  if (status !== 0) throw new Error(`${words.join(' ')}\n${readTextIfPresent(errorFile)}`);
}

/** Sources are given on standard input, so that a tool which records the build's compiles, such as Bear, skips them. */
async function compilePlugin(session: Session, llvmFolder: string, work: string): Promise<string> {
  const { compiler } = session;
  const plugin = path.join(work, 'capture.so');
  const clang = compiler.kind === 'fortran' ? path.join(llvmFolder, 'bin/clang') : compiler.realPath;
  // These fit an LLVM with or without RTTI and assertions. Its own abi-breaking.h says which layout its classes have.
  const flags = ['-std=c++17', '-O1', '-fno-rtti', '-fno-exceptions', '-fPIC', '-shared', '-w'];
  // A clang with LLVM linked in may lack a function. Binding all at once makes that fail the trial, not a later compile.
  flags.push(...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,now']));
  const words = [clang, '--driver-mode=g++', ...flags, `-I${llvmFolder}/include`, '-x', 'c++', '-', '-o', plugin];
  await mustRun(session, work, words, {
    inputFile: packageFile('capture-plugin.cpp'),
    environment: NO_DRIVER_SETTINGS,
  });
  return plugin;
}

/** Gives whether the plugin tagged the sample too. */
async function tryPlugin(session: Session, plugin: string, work: string): Promise<boolean> {
  const { kind: driver, path: compiler } = session.compiler;
  const isFortran = driver === 'fortran';
  const [inputFile, object, bitcode] = [`${work}/sample`, `${work}/sample.o`, `${work}/sample.bc`];
  writeFile(inputFile, isFortran ? '      subroutine sample\n      end\n' : 'int sample(void) { return 1; }\n');
  const command = [compiler, `-fpass-plugin=${plugin}`, '-O1', '-c', '-x', isFortran ? 'f95' : 'c', '-', '-o', object];
  const record = { kind: 'unit' as const, source: '-', directory: work, driver, command };
  const request = pluginEnvironment([{ record, bitcode, placement: isFortran ? undefined : 'own' }]);
  await mustRun(session, work, command, { inputFile, environment: { ...NO_DRIVER_SETTINGS, ...request } });

  const { symbols, triple } = readModule(bitcode);
  if (!symbols.some(({ name }) => name.includes('sample'))) throw new Error('the bitcode of the sample is wrong');
  const isTagged = entriesIn(object).some((entry) => entry.record?.digest === digestOfFile(bitcode));
  if (!isTagged && !isFortran && formatOfTriple(triple) !== 'other') throw new Error('the sample was not tagged');
  return isTagged;
}

export async function buildPlugin(session: Session, entry: CacheEntry, llvmFolder: string): Promise<PluginState> {
  const { realPath: compiler } = session.compiler;
  const work = temporaryBeside(entry.plugin);
  try {
    makeFolders(entry.folder, 0o700);
    if (!takeLock(entry.lock)) return { state: 'unavailable', why: 'another process is building the plugin' };
  } catch (error) {
    return { state: 'unavailable', why: `the cache cannot be written (${messageOf(error)})` };
  }

  try {
    remove(entry.compiler);
    fs.mkdirSync(work, 0o700);
    const [plugin, proof] = [await compilePlugin(session, llvmFolder, work), path.join(work, 'proof')];
    const canTag = await tryPlugin(session, plugin, work);
    // The launcher takes equal times to mean that neither has changed. Node cannot set a time to the nanosecond.
    const touch = findProgram('touch', ['/usr/bin', '/bin', ...pathFolders(session.settings)]);
    if (touch) await mustRun(session, work, [touch, '-r', compiler, plugin]);
    fs.chmodSync(plugin, 0o500);
    rename(plugin, entry.plugin);
    fs.writeFileSync(proof, fingerprintOf(entry.plugin) ?? '', { mode: 0o600 });
    rename(proof, entry.proof);
    retireOtherPlugins(entry, compiler);
    if (canTag) fs.symlinkSync(native(compiler), native(entry.compiler));
    return { state: 'ready', plugin: entry.plugin };
  } catch (error) {
    if (!session.children.signal) await fs.promises.writeFile(entry.failure, messageOf(error)).catch(() => undefined);
    return { state: 'unavailable', why: `the plugin did not build or work; ${entry.failure} says why` };
  } finally {
    discard(work);
    remove(entry.lock);
  }
}
