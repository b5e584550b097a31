// A bitcode path always holds the newest compile, as gllvm's users expect. When a compile with other flags takes the
// path, the earlier file moves aside under its variant's name; a compile with the same flags just replaces it.
// A small index beside the file lists the variants, newest first. The store works the same way.
import path from 'node:path';
import { digestOf } from '../system/digest.js';
import { isFile, readTextIfPresent, remove, rename, writeFile } from '../system/files.js';
import { copyAtomically } from '../system/temporary.js';

/** Flags that differ on every build, such as a time stamp, must not fill the disk. */
const MAX_VARIANTS = 64;

export function variantPath(file: string, variant: string): string {
  return file.endsWith('.bc') ? `${file.slice(0, -3)}.${variant}.bc` : `${file}.${variant}`;
}

/** gllvm's name for the copy of a bitcode file in the store. */
export function storePath(store: string, bitcode: string): string {
  return path.join(store, digestOf(bitcode));
}

export class Shelf {
  private readonly index: string;
  private readonly variants: string[];

  constructor(
    private readonly file: string,
    private readonly variant: string,
  ) {
    this.index = path.join(path.dirname(file), `.${path.basename(file).replace(/^\./, '')}.variants`);
    this.variants = readTextIfPresent(this.index)?.match(/^[0-9a-f]{12}$/gm) ?? [];
  }

  /** Call before the file is replaced. */
  makeRoom(): void {
    const [newest] = this.variants;
    if (newest === undefined || newest === this.variant) return;
    if (isFile(this.file)) rename(this.file, variantPath(this.file, newest));
    // From here on the path belongs to this variant, even if the compile is killed.
    this.writeIndex();
  }

  /** Call after the file is replaced. */
  settle(): void {
    if (this.variants.length > 0) return remove(variantPath(this.file, this.variant));
    try {
      this.writeIndex();
    } catch {
      // The bitcode is in place. Without the index, other flags would replace it, and get-bc would say so.
      remove(this.index);
    }
  }

  private writeIndex(): void {
    const variants = [this.variant, ...this.variants.filter((other) => other !== this.variant)];
    for (const oldest of variants.splice(MAX_VARIANTS)) remove(variantPath(this.file, oldest));
    writeFile(this.index, `${variants.join('\n')}\n`);
  }
}

export function copyToStore(store: string, bitcode: string, variant: string | undefined): void {
  const copy = storePath(store, bitcode);
  const shelf = variant === undefined ? undefined : new Shelf(copy, variant);
  shelf?.makeRoom();
  copyAtomically(bitcode, copy);
  shelf?.settle();
}
