// A stand-in for the build's folders, made of symbolic links, in which some files are ours. A link that runs there
// can keep the recorded words, so a script that names `sub/start.o` still means the same file.
import fs from 'node:fs';
import path from 'node:path';
import { isFolder, listFolder, makeFolders, realPath, remove, resolvePath } from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';

const realIfThere = (folder: string): string => (isFolder(folder) ? realPath(folder) : folder);

export class Mirror {
  /** The stand-in for the folder of the link. */
  readonly folder: string;
  private readonly root: string;
  private readonly realFolder: string;
  private readonly made = new Set<string>();

  constructor(root: string, folder: string) {
    makeFolders(root);
    this.root = realPath(root);
    this.realFolder = realIfThere(path.resolve('/', folder));
    this.folder = this.standIn(this.realFolder);
  }

  /** Clears the way for a file of ours in place of the one that `word` names. Gives its path and the word to use. */
  reserve(word: string): { file: string; word: string } {
    const original = resolvePath(this.realFolder, word);
    const name = path.basename(original) || 'a.out';
    const folder = this.standIn(realIfThere(path.dirname(original)));
    const file = path.join(folder, name);
    remove(file);
    // A word that passes through one of the links would lead back to the original.
    const reached = path.isAbsolute(word) ? undefined : realIfThere(path.dirname(resolvePath(this.folder, word)));
    return { file, word: reached === folder && path.basename(word) === name ? word : file };
  }

  private standIn(real: string): string {
    const folder = path.join(this.root, real);
    if (this.made.has(real)) return folder;
    this.made.add(real);
    if (real !== '/') {
      this.standIn(path.dirname(real));
      remove(folder);
      makeFolders(folder);
    }
    for (const name of listFolder(real)) fs.symlinkSync(native(path.join(real, name)), native(path.join(folder, name)));
    return folder;
  }
}
