// What `get-bc --for TOOL` tells the user once the module is written.
import path from 'node:path';
import type { Collection } from '../../program/collect/collect.js';
import type { Module } from '../../program/collect/unit.js';
import { macrosOf } from '../../program/replay/source/macros.js';
import { type FlagChanges, changedFlags } from '../../program/replay/source/presets.js';
import { recordedLine } from '../../base/records/link-reading.js';
import { realPath } from '../../base/system/files.js';
import type { Context } from '../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import type { AnalyserName, FoundAnalyser } from './analysers.js';

export interface NextSteps {
  tool: AnalyserName;
  /** To be run in this order. */
  commands: string[][];
  /** What the user has to prepare for them. */
  needs?: string;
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

/** clang would replace the module's target with its own. AFL++ chooses its 32-bit runtime only for `-m32`. */
function targetFlags({ modules: [first] }: Collection): string[] {
  const triple = first?.header.triple ?? '';
  if (process.arch === 'x64' && /^i\d86-/.test(triple)) return ['-m32'];
  return triple.startsWith(process.arch === 'x64' ? 'x86_64' : 'aarch64') ? [] : [`--target=${triple}`];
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
  if (row.starts && !row.starts.some(defines))
    log.warning(`the module has no ${row.starts.join(' or ')} for ${name} to start from. Give one with --harness.`);

  const onPath = findProgram(path.basename(program), pathFolders(settings));
  const typed = onPath !== undefined && realPath(onPath) === realPath(program) ? path.basename(program) : program;
  const isCxx = symbols.undefinedNames().some((one) => /^(_Z|__gxx_|__cxa_(?!atexit))/.test(one));
  const driver = [isCxx ? typed.replace(/(-\d+)?$/, '++$1') : typed, ...targetFlags(merged)];
  const libraries = parts.flatMap(librariesOf);
  return {
    tool: name,
    commands: row.commands({ file, program: typed, driver, libraries, defines }),
    needs: row.needs,
    unitsWithNdebug: parts.flatMap(({ modules }) => modules).filter((module) => hasNdebug(module, options)).length,
  };
}
