// A bitcode path always holds the newest compile, as gllvm's users expect. When a compile with other flags takes the
// path, the earlier file moves aside under its variant's name; a compile with the same flags just replaces it.
// A small index beside the file lists the variants, newest first. The store works the same way.
import path from 'node:path';
import { digestOf } from '../system/digest.js';
import { isFile, readTextIfPresent, remove, rename, writeFile } from '../system/files.js';
import { copyAtomically } from '../system/temporary.js';
import { VARIANT_DIGITS } from './record.js';

/** Flags that differ on every build, such as a time stamp, must not fill the disk. */
export const MAX_VARIANTS = 64;

const VARIANT_LINE = new RegExp(`^[0-9a-f]{${VARIANT_DIGITS}}$`, 'gm');

export function variantPath(file: string, variant: string): string {
  return file.endsWith('.bc') ? `${file.slice(0, -3)}.${variant}.bc` : `${file}.${variant}`;
}

/** gllvm's name for the copy of a bitcode file in the store. */
export function storePath(store: string, bitcode: string): string {
  return path.join(store, digestOf(bitcode));
}

function indexPath(file: string): string {
  return path.join(path.dirname(file), `.${path.basename(file).replace(/^\./, '')}.variants`);
}

function variantsOf(file: string): string[] {
  return readTextIfPresent(indexPath(file))?.match(VARIANT_LINE) ?? [];
}

/** From here on the path belongs to this variant, even if the compile is killed. */
function makeRoom(file: string, variant: string): void {
  const earlier = variantsOf(file);
  const [newest] = earlier;
  if (newest === variant) return;
  if (newest !== undefined && isFile(file)) rename(file, variantPath(file, newest));
  const variants = [variant, ...earlier.filter((other) => other !== variant)];
  for (const oldest of variants.splice(MAX_VARIANTS)) remove(variantPath(file, oldest));
  try {
    writeFile(indexPath(file), `${variants.join('\n')}\n`);
  } catch {
    // Without the index, other flags would replace the file, and get-bc would say so.
    remove(indexPath(file));
  }
}

/** Has `replace` put a variant's bitcode at `file`. capture-plugin.cpp does the same, and has to agree. */
export function shelve(file: string, variant: string | undefined, replace: () => void): void {
  if (variant === undefined) return replace();
  makeRoom(file, variant);
  try {
    replace();
  } catch (error) {
    if (!isFile(file)) unshelve(file);
    throw error;
  }
  remove(variantPath(file, variant));
}

/** Removes the newest bitcode, and the index if that lists nothing else. */
export function unshelve(file: string): void {
  remove(file);
  if (variantsOf(file).length <= 1) remove(indexPath(file));
}

export function copyToStore(store: string, bitcode: string, variant: string | undefined): void {
  const copy = storePath(store, bitcode);
  shelve(copy, variant, () => copyAtomically(bitcode, copy));
}
