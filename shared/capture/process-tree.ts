// Two aids for leaving no child behind. Both need Linux; elsewhere they do nothing, and signals reach direct children only.
import fs from 'node:fs';
import { listFolder } from '../system/files.js';

const SETPRIV = '/usr/bin/setpriv';
let hasDeathSignal: boolean | undefined;

function readOrEmpty(file: string): Buffer {
  try {
    return fs.readFileSync(file);
  } catch {
    return Buffer.alloc(0);
  }
}

/** SIGKILL cannot be forwarded, but the kernel can be asked to signal a child whose parent has gone. */
export function dieWithParent(words: readonly string[]): string[] {
  // BusyBox's and old util-linux's setpriv lack the option. Looking inside is cheaper than a trial run.
  hasDeathSignal ??= readOrEmpty(SETPRIV).includes('pdeathsig');
  return hasDeathSignal ? [SETPRIV, '--pdeathsig', 'TERM', '--', ...words] : [...words];
}

export function descendantsOf(ancestor: number): number[] {
  const parents = listFolder('/proc')
    .filter((entry) => /^\d+$/.test(entry))
    .map((id) => [Number(id), Number(/.*\) \S (\d+)/s.exec(readOrEmpty(`/proc/${id}/stat`).toString())?.[1])] as const);
  const family = [ancestor];
  for (const member of family) for (const [id, parent] of parents) if (parent === member) family.push(id);
  return family.slice(1);
}
