// The CPU time of real compiles under each wrapper. A package is built once to learn its commands; then the contenders
// take turns file by file, which is far steadier than whole builds in turn.
import fs from 'node:fs';
import path from 'node:path';
import { entriesIn } from '../shared/base/records/entries.js';
import type { UnitRecord } from '../shared/base/records/record.js';
import { type Bench, type Contender, RECORDER, asSeconds, printTable, withSpread } from './bench.js';
import { cpuSecondsOf, median } from './measure.js';
import { type Build, LEVELDB, LUA, LUA_FOR_KLEE, MUSL_STRINGS, buildOnce } from './packages.js';

function compilesIn(folder: string): UnitRecord[] {
  const objects = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.o'));
  return objects.sort().flatMap((name) => entriesIn(path.join(folder, name)).flatMap(({ record }) => record ?? []));
}

async function compare(bench: Bench, build: Build): Promise<void> {
  const compiles = compilesIn((await buildOnce(bench, build, RECORDER)).cwd);
  const { contenders } = bench;
  const rounds: Map<Contender, number>[] = [];
  while (rounds.length < bench.rounds) {
    const sums = new Map<Contender, number>();
    for (const [index, { directory: cwd, driver, command }] of compiles.entries()) {
      // Whoever runs first warms the caches for the others, so that goes round too.
      const first = (index + rounds.length) % contenders.length;
      for (const contender of [...contenders.slice(first), ...contenders.slice(0, first)]) {
        const words = [driver === 'c++' ? contender.cxx : contender.cc, ...command.slice(1)];
        sums.set(contender, (sums.get(contender) ?? 0) + (await cpuSecondsOf({ cwd, env: contender.env }, words)));
      }
    }
    rounds.push(sums);
  }
  const timesOf = (contender?: Contender): number[] => rounds.map((sums) => (contender && sums.get(contender)) ?? NaN);
  const bare = timesOf(contenders[0]);
  const rows = contenders.map((contender) => [
    contender.name,
    asSeconds(median(timesOf(contender))),
    withSpread(timesOf(contender).map((time, round) => time / (bare[round] ?? NaN))),
  ]);
  printTable(`${build.title}: ${compiles.length} files, ${bench.rounds} rounds`, ['', 'CPU', 'x clang'], rows);
}

export const tiny = (bench: Bench): Promise<void> => compare(bench, MUSL_STRINGS);
export const lua = (bench: Bench): Promise<void> => compare(bench, LUA);
export const klee = (bench: Bench): Promise<void> => compare(bench, LUA_FOR_KLEE);
export const leveldb = (bench: Bench): Promise<void> => compare(bench, LEVELDB);
