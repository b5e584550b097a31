import { toBytes } from '../../base/system/raw-text.js';
import { type Module, lastingFileOf } from '../../program/collect/unit.js';

export const MANIFEST_ENDING = '.llvm.manifest';

/** gllvm's format. */
export function manifestOf(modules: readonly Module[], hasStore: boolean): Buffer {
  const physical = modules.map((module) => `${lastingFileOf(module)}\n`).join('');
  if (!hasStore) return toBytes(physical);
  const atBuildTime = modules.map(({ bitcode, holder }) => `${bitcode ?? holder}\n`).join('');
  return toBytes(
    `Physical location of extracted files:\n${physical}\nBuild-time location of extracted files:\n${atBuildTime}`,
  );
}
