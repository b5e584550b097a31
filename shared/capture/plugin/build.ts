// Builds the plugin for one compiler and tries it on a sample. Silent; a failure only means the other capture.
import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { readModule } from '../../formats/bitcode.js';
import { formatOfTriple } from '../../formats/identify.js';
import { digestOfFile } from '../../system/digest.js';
import { errorCode, messageOf } from '../../system/errors.js';
import {
  fingerprintOf,
  isFile,
  readFile,
  readTextIfPresent,
  remove,
  rename,
  statOf,
  writeFile,
} from '../../system/files.js';
import { packageFile } from '../../system/package-files.js';
import { discard, temporaryBeside } from '../../system/temporary.js';
import type { Session } from '../session.js';
import type { CacheEntry, PluginState } from './cache.js';

const LOCK_LIFETIME_MS = 10 * 60 * 1000;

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

async function compileAndTry(session: Session, llvmFolder: string, work: string): Promise<string> {
  const { children, compiler } = session;
  const plugin = path.join(work, 'capture.so');
  const mustRun = async (words: string[], environment = {}): Promise<void> => {
    const errors = path.join(work, 'errors');
    const { status } = await children.run(words, { quiet: true, errorFile: errors, environment });
    if (status !== 0) throw new Error(`${words.join(' ')}\n${readTextIfPresent(errors)}`);
  };

  const clang = compiler.kind === 'fortran' ? path.join(llvmFolder, 'bin/clang') : compiler.realPath;
  const flags = ['-std=c++17', '-O1', '-fno-rtti', '-fno-exceptions', '-fPIC', '-shared', '-w'];
  if (process.platform === 'darwin') flags.push('-undefined', 'dynamic_lookup');
  const source = packageFile('capture-plugin.cpp');
  await mustRun([clang, '--driver-mode=g++', ...flags, `-I${llvmFolder}/include`, source, '-o', plugin]);

  const isFortran = compiler.kind === 'fortran';
  const sample = path.join(work, isFortran ? 'sample.f90' : 'sample.c');
  const bitcode = path.join(work, 'sample.bc');
  writeFile(sample, isFortran ? 'subroutine sample\nend\n' : 'int sample(void) { return 1; }\n');
  const object = path.join(work, 'sample.o');
  const tagging = {
    FORMAT: 'elf',
    BITCODE: bitcode,
    BEFORE: '.pushsection .trial,""\n.ascii "',
    AFTER: '"\n.popsection',
  };
  const entries = Object.entries({ TEMPORARY: bitcode, ...(isFortran ? {} : tagging) });
  const environment = Object.fromEntries(entries.map(([name, value]) => [`TLLVM_PLUGIN_0_${name}`, value]));
  await mustRun([compiler.path, `-fpass-plugin=${plugin}`, '-O1', '-c', sample, '-o', object], environment);

  const { symbols, triple } = readModule(bitcode);
  if (!symbols.some(({ name }) => name.includes('sample'))) throw new Error('the bitcode of the sample is wrong');
  const isTagged = readFile(object).includes(digestOfFile(bitcode));
  if (!isTagged && !isFortran && formatOfTriple(triple) === 'elf') throw new Error('the sample was not tagged');
  return plugin;
}

export async function buildPlugin(session: Session, entry: CacheEntry, llvmFolder: string): Promise<PluginState> {
  const work = temporaryBeside(entry.plugin);
  try {
    fs.mkdirSync(entry.folder, { recursive: true, mode: 0o700 });
    if (!takeLock(entry.lock)) return { state: 'unavailable', why: 'another process is building the plugin' };
  } catch (error) {
    return { state: 'unavailable', why: `the cache cannot be written (${messageOf(error)})` };
  }

  try {
    fs.mkdirSync(work, 0o700);
    const [plugin, proof] = [await compileAndTry(session, llvmFolder, work), path.join(work, 'proof')];
    fs.chmodSync(plugin, 0o500);
    rename(plugin, entry.plugin);
    fs.writeFileSync(proof, fingerprintOf(entry.plugin) ?? '', { mode: 0o600 });
    rename(proof, entry.proof);
    return { state: 'ready', plugin: entry.plugin };
  } catch (error) {
    if (!session.children.signal) await fs.promises.writeFile(entry.failure, messageOf(error)).catch(() => undefined);
    return { state: 'unavailable', why: `the plugin did not build or work; ${entry.failure} says why` };
  } finally {
    discard(work);
    remove(entry.lock);
  }
}
