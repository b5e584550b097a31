// Follows the names in a link command to files, as the linker does.
import {
  type LinkItem,
  type LinkerFamily,
  type LinkerOption,
  libraryFileNames,
  valuesOf,
} from '../arguments/linker.js';
import { isFile, readTextIfPresent } from '../system/files.js';

/** A linker script has the comments of C. */
const SCRIPT_COMMENT = /\/\*.*?\*\//gs;

/** `INCLUDE memory.ld`, with or without quotes. */
const INCLUDED_SCRIPT = /\bINCLUDE\s+"?([^\s";]+)/g;

export class LinkFiles {
  private readonly folders: string[];

  /** `resolve` gives the file that a word of the command stands for. `moreFolders` come after those of `-L`. */
  constructor(
    private readonly items: readonly LinkItem[],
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
    return this.find(item.value);
  }

  /** The text, without comments, of the scripts that `-T` names, of any `others`, and of all that they include. */
  scripts(others: readonly string[] = []): Map<string, string> {
    const named = this.items.flatMap((item) =>
      item.type === 'option' && item.role === 'script' ? (this.wordFor(item) ?? []) : [],
    );
    const texts = new Map([...named, ...others].map((word) => [word, '']));
    for (const word of texts.keys()) {
      const text = readTextIfPresent(this.resolve(word))?.replace(SCRIPT_COMMENT, '') ?? '';
      texts.set(word, text);
      for (const [, name = ''] of text.matchAll(INCLUDED_SCRIPT)) {
        const included = this.find(name);
        if (included !== undefined && !texts.has(included)) texts.set(included, '');
      }
    }
    return texts;
  }

  private find(name: string): string | undefined {
    return [name, ...this.folders.map((folder) => `${folder}/${name}`)].find((word) => isFile(this.resolve(word)));
  }

  private search(library: LinkerOption): string | undefined {
    const names = libraryFileNames(library, this.family);
    const words = this.folders.flatMap((folder) => names.map((name) => `${folder}/${name}`));
    return words.find((word) => isFile(this.resolve(word)) || this.archives.includes(this.resolve(word)));
  }
}
