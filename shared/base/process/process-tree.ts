import fs from 'node:fs';
import { groupBy, reachedFrom } from '../system/collections.js';
import { listFolder } from '../system/files.js';

/** Finds the 7 in `12 (a name) S 7 ...`, the content of /proc/12/stat. */
const PARENT_IN_STAT = /.*\) \S (\d+)/s;

function parentOf(pid: number): number | undefined {
  try {
    return Number(PARENT_IN_STAT.exec(fs.readFileSync(`/proc/${pid}/stat`, 'latin1'))?.[1]);
  } catch {
    // It has ended since the listing.
    return undefined;
  }
}

/** Needs Linux. Elsewhere it finds none, and signals reach direct children only. */
export function descendantsOf(ancestor: number): number[] {
  const processes = listFolder('/proc').filter((entry) => /^\d+$/.test(entry));
  const children = groupBy(processes.map(Number), parentOf);
  return [...reachedFrom([ancestor], (pid) => children.get(pid) ?? [])].slice(1);
}
