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

/** The CPU time of a command and all that it starts, to the millisecond. */
export async function cpuSecondsOf(place: Place, command: string[]): Promise<number> {
  const timed = 'TIMEFORMAT="%3U %3S"; { time "$@" >/dev/null 2>&1; } 2>&1';
  const times = await run(place, ['bash', '-c', timed, 'bench', ...command]);
  return times.split(' ').reduce((sum, time) => sum + Number(time.replace(',', '.')), 0);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** Runs a command and samples its own process, without the tools that it starts. */
export async function watch(
  place: Place,
  [program = '', ...words]: string[],
): Promise<{ wall: number; megabytes: number }> {
  const child = execa(program, words, { ...place, stdin: 'ignore', stdout: 'ignore' });
  const seen = { megabytes: 0 };
  const timer = setInterval(() => {
    try {
      const kilobytes = /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1];
      if (kilobytes) seen.megabytes = Number(kilobytes) / 1024;
    } catch {
      // It has just ended.
    }
  }, 10);
  const wall = await seconds(() => child).finally(() => clearInterval(timer));
  return { wall, ...seen };
}
