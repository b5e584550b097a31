// Writes modules as the members of an archive, as they are.
import fs from 'node:fs';
import path from 'node:path';
import { remove } from '../../base/system/files.js';
import { native } from '../../base/system/raw-text.js';
import { type LinkToolOptions, writeArchive } from '../../base/toolchain/link-tools.js';
import type { Context } from '../../base/toolchain/run.js';
import type { Collection } from '../../program/collect/collect.js';
import type { Module } from '../../program/collect/unit.js';

/** Members are named after the bitcode's name at build time, wherever it was found. */
function underBuildTimeName({ file, bitcode, state, source }: Module, folder: string): string {
  const name = path.basename(bitcode ?? (state === 'recompiled' ? `${source}.bc` : file));
  if (name === path.basename(file) || !name.endsWith('.bc')) return file;
  fs.mkdirSync(folder);
  fs.symlinkSync(native(file), native(path.join(folder, name)));
  return path.join(folder, name);
}

export async function archiveModules(
  context: Context,
  collection: Collection,
  output: string,
  scratch: string,
  options: LinkToolOptions,
): Promise<void> {
  const files = collection.modules.map((module, index) =>
    underBuildTimeName(module, path.join(scratch, `member-${index}`)),
  );
  remove(output);
  await writeArchive(context, output, files, collection.llvmVersion, options);
}
