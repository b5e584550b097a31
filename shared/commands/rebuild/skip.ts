// Which modules go through the passes.
import picomatch from 'picomatch';
import type { Module } from '../../program/collect/unit.js';
import { TllvmError } from '../../base/system/errors.js';
import { listSome } from '../../base/system/wording.js';

interface Group {
  modules: Module[];
  isSkipped: boolean;
}

/** What picomatch would read as `[ab]`, `{a,b}` or `!(a)`. */
const OTHER_GLOB_MARKS = /[[\]{}()!+@|\\]/g;

/** A pattern is a crate's name, or a glob for whole parts of a source's path: `f.c`, `*.cpp`, `vendor`, `src/io/*`. */
function matcher(pattern: string): (module: Module) => boolean {
  // Only * and ? are special.
  const glob = pattern.replace(/^\.?\/|\/$/g, '').replace(OTHER_GLOB_MARKS, '\\$&') || '**';
  const isPath = picomatch([`**/${glob}`, `**/${glob}/**`], { dot: true });
  const isCrate = picomatch(glob.replaceAll('-', '_'));
  return ({ source, record }) => {
    if (record?.crate === undefined) return isPath(source);
    // A crate's folder is often named after another crate, its workspace.
    return isCrate(record.crate) || (/[./]/.test(pattern) && isPath(source));
  };
}

export function skippedModules(modules: readonly Module[], patterns: readonly string[] = []): Set<Module> {
  const matchers = patterns.map(matcher);
  const idle = patterns.find((_, at) => !modules.some((module) => matchers[at]?.(module)));
  if (idle !== undefined) {
    const names = [...new Set(modules.map(({ record, source }) => record?.crate ?? source))];
    throw new TllvmError(`--skip ${idle} matches no source file or crate.`, `There are: ${listSome(names, 10)}`);
  }
  return new Set(modules.filter((module) => matchers.some((matches) => matches(module))));
}

/** Skipped and other modules are linked apart, in as few groups as keep the order of those whose order matters. */
export function groupModules(
  modules: Module[],
  skipped: ReadonlySet<Module>,
  isOrdered: (module: Module) => boolean,
): Group[] {
  const groups: Group[] = [];
  let lastOrdered = 0;
  for (const module of modules) {
    const isSkipped = skipped.has(module);
    const earliest = isOrdered(module) ? lastOrdered : 0;
    let at = groups.findIndex((group, index) => index >= earliest && group.isSkipped === isSkipped);
    if (at < 0) at = groups.push({ modules: [], isSkipped }) - 1;
    groups[at]?.modules.push(module);
    if (isOrdered(module)) lastOrdered = at;
  }
  return groups;
}
