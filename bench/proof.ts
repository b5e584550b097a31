// Proving, rebuilding and recompiling a program, beside building it.
import { type Bench, OUR_BIN, RECORDER, compareWall } from './bench.js';
import { run, seconds } from './measure.js';
import { LEVELDB, LUA, buildOnce } from './packages.js';

export async function proof(bench: Bench): Promise<void> {
  const { cwd } = await buildOnce(bench, LUA, RECORDER);
  const [bare = RECORDER] = bench.contenders;
  const tllvm = (...words: string[]): Promise<number> => seconds(() => run({ cwd }, [`${OUR_BIN}/tllvm`, ...words]));
  await compareWall(LUA.title, bench.rounds, {
    'the build with clang': async () => (await buildOnce(bench, LUA, bare)).wall,
    'tllvm verify': () => tllvm('verify', 'lua'),
    'tllvm rebuild': () => tllvm('rebuild', 'lua', '-o', 'again'),
  });
}

export async function preset(bench: Bench): Promise<void> {
  const [bare = RECORDER] = bench.contenders;
  for (const [build, binary] of [
    [LUA, 'lua'],
    [LEVELDB, 'libleveldb.a'],
  ] as const) {
    const { cwd } = await buildOnce(bench, build, RECORDER);
    await compareWall(build.title, bench.rounds, {
      'the build with clang': async () => (await buildOnce(bench, build, bare)).wall,
      'get-bc --preset analysis': () =>
        seconds(() => run({ cwd }, [`${OUR_BIN}/get-bc`, '-b', '--no-cache', '--preset', 'analysis', binary])),
    });
  }
}
