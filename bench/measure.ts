// Timing, and watching a process's memory.
import fs from 'node:fs';
import { execa } from 'execa';

export interface Place {
  cwd: string;
  env?: Record<string, string>;
}

export async function run(place: Place, [program = '', ...words]: string[]): Promise<string> {
  return (await execa(program, words, { ...place, stdin: 'ignore', maxBuffer: 1e9 })).stdout;
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** The median of each contender. They take turns, so that a slow minute of the machine falls on all alike. */
export async function takeTurns<Name>(
  names: Name[],
  rounds: number,
  measure: (name: Name) => Promise<number>,
): Promise<Map<Name, number>> {
  const results = new Map(names.map((name) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++) for (const name of names) results.get(name)?.push(await measure(name));
  return new Map([...results].map(([name, values]) => [name, median(values)]));
}

const TICKS_PER_SECOND = 100;

/** CPU seconds from /proc: a process's own, and those of the children that it has waited for. */
export function cpuSeconds(pid: number | 'self'): { own: number; children: number } {
  const [user = 0, system = 0, childUser = 0, childSystem = 0] = fs
    .readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/.*\) /s, '')
    .split(' ')
    .slice(11, 15)
    .map(Number);
  return { own: (user + system) / TICKS_PER_SECOND, children: (childUser + childSystem) / TICKS_PER_SECOND };
}

/** Runs a command and samples its own process, without the tools that it starts. */
export async function watch(
  place: Place,
  [program = '', ...words]: string[],
): Promise<{ wall: number; cpu: number; megabytes: number }> {
  const child = execa(program, words, { ...place, stdin: 'ignore', stdout: 'ignore' });
  const seen = { cpu: 0, megabytes: 0 };
  const timer = setInterval(() => {
    try {
      seen.cpu = cpuSeconds(child.pid ?? 0).own;
      const kilobytes = /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1];
      if (kilobytes) seen.megabytes = Number(kilobytes) / 1024;
    } catch {
      // It has just ended.
    }
  }, 10);
  const wall = await seconds(() => child).finally(() => clearInterval(timer));
  return { wall, ...seen };
}
