import fs from 'node:fs';
import path from 'node:path';
import { TllvmError } from '../system/errors.js';
import { absolute, canAccess, isFile } from '../system/files.js';
import type { Choice, Settings } from '../system/settings.js';

export const MAIN_LLVM = 19;

/** The order in which versioned names such as `clang-19` are tried: the main toolchain, then newest first. */
export const LLVM_VERSIONS = [...new Set([MAIN_LLVM, ...Array.from({ length: 30 }, (_, age) => 40 - age)])];

export function isProgram(file: string): boolean {
  return isFile(file) && canAccess(file, fs.constants.X_OK);
}

/** The folder in the cache for `tllvm exec`. cmd/launcher/compiler.sh knows it too. */
export const STAND_INS = 'stand-ins';

/** Without the stand-ins, which would only lead back here. */
export function pathFolders(settings: Settings): string[] {
  return (settings.environment.PATH ?? '/usr/bin:/bin')
    .split(':')
    .map((folder) => folder || '.')
    .filter((folder) => !folder.slice(0, -16).endsWith(`/${STAND_INS}/`));
}

/** Where gllvm looks for a tool: in LLVM_COMPILER_PATH if that is set, else on PATH. */
export function toolFolders(settings: Settings): string[] {
  return settings.toolFolder ? [settings.toolFolder.value] : pathFolders(settings);
}

/** Every program with this name in these folders, in order. A name with a slash is also tried as a path. */
export function* programsNamed(name: string, folders: readonly string[]): Generator<string> {
  const isPath = name.includes('/');
  const searched = path.isAbsolute(name) || (isPath && folders.length > 1) ? [] : folders;
  for (const candidate of [...searched.map((folder) => `${folder}/${name}`), ...(isPath ? [name] : [])]) {
    if (isProgram(candidate)) yield absolute(candidate);
  }
}

export function findProgram(name: string, folders: readonly string[]): string | undefined {
  return programsNamed(name, folders).next().value as string | undefined;
}

export function missingChoice({ value, from }: Choice, settings: Settings): TllvmError {
  const { toolFolder } = settings;
  const searched = toolFolder && !from.startsWith('-') ? `in ${toolFolder.value} (${toolFolder.from})` : 'on PATH';
  const where = path.isAbsolute(value) ? 'at that path' : searched;
  return new TllvmError(
    `${from} names "${value}", but there is no such program ${where}.`,
    `Correct ${from}, or leave it out.`,
  );
}
