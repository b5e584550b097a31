// Kinds of flag, and the flags that several commands share.
import { PRESETS } from '../program/replay/source/presets.js';
import { TllvmError } from '../base/system/errors.js';
import type { OwnFlag } from './manual.js';

export function text(value: string, describe: string, alias?: string) {
  return { type: 'string', requiresArg: true, value, describe, alias } satisfies OwnFlag;
}

export function list(value: string, meaning: string) {
  return { ...text(value, `${meaning} (repeatable)`), array: true } satisfies OwnFlag;
}

/** For values that are flags themselves, as in `--link-arg -lm`. */
function flagList(value: string, meaning: string) {
  return { type: 'string', array: true, nargs: 1, value, describe: `${meaning} (repeatable)` } satisfies OwnFlag;
}

export function toggle(describe: string, alias?: string) {
  return { type: 'boolean', describe, alias } satisfies OwnFlag;
}

export function wholeNumber(flag: string, least: number, describe: string, alias?: string) {
  const coerce = (given: string | string[]): number => {
    const value = [given].flat().at(-1) ?? '';
    if (/^(\d+|0x[\da-f]+)$/i.test(value) && Number(value) >= least) return Number(value);
    throw new TllvmError(`${flag} takes a whole number from ${least}, not "${value}".`);
  };
  return { ...text('N', describe, alias), coerce };
}

/** For every command that looks for a binary's bitcode. */
export const LOCATING = {
  map: list('OLD=NEW', 'the build folder OLD is now NEW'),
  arch: text('NAME', 'the slice of a universal Mach-O file'),
};

export const RECOMPILING = {
  recompile: toggle('compile the recorded units again from their sources'),
  llvm: wholeNumber('--llvm', 1, 'recompile with this version of LLVM'),
  preset: { ...text('KIND', 'recompile for a kind of tool'), choices: PRESETS },
  'add-flag': flagList('FLAG', 'recompile with one more flag'),
  'drop-flag': flagList('GLOB', 'recompile without the flags that match this glob'),
  cache: { ...toggle('neither take recompiled units from the cache nor keep them there'), default: true },
};

export const JOBS = { jobs: wholeNumber('-j', 1, 'how many tools may run at once', 'j') };

export function format<Choices extends readonly string[]>(choices: Choices) {
  return { ...text('FORMAT', 'what to print'), choices, default: 'text' as const };
}

export const JSON_OUTPUT = { json: toggle('the same as --format json') };

export const MERGING = {
  'allow-missing': toggle('go on without bitcode that is gone or changed'),
  'with-shared': toggle('include the shared libraries that carry bitcode'),
  'with-std': toggle("include Rust's standard library"),
};

export const STACK = {
  format: format(['text', 'top', 'json', 'dot', 'svg'] as const),
  ...JSON_OUTPUT,
  limit: wholeNumber('--limit', 0, 'fail if a root needs more bytes than this, or has no bound'),
  assume: text('FILE', 'a JSON file of frames, recursion depths, targets of calls and priorities'),
  'with-std': MERGING['with-std'],
};

export const PASSES = {
  passes: text('PIPELINE', "a pipeline for opt, such as 'default<O2>'"),
  plugin: list('FILE', 'a pass plugin for opt to load'),
  each: toggle('run the passes on each unit by itself, and not on one merged module'),
  'opt-arg': flagList('ARGUMENT', 'one more argument for opt'),
  'link-arg': flagList('ARGUMENT', "one more argument for the link, such as a pass's runtime"),
};

export function passOptions(argv: { plugin?: string[]; optArg?: string[]; linkArg?: string[] }) {
  return { plugins: argv.plugin, optArgs: argv.optArg, linkArgs: argv.linkArg };
}
