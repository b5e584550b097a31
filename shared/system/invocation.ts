// What the command was started with, before Node changed it. The launcher (cmd/launcher/) supplies part of it.
import fs from 'node:fs';
import { fromBytes } from './raw-text.js';
import type { Environment } from './settings.js';

export interface Invocation {
  words: string[];
  environment: Environment;
  /** Open descriptors above 2, such as those of make's jobserver. */
  descriptors: number[];
}

const HIDDEN = 'TLLVM_HIDDEN_';

const isGarbled = (text: string | undefined): boolean => text?.includes('\ufffd') ?? false;

/** The exact strings of /proc/self/`entry`, or of the hex dump that the launcher makes where there is no /proc. */
function exactStrings(entry: string, dump: string | undefined): string[] | undefined {
  try {
    const bytes = dump ? Buffer.from(dump.replace(/\s/g, ''), 'hex') : fs.readFileSync(`/proc/self/${entry}`);
    return fromBytes(bytes).split('\0').slice(0, -1);
  } catch {
    return undefined;
  }
}

export function readInvocation(): Invocation {
  const { TLLVM_DESCRIPTORS, TLLVM_ARGUMENT_DUMP, TLLVM_ADDED, ...environment } = process.env;
  if (TLLVM_ADDED) Reflect.deleteProperty(environment, TLLVM_ADDED);
  let words = process.argv.slice(2);
  if (words.some(isGarbled)) words = exactStrings('cmdline', TLLVM_ARGUMENT_DUMP)?.slice(-words.length) ?? words;

  if (Object.values(environment).some(isGarbled)) {
    for (const entry of exactStrings('environ', undefined) ?? []) {
      const name = entry.slice(0, entry.indexOf('='));
      if (isGarbled(environment[name])) environment[name] = entry.slice(name.length + 1);
    }
  }
  for (const name of Object.keys(environment)) {
    if (!name.startsWith(HIDDEN)) continue;
    environment[name.slice(HIDDEN.length)] = environment[name];
    Reflect.deleteProperty(environment, name);
  }
  return { words, environment, descriptors: TLLVM_DESCRIPTORS?.match(/\d+/g)?.map(Number) ?? [] };
}
