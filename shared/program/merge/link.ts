// Runs llvm-link on the modules of a collection: the quick way where that gives the same program, or else on a plain list.
import path from 'node:path';
import { thinArchive } from '../../base/formats/archive-edit.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import { absolute, remove, writeFile } from '../../base/system/files.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { type LinkToolOptions, bitcodeLinker } from '../../base/toolchain/link-tools.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, tryTool } from '../../base/toolchain/run.js';
import type { Collection } from '../collect/collect.js';
import type { Module } from '../collect/unit.js';
import { groupsOf } from './groups.js';

export interface ModuleLinkOptions extends LinkToolOptions {
  /** More flags for llvm-link. */
  flags?: string[];
}

/** A module, and the file to link for it, which is another if it was edited. */
type LinkInput = readonly [module: Module, file: string];

/** What llvm-link says when flags disagree. */
export const FLAG_CONFLICT = /linking module flags/;

export const DISK_FAILURE = /No space|output stream/i;

/** The order in which LLVM lists the uses of a value is no part of the program, and is costly to write down. */
const WITHOUT_USE_ORDER = '--preserve-bc-uselistorder=false';

/** A module that is just what a compiler wrote needs no verifier. */
const isFromCompiler = ([{ record, state, file }, linked]: LinkInput): boolean =>
  file === linked && (state === 'recompiled' || record?.digest !== undefined);

function writeGroups({ symbols }: Collection, inputs: readonly LinkInput[], folder: string): string[] {
  // An archive's table of names cannot hold a line break.
  const groups = groupsOf(inputs, ([module, file]) => symbols.answering.has(module) || file.includes('\n'));
  return groups.flatMap((group, at) => {
    const [files, archive] = [group.map(([, file]) => absolute(file)), path.join(folder, `${at}.a`)];
    if (files.length > 1) writeFile(archive, thinArchive(files));
    return files.length > 1 ? archive : files;
  });
}

/** Throws an error that names the module, if one is broken by itself. */
async function refuseBrokenModule(context: Context, linker: string, inputs: readonly LinkInput[]): Promise<void> {
  // These make llvm-link name each file, read it whole and verify it before it links it.
  const flags = ['-v', '--disable-lazy-loading', '--disable-debug-info-type-map', '-o', '/dev/null'];
  const { status, stderr } = await tryTool(context, [linker, ...flags, ...inputs.map(([, file]) => file)]);
  const lastWords = stderr.slice(stderr.lastIndexOf("Loading '"));
  const [module, file] = inputs.find(([, one]) => lastWords.startsWith(`Loading '${one}'\n`)) ?? [];
  const reason = lastWords.slice(`Loading '${file}'\n`.length).split('\n', 1)[0];
  if (status === 0 || !module || reason?.startsWith('Linking in')) return;
  const name = module.member ? `${module.holder}(${module.member})` : module.file;
  throw new TllvmError(`the bitcode of ${module.source} in ${name} is broken: ${reason}`, 'Build that file again.');
}

export async function linkModules(
  context: Context,
  collection: Collection,
  inputs: readonly LinkInput[],
  output: string,
  { flags = [], ...options }: ModuleLinkOptions = {},
): Promise<void> {
  const { llvmVersion } = collection;
  const linker = await findLlvmTool(context, 'llvm-link', llvmVersion, options.linker ?? context.settings.linker);
  const link = await bitcodeLinker(context, llvmVersion, options);
  const isExplained = (error: unknown): boolean =>
    [FLAG_CONFLICT, DISK_FAILURE].some((one) => one.test(messageOf(error)));
  // A flag such as -only-needed acts on each file in turn, and the user's own linker may be anything.
  const mayGroup = !context.rehearse && linker.version !== undefined && flags.every((flag) => flag === '-S');
  const plain = inputs.map(([, file]) => file);
  try {
    await withScratchFolder((folder) => {
      const files = mayGroup ? writeGroups(collection, inputs, folder) : plain;
      if (files.length === plain.length) return link(plain, output, flags);
      const unchecked = inputs.every(isFromCompiler) ? ['--disable-verify'] : [];
      remove(output);
      return link(files, output, [...flags, WITHOUT_USE_ORDER, ...unchecked], true);
    });
  } catch (error) {
    if (linker.version !== undefined && !isExplained(error)) await refuseBrokenModule(context, linker.path, inputs);
    throw error;
  }
}
