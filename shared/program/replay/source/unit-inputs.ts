// The state of the files that shaped a compile: the content of those that it read, and which others it could have found.
//
// With `-Ia -Ib`, clang lists `b/config.h`, but not that it first looked for `a/config.h`. So each name by which a file
// may have been included is tried in each folder that may have been searched, and the state has all that exist. A new
// `a/config.h` changes it, and a new `a/notes.txt` does not.
import path from 'node:path';
import { cached } from '../../../base/system/collections.js';
import { digestOf, digestOfFile } from '../../../base/system/digest.js';
import { isFile, listFolder, readFile, statOf } from '../../../base/system/files.js';
import { headersAskedFor } from './asked-headers.js';
import type { FilesRead } from './run-clang.js';

export interface Inputs extends FilesRead {
  /** Where the compile ran. */
  folder: string;
  /** The names in `__has_include`, which clang lists only if it finds them. */
  asked: string[];
}

/** A file's time comes from a clock that lags by a tick. Some file systems keep only even seconds. */
const lagOf = (time: number): number => (time % 1000 === 0 ? 2000 : 20);

/** Nothing is tidied, since `link/..` is not `.`. */
const within = (folder: string, name: string): string => (name.startsWith('/') ? name : `${folder}/${name}`);

/** As clang lists what it finds there: `./inc/` gives `inc/x.h`, and `.` gives `x.h`. */
const prefixOf = (folder: string): string => `${folder}/`.replace(/^(\.\/+)+/, '').replace(/\/+$/, '/');

/** Each file and folder is looked at once in a command. */
export class UnitInputs {
  private readonly started = Date.now();
  private readonly digests = new Map<string, string>();
  private readonly asked = new Map<string, string[] | undefined>();
  private readonly listings = new Map<string, Set<string>>();
  private readonly identities = new Map<string, string>();
  private readonly present = new Map<string, boolean>();

  stateOf(inputs: Inputs, found = this.findable(inputs)): string {
    const files = inputs.files.map((file) => within(inputs.folder, file));
    // `#pragma once` skips a file that was read under another name, so it matters which names are links to one file.
    const firstNames = new Map<string, string>();
    const named = [...files, ...found].map((file) => `${file}\0${cached(firstNames, this.identity(file), () => file)}`);
    return digestOf([...files.map((file) => this.digest(file)), ...named].join('\0'));
  }

  /** After a compile. Undefined if it depends on more than a state holds, or if a file may have changed under it. */
  settle(read: Omit<Inputs, 'asked'>, words: readonly string[]): { inputs: Inputs; state: string } | undefined {
    const files = read.files.map((file) => within(read.folder, file));
    if (!files.every((file) => this.digest(file))) return undefined;
    const asked = [headersAskedFor(words.join('\n')), ...files.map((file) => this.askedIn(file))];
    if (!asked.every((names) => names !== undefined)) return undefined;
    const inputs = { ...read, asked: [...new Set(asked.flat())] };
    const found = this.findable(inputs);
    const isOld = (file: string): boolean => {
      const changed = statOf(file)?.ctimeMs ?? Infinity;
      return changed + lagOf(changed) < this.started;
    };
    return [...new Set([...files, ...found])].every(isOld) ? { inputs, state: this.stateOf(inputs, found) } : undefined;
  }

  private findable({ folder, files, searched, asked }: Inputs): string[] {
    const names = new Set(asked);
    for (const prefix of searched.map(prefixOf))
      for (const file of files)
        if (prefix === '' ? !file.startsWith('/') : file.startsWith(prefix))
          names.add(file.slice(prefix.length).replace(/^\/+/, ''));
    // `#include "x.h"` first looks beside the file that says so, and `-include x.h` in the working folder.
    const places = new Set(['.', ...searched, ...files.map((file) => path.dirname(file))]);
    const wanted = [...names].map((name) => ({ name, first: name.replace(/\/.*/s, '').toLowerCase() }));
    return [...places].flatMap((place) => {
      const whole = within(folder, place);
      const listing = this.listing(whole);
      return wanted
        .filter(({ first }) => listing.has(first))
        .map(({ name }) => within(whole, name))
        .filter((file) => cached(this.present, file, () => isFile(file)));
    });
  }

  /** It saves asking for most files. It is in lower case, since a file system may ignore case. */
  private listing(folder: string): Set<string> {
    const list = (): string[] => ['', '.', '..', ...listFolder(folder).map((name) => name.toLowerCase())];
    return cached(this.listings, folder, () => new Set(list()));
  }

  private identity(file: string): string {
    return cached(this.identities, file, () => {
      const stats = statOf(file);
      return `${stats?.dev} ${stats?.ino}`;
    });
  }

  /** Empty for what is no readable file. */
  private digest(file: string): string {
    return cached(this.digests, file, () => {
      try {
        return isFile(file) ? digestOfFile(file) : '';
      } catch {
        return '';
      }
    });
  }

  private askedIn(file: string): string[] | undefined {
    if (!this.asked.has(file)) this.asked.set(file, headersAskedFor(readFile(file).toString('latin1')));
    return this.asked.get(file);
  }
}
