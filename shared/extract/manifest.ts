import { toBytes } from '../system/raw-text.js';
import type { Module } from './unit.js';

export const MANIFEST_ENDING = '.llvm.manifest';

/** gllvm's format. An embedded module has no file of its own, so the file that holds it is listed. */
export function manifestOf(modules: readonly Module[], hasStore: boolean): Buffer {
  const physical = modules.map(({ state, holder, file }) => `${state === 'embedded' ? holder : file}\n`).join('');
  if (!hasStore) return toBytes(physical);
  const atBuildTime = modules.map(({ bitcode, holder }) => `${bitcode ?? holder}\n`).join('');
  return toBytes(
    `Physical location of extracted files:\n${physical}\nBuild-time location of extracted files:\n${atBuildTime}`,
  );
}
