// Measuring time and memory.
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

export interface Cost {
  cpu: number;
  /** Of the largest process. */
  megabytes: number;
}

/** What a command costs, with all that it starts. This needs GNU time. */
export async function costOf(place: Place, command: string[]): Promise<Cost> {
  const { stderr } = await execa('time', ['-f', '%U %S %M', ...command], {
    ...place,
    stdin: 'ignore',
    stdout: 'ignore',
  });
  const [user = NaN, system = NaN, kilobytes = NaN] = stderr
    .slice(stderr.lastIndexOf('\n') + 1)
    .split(' ')
    .map(Number);
  return { cpu: user + system, megabytes: kilobytes / 1024 };
}
