// Follows the names in a link command to files, as the linker does.
import {
  type LinkItem,
  type LinkerFamily,
  type LinkerOption,
  libraryFileNames,
  valuesOf,
} from '../arguments/linker.js';
import { isFile } from '../system/files.js';

export class LinkFiles {
  private readonly folders: string[];

  /** `resolve` gives the file that a word of the command stands for. `moreFolders` come after those of `-L`. */
  constructor(
    items: readonly LinkItem[],
    private readonly family: LinkerFamily,
    readonly resolve: (word: string) => string,
    moreFolders: readonly string[] = [],
    /** Archives that the link found, and that count even if they are gone. */
    private readonly archives: readonly string[] = [],
  ) {
    this.folders = [...valuesOf(items, 'search-folder'), ...moreFolders];
  }

  /** The word that would name the same file directly. Undefined for a library that is in none of the folders. */
  wordFor(item: LinkItem): string | undefined {
    if (item.type === 'file') return item.path;
    if (item.type === 'flag' || item.value === undefined) return undefined;
    if (item.role === 'library') return this.search(item);
    if (item.role !== 'script' && item.role !== 'reads-file') return undefined;
    const { value } = item;
    return [value, ...this.folders.map((folder) => `${folder}/${value}`)].find((word) => isFile(this.resolve(word)));
  }

  private search(library: LinkerOption): string | undefined {
    const names = libraryFileNames(library, this.family);
    const words = this.folders.flatMap((folder) => names.map((name) => `${folder}/${name}`));
    return words.find((word) => isFile(this.resolve(word)) || this.archives.includes(this.resolve(word)));
  }
}
