// What `get-bc --for TOOL` tells the user once the module is written.
import path from 'node:path';
import type { Collection } from '../extract/collect.js';
import type { Module } from '../extract/unit.js';
import { macrosOf } from '../recompile/macros.js';
import { type FlagChanges, changedFlags } from '../recompile/presets.js';
import { recordedLine } from '../records/link-reading.js';
import { realPath } from '../system/files.js';
import type { Context } from '../toolchain/run.js';
import { findProgram, pathFolders } from '../toolchain/search.js';
import type { AnalyserName, FoundAnalyser } from './analysers.js';

export interface NextSteps {
  tool: AnalyserName;
  /** To be run in this order. */
  commands: string[][];
  /** How many units have `NDEBUG` on their command line, and so no assertions. */
  unitsWithNdebug: number;
}

/** Every link takes these by itself. */
const USUAL_LIBRARY = /^(ld[-.]|lib(c|stdc\+\+|gcc_s|System|asan|ubsan)[.-])/;

function librariesOf({ scan, libraries, modules }: Collection): string[] {
  return libraries.flatMap(({ name, scan: library }) => {
    const isLeftOut = scan.dependencies?.needed.includes(name) && !modules.some((one) => one.holder === library?.file);
    if (!isLeftOut || USUAL_LIBRARY.test(path.basename(name))) return [];
    if (!library) return `-l:${name}`;
    const folder = path.dirname(library.file);
    return /^(\/usr)?\/lib/.test(folder) ? library.file : [library.file, '-Xlinker', '-rpath', '-Xlinker', folder];
  });
}

function hasNdebug({ record }: Module, changes: FlagChanges): boolean {
  const flags = record ? recordedLine(record).arguments.map(({ words }) => words) : [];
  return macrosOf(changedFlags(flags, changes).flat()).has('NDEBUG');
}

/** `merged` has the modules that `file` was made of, and `parts` what was taken of each input. */
export function nextSteps(
  { settings, log }: Context,
  { name, row, program = row.program ?? '' }: FoundAnalyser,
  { file, merged, parts }: { file: string; merged: Collection; parts: readonly Collection[] },
  options: FlagChanges & { entry?: string[] },
): NextSteps {
  const { symbols } = merged;
  const entries = options.entry ?? [];
  const defines = (wanted: string): boolean =>
    entries.length > 0 ? entries.includes(wanted) : symbols.definers.has(wanted);
  const starts = row.starts?.(entries) ?? [];
  if (starts.length > 0 && !starts.some(defines))
    log.warning(`the module has no ${starts.join(' or ')} for ${name} to start from. Give one with --harness.`);

  const onPath = findProgram(path.basename(program), pathFolders(settings));
  const typed = onPath !== undefined && realPath(onPath) === realPath(program) ? path.basename(program) : program;
  const isCxx = symbols.undefinedNames().some((one) => /^(_Z|__gxx_|__cxa_(?!atexit))/.test(one));
  const driver = isCxx ? typed.replace(/(-\d+)?$/, '++$1') : typed;
  const libraries = parts.flatMap(librariesOf);
  return {
    tool: name,
    commands: row.commands({ file, program: typed, driver, libraries, defines, entries }),
    unitsWithNdebug: parts.flatMap(({ modules }) => modules).filter((module) => hasNdebug(module, options)).length,
  };
}
