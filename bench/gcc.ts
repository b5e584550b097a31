// What `tllvm exec` costs: with GCC beneath, beside the two builds that it consists of, and with no compiler at all.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, OUR_BIN, compareWall, source } from './bench.js';
import { run, seconds } from './measure.js';
import { LUA, buildOnce } from './packages.js';

const EXEC = [`${OUR_BIN}/tllvm`, 'exec', '--'];

export async function gcc(bench: Bench): Promise<void> {
  const bare = { name: 'gcc', cc: 'gcc', cxx: 'g++', env: {} };
  const { cwd } = await buildOnce(bench, LUA, bare);
  const build = async (before: string[], cc: string, ...more: string[]): Promise<number> => {
    await run({ cwd }, ['make', 'clean']);
    const command = LUA.command('', { ...bare, cc }, { cwd });
    return seconds(() =>
      run({ cwd }, [...before, ...(more.length > 0 ? [...command.slice(0, -1), ...more] : command)]),
    );
  };
  await compareWall(LUA.title, bench.rounds, {
    "GCC's build, then clang's bitcode compiles": async () =>
      (await build([], 'gcc')) + (await build([], 'clang -emit-llvm', 'o')),
    'tllvm exec': () => build(EXEC, 'gcc'),
  });
}

/** These two modules need PCRE and zlib. */
const NGINX_BUILD = './configure --with-cc=gcc --without-http_rewrite_module --without-http_gzip_module && make -j2';

export async function nginx(bench: Bench): Promise<void> {
  const cwd = await source(bench, 'nginx');
  const build = (before: string[]): Promise<number> => {
    fs.rmSync(path.join(cwd, 'objs'), { recursive: true, force: true });
    return seconds(() => run({ cwd }, [...before, 'sh', '-c', NGINX_BUILD]));
  };
  const bitcodeCompiles = (): Promise<number> => {
    const rules = fs.readFileSync(path.join(cwd, 'objs/Makefile'), 'utf8');
    const objects = rules.match(/^objs\/\S+\.o(?=:)/gm) ?? [];
    for (const object of objects) fs.rmSync(path.join(cwd, object));
    return seconds(() => run({ cwd }, ['make', '-j2', '-f', 'objs/Makefile', 'CC=clang -emit-llvm -w', ...objects]));
  };
  await compareWall('nginx, with its configure step', bench.rounds, {
    "GCC's build, then clang's bitcode compiles": async () => (await build([])) + (await bitcodeCompiles()),
    'tllvm exec': () => build(EXEC),
  });
}

const PAGES = 2000;

/** Each page takes a shell and three short programs, so starting programs is nearly all of the work. */
const PAGES_MAKEFILE = `all: $(patsubst %.txt,%.page,$(wildcard *.txt))
%.page: %.txt
\tsed s/line/LINE/ $< | sort -r | tr -d 0 >$@
`;

export async function noCompiler(bench: Bench): Promise<void> {
  const cwd = fs.mkdtempSync(path.join(bench.folder, 'pages-'));
  const stems = Array.from({ length: PAGES }, (_, at) => path.join(cwd, String(at)));
  fs.writeFileSync(path.join(cwd, 'Makefile'), PAGES_MAKEFILE);
  for (const stem of stems) fs.writeFileSync(`${stem}.txt`, `line of ${stem}\n`.repeat(100));
  const build = (before: string[]): Promise<number> => {
    for (const stem of stems) fs.rmSync(`${stem}.page`, { force: true });
    return seconds(() => run({ cwd }, [...before, 'make', '-s', '-j2']));
  };
  // What tllvm exec sets up on first use is not part of any build's time.
  await run({ cwd }, [...EXEC, 'true']);
  await compareWall(`A build of ${PAGES} steps that runs no compiler`, bench.rounds, {
    make: () => build([]),
    'tllvm exec': () => build(EXEC),
  });
}
