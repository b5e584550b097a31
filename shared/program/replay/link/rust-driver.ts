// Chooses the program that repeats a link of rustc's, which may have used `cc`, or a linker from its own toolchain.
import path from 'node:path';
import { isLinker } from '../../../base/records/link-reading.js';
import type { LinkRecord } from '../../../base/records/record.js';
import { findRustc } from '../../../base/rust/toolchain.js';
import { TllvmError } from '../../../base/system/errors.js';
import { findDriver } from '../../../base/toolchain/driver.js';
import { type Context, tryTool } from '../../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import type { LinkDriver } from './link-driver.js';

async function bareLinker(context: Context, name: string, rustc: string | undefined): Promise<LinkDriver> {
  const libraries = rustc && (await tryTool(context, [rustc, '--print', 'target-libdir'])).stdout;
  const folders = [...(libraries ? [path.join(libraries, '../bin')] : []), ...pathFolders(context.settings)];
  const linker = findProgram(name, folders);
  if (linker === undefined)
    throw new TllvmError(
      `rustc linked this binary with ${name}, which is not to be found.`,
      'Put that Rust toolchain on PATH.',
    );
  return {
    words: [linker, ...(/^(rust-)?lld$/.test(name) ? ['-flavor', 'gnu'] : [])],
    omits: () => false,
    isLinker: true,
  };
}

export async function rustDriver(context: Context, link: LinkRecord, triple: string): Promise<LinkDriver> {
  const [recorded = ''] = link.command;
  const folders = pathFolders(context.settings);
  const rustc = findRustc(context.settings);
  if (isLinker(recorded)) return bareLinker(context, path.basename(recorded), rustc);
  const cc = path.basename(recorded) === 'cc' ? findProgram('cc', folders) : undefined;
  const words = cc ? [cc] : [await findDriver(context, 'c'), `--target=${triple}`, '-Qunused-arguments'];
  // rustc points -B at its own copy of lld. That copy is used if it is the one of the user's rustc.
  const sysroot = rustc && (await tryTool(context, [rustc, '--print', 'sysroot'])).stdout;
  const isForeign = (word: string): boolean =>
    /^(-B|--prefix|--gcc-|--sysroot)/.test(word) && !(sysroot && path.normalize(word).startsWith(`-B${sysroot}/`));
  const hasForeign = link.command.some(isForeign);
  return { words, omits: (word) => isForeign(word) || (hasForeign && word.startsWith('-fuse-ld=')) };
}
