// The whole cost of a wrapper, launcher and plugin included, beside a Node script that only starts the same compile.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, OUR_BIN, printTable } from './bench.js';
import { cpuSeconds, run, takeTurns } from './measure.js';

/** The kernel counts CPU time in hundredths of a second. */
const REPEATS = 10;

export async function wrapperCost({ folder: cwd, rounds }: Bench): Promise<void> {
  fs.writeFileSync(path.join(cwd, 'one.c'), 'int one;\n');
  fs.writeFileSync(
    path.join(cwd, 'spawn.cjs'),
    "require('child_process').spawnSync('clang', process.argv.slice(2), { stdio: 'inherit' });",
  );
  const programs = {
    clang: ['clang'],
    'Node that only spawns clang': ['node', 'spawn.cjs'],
    gclang: [`${OUR_BIN}/gclang`],
  };
  const times = await takeTurns(Object.entries(programs), 5 * rounds, async ([, program]) => {
    const before = cpuSeconds('self').children;
    for (let repeat = 0; repeat < REPEATS; repeat++) await run({ cwd }, [...program, '-c', 'one.c']);
    return (cpuSeconds('self').children - before) / REPEATS;
  });
  const rows = [...times].map(([[name], time]) => [name, `${(1000 * time).toFixed(0)} ms`]);
  printTable(`One-line file (median of ${5 * rounds} sets of ${REPEATS})`, ['', 'CPU'], rows);
}
