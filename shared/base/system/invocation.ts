// What the command was started with, before sh and Node changed it. The launcher (cmd/launcher/) supplies part of it.
import fs from 'node:fs';
import { fromBytes } from './raw-text.js';
import type { Environment } from './settings.js';

/** What a child inherits besides its words and variables. */
export interface ProcessState {
  /** Open descriptors above 2, such as those of make's jobserver. */
  descriptors: number[];
  ignoredSignals: number[];
  /** The limits that were raised for Node or by it, as `ulimit` names them. */
  softLimits: { flag: string; value: string }[];
}

export interface Invocation extends ProcessState {
  words: string[];
  environment: Environment;
}

/** Matches `my-tool=1`, whose name is no identifier. dash drops such variables. Also read by `grep -E`. */
export const DROPPED_BY_SHELL = /^([0-9][^=]*|[^=]*[^A-Za-z0-9_=][^=]*)=/;

/** Matches those too, and the variables that a shell sets for itself, such as `PWD=/`. */
export const SHELL_MAY_CHANGE = new RegExp(`${DROPPED_BY_SHELL.source}|^(PWD|OLDPWD|IFS|OPTIND|PPID|SHLVL|_)=`);

/** The launcher renames variables such as NODE_OPTIONS with this prefix, so that our own Node does not obey them. */
const HIDDEN = 'TLLVM_HIDDEN_';

/** Higher numbers are real-time signals. They are left alone, since the C library uses some of them itself. */
const LAST_STANDARD_SIGNAL = 31;

const isGarbled = (text: string | undefined): boolean => text?.includes('\ufffd') ?? false;

/** Splits at NULs what `od -An -tx1` printed. */
function stringsInDump(dump: string): string[] {
  return fromBytes(Buffer.from(dump.replace(/\s/g, ''), 'hex')).split('\0');
}

function stringsInProc(entry: string): string[] | undefined {
  try {
    return fromBytes(fs.readFileSync(`/proc/self/${entry}`)).split('\0');
  } catch {
    return undefined;
  }
}

function assign(environment: Environment, assignment: string): void {
  const equals = assignment.indexOf('=');
  if (equals > 0) environment[assignment.slice(0, equals)] = assignment.slice(equals + 1);
}

function restoreEnvironment(environment: Environment, shellDump: string | undefined): void {
  if (Object.values(environment).some(isGarbled)) {
    for (const entry of stringsInProc('environ') ?? []) {
      if (isGarbled(environment[entry.slice(0, entry.indexOf('='))])) assign(environment, entry);
    }
  }
  for (const name of Object.keys(environment)) {
    if (!name.startsWith(HIDDEN)) continue;
    environment[name.slice(HIDDEN.length)] = environment[name];
    Reflect.deleteProperty(environment, name);
  }

  // The launcher ran grep for the variables that sh changes, and added grep's status. 2 means that grep failed.
  const originals = shellDump ? stringsInDump(shellDump) : [];
  if (!['0', '1'].includes(originals.pop() ?? '2')) return;
  for (const name of Object.keys(environment)) {
    if (SHELL_MAY_CHANGE.test(`${name}=`)) Reflect.deleteProperty(environment, name);
  }
  for (const original of originals) assign(environment, original);
}

/** Reads a line of /proc/self/status such as `SigIgn: 0000000000000001`, in which bit 0 is signal 1. */
function signalsInMask(line: string | undefined): number[] {
  const mask = line ? parseInt(line.slice(-8), 16) : 0;
  return Array.from({ length: LAST_STANDARD_SIGNAL }, (_, bit) => bit + 1).filter((n) => (mask >>> (n - 1)) & 1);
}

/** A flag of `ulimit`, with the soft and the hard limit: `-n 1024 unlimited`. */
const LIMIT_TRIPLE = /(-\w)\s+(\d+)\s+(\w+)/g;

/** Reads triples such as `-n 1024 524288`: the flag, the soft limit and the hard one. */
function loweredLimits(triples = ''): ProcessState['softLimits'] {
  return [...triples.matchAll(LIMIT_TRIPLE)].flatMap(([, flag, value, hard]) =>
    flag && value && value !== hard ? { flag, value } : [],
  );
}

export function readInvocation(): Invocation {
  const {
    TLLVM_DESCRIPTORS,
    TLLVM_ARGUMENT_DUMP,
    TLLVM_VARIABLE_DUMP,
    TLLVM_IGNORED_SIGNALS,
    TLLVM_LIMITS,
    TLLVM_ADDED,
    ...environment
  } = process.env;
  if (TLLVM_ADDED) Reflect.deleteProperty(environment, TLLVM_ADDED);
  restoreEnvironment(environment, TLLVM_VARIABLE_DUMP);

  let words = process.argv.slice(2);
  if (words.some(isGarbled)) {
    const exact = TLLVM_ARGUMENT_DUMP ? stringsInDump(TLLVM_ARGUMENT_DUMP) : stringsInProc('cmdline');
    words = exact?.slice(-words.length - 1, -1) ?? words;
  }
  return {
    words,
    environment,
    descriptors: TLLVM_DESCRIPTORS?.match(/\d+/g)?.map(Number) ?? [],
    ignoredSignals: signalsInMask(TLLVM_IGNORED_SIGNALS),
    softLimits: loweredLimits(TLLVM_LIMITS),
  };
}
