// npm run bench -- [--peer BIN] [BENCHMARK]...   Prints the tables of docs/performance.md. Linux only.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import yargs from 'yargs';
import { type Bench, type Contender, OUR_BIN } from './bench.js';
import { configure, kernel, rust } from './builds.js';
import { klee, leveldb, lua, tiny } from './compiles.js';
import { muslArchive, scale } from './extraction.js';
import { gcc, nginx, noCompiler } from './gcc.js';
import { icu, postgres } from './large.js';
import { preset, proof } from './proof.js';
import { unreached } from './stack.js';
import { run } from './measure.js';

const BENCHMARKS = {
  leveldb,
  lua,
  klee,
  tiny,
  configure,
  archive: muslArchive,
  scale,
  postgres,
  icu,
  unreached,
  proof,
  preset,
  gcc,
  nginx,
  'no-compiler': noCompiler,
  rust,
  kernel,
};
type Name = keyof typeof BENCHMARKS;

const argv = await yargs(process.argv.slice(2))
  .usage(
    `npm run bench -- [options] [${Object.keys(BENCHMARKS).join(' | ')}]...\n\nWithout names, runs all but the kernel.`,
  )
  .options({
    peer: { type: 'string', describe: "the folder of gllvm's commands" },
    rounds: { type: 'number', default: 3, describe: 'how often each build is timed' },
    parallel: { type: 'boolean', describe: 'also time TLLVM_CAPTURE=parallel' },
    keep: { type: 'boolean', describe: 'keep the build folders' },
  })
  .check(({ _ }) => _.every((name) => name in BENCHMARKS) || 'unknown benchmark')
  .strictOptions()
  .version(false)
  .parse();

const wrapper = (name: string, bin: string, env = {}): Contender => ({
  name,
  cc: `${bin}/gclang`,
  cxx: `${bin}/gclang++`,
  env,
});
const peer = argv.peer && path.resolve(process.env.INIT_CWD ?? '.', argv.peer);
const bench: Bench = {
  folder: fs.mkdtempSync(path.join(os.tmpdir(), 'tllvm-bench-')),
  rounds: argv.rounds,
  peer,
  contenders: [
    { name: 'clang', cc: 'clang', cxx: 'clang++', env: {} },
    wrapper('tllvm', OUR_BIN),
    ...(argv.parallel ? [wrapper('tllvm, parallel', OUR_BIN, { TLLVM_CAPTURE: 'parallel' })] : []),
    ...(peer ? [wrapper('peer', peer)] : []),
  ],
};

const place = { cwd: bench.folder };
process.env.PATH = `${await run(place, ['llvm-config-19', '--bindir'])}:${process.env.PATH}`;
try {
  // The plugin is built once for each compiler, which is not part of any build's time.
  fs.writeFileSync(path.join(bench.folder, 'warm.c'), 'int warm;\n');
  for (const { cc, env } of bench.contenders) await run({ ...place, env }, [cc, '-c', 'warm.c']);
  const clang = (await run(place, ['clang', '--version'])).split('\n')[0];
  console.log(`${os.cpus().length} cores of ${os.cpus()[0]?.model}; ${clang}; Node ${process.version}`);
  const names = (argv._.length > 0 ? argv._ : Object.keys(BENCHMARKS).filter((name) => name !== 'kernel')) as Name[];
  for (const name of names) await BENCHMARKS[name](bench);
} finally {
  if (argv.keep) console.log(`\nThe builds are in ${bench.folder}`);
  else fs.rmSync(bench.folder, { recursive: true, force: true });
}
