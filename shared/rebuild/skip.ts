// Which modules go through the passes.
import type { Module } from '../extract/unit.js';
import { TllvmError } from '../system/errors.js';
import { listSome } from '../system/wording.js';

export interface Group {
  modules: Module[];
  isSkipped: boolean;
}

/** A pattern is a crate's name, or a glob for whole parts of a source's path: `f.c`, `*.cpp`, `vendor`, `src/io/*`. */
function matcher(pattern: string): (module: Module) => boolean {
  const glob = pattern
    .replace(/^\.\/|\/$/g, '')
    .replace(/[.+^${}()|[\]\\]/g, '\\$&')
    .replace(/\?/g, '[^/]');
  const path = new RegExp(`(^|/)${glob.replace(/\*+/g, (stars) => (stars === '*' ? '[^/]*' : '.*'))}(/|$)`);
  const name = new RegExp(`^${glob.replaceAll('-', '_').replace(/\*+/g, '.*')}$`);
  return ({ source, record }) => {
    if (record?.crate === undefined) return path.test(source);
    // A crate's folder is often named after another crate, its workspace.
    return name.test(record.crate) || (/[./]/.test(pattern) && path.test(source));
  };
}

/** Skipped and other modules are linked apart, in as few groups as keep their constructors in order. */
export function groupModules(
  modules: Module[],
  patterns: readonly string[],
  initialised: ReadonlySet<Module>,
): Group[] {
  const matchers = patterns.map(matcher);
  const idle = patterns.find((_, at) => !modules.some((module) => matchers[at]?.(module)));
  if (idle !== undefined) {
    const names = [...new Set(modules.map(({ record, source }) => record?.crate ?? source))];
    throw new TllvmError(`--skip ${idle} matches no source file or crate.`, `There are: ${listSome(names, 10)}`);
  }

  const groups: Group[] = [];
  let lastInitialised = 0;
  for (const module of modules) {
    const isSkipped = matchers.some((matches) => matches(module));
    const earliest = initialised.has(module) ? lastInitialised : 0;
    let at = groups.findIndex((group, index) => index >= earliest && group.isSkipped === isSkipped);
    if (at < 0) at = groups.push({ modules: [], isSkipped }) - 1;
    groups[at]?.modules.push(module);
    if (initialised.has(module)) lastInitialised = at;
  }
  return groups;
}
