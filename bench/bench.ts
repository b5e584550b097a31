// What every benchmark is handed.
import fs from 'node:fs';
import path from 'node:path';
import { type Cost, costOf, median, run } from './measure.js';

export const ROOT = path.resolve(import.meta.dirname, '..');
export const OUR_BIN = path.join(ROOT, 'dist/bin');

export interface Contender {
  name: string;
  cc: string;
  cxx: string;
  env: Record<string, string>;
}

/** For a build whose products are worked on afterwards. */
export const RECORDER: Contender = { name: 'recorded', cc: `${OUR_BIN}/gclang`, cxx: `${OUR_BIN}/gclang++`, env: {} };

export interface Bench {
  folder: string;
  rounds: number;
  peer?: string;
  /** Plain clang comes first. */
  contenders: Contender[];
}

export async function source(bench: Bench, debianPackage: string): Promise<string> {
  const folder = path.join(bench.folder, debianPackage);
  if (!fs.existsSync(folder)) await run({ cwd: ROOT }, ['sh', 'scripts/debian-source.sh', debianPackage, folder]);
  return folder;
}

export function printTable(title: string, header: string[], rows: string[][]): void {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

export const asSeconds = (value = NaN): string => `${value.toFixed(2)} s`;

/** The median, and the least and the greatest. */
export function withSpread(values: readonly number[]): string {
  return `${median(values).toFixed(3)} (${Math.min(...values).toFixed(3)} to ${Math.max(...values).toFixed(3)})`;
}

/** The jobs take turns, so that a slow minute of the machine falls on all alike. This prints each beside the first one of the same round. */
export async function compareWall(
  title: string,
  rounds: number,
  jobs: Record<string, () => Promise<number>>,
): Promise<void> {
  const times = Object.keys(jobs).map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, job] of Object.values(jobs).entries()) times[at]?.push(await job());
  }
  const rows = Object.keys(jobs).map((name, at) => {
    const own = times[at] ?? [];
    return [name, asSeconds(median(own)), withSpread(own.map((time, round) => time / (times[0]?.[round] ?? NaN)))];
  });
  printTable(`${title}, ${rounds} rounds`, ['', 'wall', 'ratio'], rows);
}

/** The commands take turns. Each is printed beside the first one of the same round. */
export async function compareCosts(
  bench: Bench,
  title: string,
  cwd: string,
  commands: Record<string, string[]>,
): Promise<void> {
  const costs = Object.keys(commands).map((): Cost[] => []);
  for (let round = 0; round < bench.rounds; round++)
    for (const [at, command] of Object.values(commands).entries()) costs[at]?.push(await costOf({ cwd }, command));
  const rows = Object.keys(commands).map((name, at) => {
    const own = costs[at] ?? [];
    const ratios = own.map(({ cpu }, round) => cpu / (costs[0]?.[round]?.cpu ?? NaN));
    const megabytes = median(own.map((cost) => cost.megabytes)).toFixed(0);
    return [name, asSeconds(median(own.map(({ cpu }) => cpu))), withSpread(ratios), `${megabytes} MB`];
  });
  printTable(`${title}, ${bench.rounds} rounds`, ['', 'CPU', 'ratio', 'largest process'], rows);
}
