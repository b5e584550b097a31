// The wall time of whole builds under each compiler wrapper.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, OUR_BIN, ROOT, compareWall } from './bench.js';
import { run, seconds } from './measure.js';
import { type Build, JANSSON_CONFIGURE, KERNEL, buildOnce } from './packages.js';
import { stackAnalysis } from './stack.js';

async function compare(bench: Bench, build: Build): Promise<void> {
  const contenders = bench.contenders.filter(({ name }) => ['clang', 'tllvm', 'peer'].includes(name));
  const jobs = contenders.map((one) => [one.name, async () => (await buildOnce(bench, build, one)).wall] as const);
  await compareWall(build.title, bench.rounds, Object.fromEntries(jobs));
}

export function configure(bench: Bench): Promise<void> {
  return compare(bench, JANSSON_CONFIGURE);
}

export async function kernel(bench: Bench): Promise<void> {
  await compare(bench, KERNEL);
  await stackAnalysis({ cwd: path.join(bench.folder, 'linux-tllvm') }, bench.rounds);
}

export async function rust(bench: Bench): Promise<void> {
  const cwd = path.join(bench.folder, 'rust');
  fs.cpSync(path.join(ROOT, 'examples/rust-crates'), cwd, { recursive: true });
  const buildWith = (RUSTC_WRAPPER: string) => (): Promise<number> => {
    fs.rmSync(path.join(cwd, 'target'), { recursive: true, force: true });
    return seconds(() => run({ cwd, env: { RUSTC_WRAPPER } }, ['cargo', 'build', '--release', '--offline', '-j2']));
  };
  const jobs = { cargo: buildWith(''), grustc: buildWith(`${OUR_BIN}/grustc`) };
  await compareWall('Release build with regex and serde_json', bench.rounds, jobs);
}
