// How to build each of the real packages.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, type Contender, ROOT, source } from './bench.js';
import { type Place, run, seconds } from './measure.js';

export interface Build {
  title: string;
  debianPackage: string;
  /** Not timed. Both run in an empty folder. */
  prepare(place: Place, sources: string, contender: Contender): Promise<unknown>;
  command(sources: string, contender: Contender, place: Place): string[];
}

/** Gives the folder of the build, and its wall time. */
export async function buildOnce(
  bench: Bench,
  build: Build,
  contender: Contender,
): Promise<{ cwd: string; wall: number }> {
  const sources = await source(bench, build.debianPackage);
  const cwd = path.join(bench.folder, `${build.debianPackage}-${contender.name.replace(/\W/g, '')}`);
  fs.rmSync(cwd, { recursive: true, force: true });
  fs.mkdirSync(cwd);
  const place = { cwd, env: { ...contender.env, CC: contender.cc, CXX: contender.cxx, KBUILD_OUTPUT: cwd } };
  await build.prepare(place, sources, contender);
  return { cwd, wall: await seconds(() => run(place, build.command(sources, contender, place))) };
}

export const LEVELDB: Build = {
  title: 'LevelDB, -O2 -g',
  debianPackage: 'leveldb',
  prepare: (place, sources) =>
    run(place, [
      'cmake',
      sources,
      '-DCMAKE_CXX_FLAGS=-O2 -g',
      '-DLEVELDB_BUILD_TESTS=OFF',
      '-DLEVELDB_BUILD_BENCHMARKS=OFF',
    ]),
  command: () => ['make', '-j2'],
};

function luaWith(flags: string): Build {
  return {
    title: `Lua, ${flags}`,
    debianPackage: 'lua5.4',
    prepare: (place, sources) => run(place, ['cp', '-R', `${sources}/src/.`, '.']),
    command: (_, { cc }) => [
      'make',
      '-j2',
      `CC=${cc}`,
      `CFLAGS=${flags} -Wall -Wextra -DLUA_COMPAT_5_3 -DLUA_USE_LINUX`,
      'all',
    ],
  };
}

export const LUA = luaWith('-O2');
export const LUA_FOR_KLEE = luaWith('-g -O1 -Xclang -disable-llvm-passes');

export const MUSL_STRINGS: Build = {
  title: "musl's src/string",
  debianPackage: 'musl',
  prepare: (place, sources) => run({ ...place, env: { CC: 'clang' } }, [`${sources}/configure`, '--disable-shared']),
  command(sources, { cc }, { cwd }) {
    const stems = (folder: string): string[] =>
      fs.readdirSync(`${sources}/src/string/${folder}`).flatMap((name) => /^(.*)\.[csS]$/.exec(name)?.[1] ?? []);
    // The architecture replaces a few of the files with assembly, and those are no target.
    const replaced = stems(/^ARCH = (.*)/m.exec(fs.readFileSync(`${cwd}/config.mak`, 'utf8'))?.[1] ?? 'unknown');
    const objects = stems('.').flatMap((stem) => (replaced.includes(stem) ? [] : `obj/src/string/${stem}.o`));
    return ['make', '-f', `${sources}/Makefile`, '-j2', `CC=${cc}`, ...objects];
  },
};

export const JANSSON_CONFIGURE: Build = {
  title: "jansson's ./configure",
  debianPackage: 'jansson',
  prepare: async (_, cwd) => fs.existsSync(`${cwd}/configure`) || run({ cwd }, ['autoreconf', '-fi']),
  command: (sources) => [`${sources}/configure`],
};

export const KERNEL: Build = {
  title: 'Linux, tinyconfig with 64BIT',
  debianPackage: 'linux',
  prepare: (place, cwd, { cc }) => run({ ...place, cwd }, ['sh', `${ROOT}/scripts/kernel-config.sh`, cc]),
  command: (sources, { cc }) => ['make', '-C', sources, '-j2', `CC=${cc}`, 'vmlinux'],
};

export function postgresWith(flags: string): Build {
  return {
    title: `PostgreSQL's server, ${flags}`,
    debianPackage: 'postgresql-15',
    async prepare(place, sources) {
      await run(place, [`${sources}/configure`, `CFLAGS=${flags}`, '--without-readline', '--without-zlib']);
      await run(place, ['make', '-C', 'src/backend', 'generated-headers']);
    },
    command: () => ['make', '-j2', '-C', 'src/backend', 'postgres'],
  };
}

export const GENRB: Build = {
  title: "ICU's genrb, linked statically, -O2",
  debianPackage: 'icu',
  async prepare(place, sources) {
    await run(place, [`${sources}/source/configure`, 'CXXFLAGS=-O2', '--enable-static', '--disable-shared']);
    await run(place, ['mkdir', 'lib', 'bin']);
    for (const folder of ['stubdata', 'common', 'i18n', 'tools/toolutil'])
      await run(place, ['make', '-j2', '-C', folder]);
  },
  command: () => ['make', '-j2', '-C', 'tools/genrb'],
};
