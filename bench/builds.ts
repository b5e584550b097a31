// Real builds at -j2 under each compiler wrapper.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, type Contender, OUR_BIN, ROOT, asRatio, asSeconds, printTable, source } from './bench.js';
import { type Place, run, seconds, takeTurns } from './measure.js';
import { stackAnalysis } from './stack.js';

interface Build {
  title: string;
  debianPackage: string;
  /** Not timed. Both run in an empty folder. */
  prepare?(place: Place, sources: string, contender: Contender): Promise<unknown>;
  command(sources: string, contender: Contender): string[];
}

const mainContenders = ({ contenders }: Bench): Contender[] =>
  contenders.filter(({ name }) => ['clang', 'tllvm', 'peer'].includes(name));

async function compare(
  bench: Bench,
  build: Build,
  contenders = bench.contenders,
  rounds = bench.rounds,
): Promise<void> {
  const sources = await source(bench, build.debianPackage);
  const times = await takeTurns(contenders, rounds, async (contender) => {
    const cwd = path.join(bench.folder, `${build.debianPackage}-${contender.name.replace(/\W/g, '')}`);
    fs.rmSync(cwd, { recursive: true, force: true });
    fs.mkdirSync(cwd);
    const place = { cwd, env: { ...contender.env, CC: contender.cc, CXX: contender.cxx, KBUILD_OUTPUT: cwd } };
    await build.prepare?.(place, sources, contender);
    return seconds(() => run(place, build.command(sources, contender)));
  });
  const timeOf = (wanted: string): number | undefined => [...times].find(([{ name }]) => name === wanted)?.[1];
  const rows = [...times].map(([{ name }, time]) => [
    name,
    asSeconds(time),
    asRatio(time, timeOf('clang')),
    asRatio(time, timeOf('peer')),
  ]);
  printTable(`${build.title} (median of ${rounds})`, ['', 'wall', 'x clang', 'x peer'], rows);
}

export function leveldb(bench: Bench): Promise<void> {
  const flags = ['-DCMAKE_CXX_FLAGS=-O2 -g', '-DLEVELDB_BUILD_TESTS=OFF', '-DLEVELDB_BUILD_BENCHMARKS=OFF'];
  return compare(bench, {
    title: 'LevelDB, -O2 -g',
    debianPackage: 'leveldb',
    prepare: (place, sources) => run(place, ['cmake', sources, ...flags]),
    command: () => ['make', '-j2'],
  });
}

export function lua(bench: Bench): Promise<void> {
  return compare(bench, {
    title: 'Lua, -O2',
    debianPackage: 'lua5.4',
    prepare: (place, sources) => run(place, ['cp', '-R', `${sources}/src/.`, '.']),
    command: (_, { cc }) => ['make', '-j2', `CC=${cc}`, 'SYSCFLAGS=-DLUA_USE_LINUX', 'all'],
  });
}

export function tinyFiles(bench: Bench): Promise<void> {
  const objects = (sources: string): string[] =>
    fs
      .readdirSync(`${sources}/src/string`)
      .flatMap((name) => (name.endsWith('.c') ? `obj/src/string/${name.slice(0, -1)}o` : []));
  let configuration: string | undefined;
  return compare(bench, {
    title: "musl's src/string",
    debianPackage: 'musl',
    async prepare(place, sources) {
      if (configuration === undefined)
        await run({ ...place, env: { CC: 'clang' } }, [`${sources}/configure`, '--disable-shared']);
      configuration ??= fs.readFileSync(`${place.cwd}/config.mak`, 'utf8');
      fs.writeFileSync(`${place.cwd}/config.mak`, configuration);
      await run(place, [
        'make',
        '-f',
        `${sources}/Makefile`,
        'obj/include/bits/alltypes.h',
        'obj/include/bits/syscall.h',
      ]);
    },
    // The architecture replaces a few of the files with assembly, and those are no target.
    command: (sources, { cc }) => {
      const replaced = fs
        .readdirSync(`${sources}/src/string/${/^ARCH = (.*)/m.exec(configuration ?? '')?.[1]}`)
        .map((name) => path.parse(name).name);
      return [
        'make',
        '-f',
        `${sources}/Makefile`,
        '-j2',
        `CC=${cc}`,
        ...objects(sources).filter((object) => !replaced.includes(path.parse(object).name)),
      ];
    },
  });
}

/** Probes reach neither Node nor capture, so the other ways to run tllvm would only repeat its figure. */
export function configure(bench: Bench): Promise<void> {
  return compare(
    { ...bench, contenders: mainContenders(bench) },
    {
      title: "jansson's ./configure",
      debianPackage: 'jansson',
      prepare: async (_, cwd) => fs.existsSync(`${cwd}/configure`) || run({ cwd }, ['autoreconf', '-fi']),
      command: (sources) => [`${sources}/configure`],
    },
  );
}

export async function kernel(bench: Bench): Promise<void> {
  const build: Build = {
    title: 'Linux, tinyconfig with 64BIT',
    debianPackage: 'linux',
    prepare: (place, cwd, { cc }) => run({ ...place, cwd }, ['sh', `${ROOT}/scripts/kernel-config.sh`, cc]),
    command: (sources, { cc }) => ['make', '-C', sources, '-j2', `CC=${cc}`, 'vmlinux'],
  };
  await compare(bench, build, mainContenders(bench), 1);
  await stackAnalysis({ cwd: path.join(bench.folder, 'linux-tllvm') }, bench.rounds);
}

export async function rust(bench: Bench): Promise<void> {
  const cwd = path.join(bench.folder, 'rust');
  fs.cpSync(path.join(ROOT, 'examples/rust-crates'), cwd, { recursive: true });
  const times = await takeTurns(['', `${OUR_BIN}/grustc`], bench.rounds, (RUSTC_WRAPPER) => {
    fs.rmSync(path.join(cwd, 'target'), { recursive: true, force: true });
    return seconds(() => run({ cwd, env: { RUSTC_WRAPPER } }, ['cargo', 'build', '--release', '--offline', '-j2']));
  });
  const rows = [...times].map(([wrapper, time]) => [
    wrapper ? 'grustc' : 'cargo',
    asSeconds(time),
    asRatio(time, times.get('')),
  ]);
  printTable(`Release build with regex and serde_json (median of ${bench.rounds})`, ['', 'wall', 'x cargo'], rows);
}
