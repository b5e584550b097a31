// What follows the build of a large program: its merge beside a bare llvm-link, and the questions that are asked of it.
import { type Bench, OUR_BIN, RECORDER, compareCosts } from './bench.js';
import { run } from './measure.js';
import { type Build, GENRB, buildOnce, postgresWith } from './packages.js';

const [GET_BC, TLLVM] = [`${OUR_BIN}/get-bc`, `${OUR_BIN}/tllvm`];

const NO_EXTRAS = ['--disable-verify', '--preserve-bc-uselistorder=false'];

async function afterBuild(bench: Bench, build: Build, program: string, smallFunction: string): Promise<void> {
  const { cwd } = await buildOnce(bench, build, RECORDER);
  await run({ cwd }, [GET_BC, '-m', '-o', 'whole.bc', program]);
  await compareCosts(bench, build.title, cwd, {
    'llvm-link, given the list': ['llvm-link', '@whole.bc.llvm.manifest', '-o', 'bare.bc'],
    'get-bc': [GET_BC, program],
    'reading and writing the result': ['llvm-link', 'whole.bc', ...NO_EXTRAS, '-o', 'bare.bc'],
    [`get-bc --entry ${smallFunction}`]: [GET_BC, '--entry', smallFunction, program],
    [`calls --callers ${smallFunction}`]: [TLLVM, 'calls', program, '--callers', smallFunction],
    [`stack, for ${smallFunction}`]: [TLLVM, 'stack', program, smallFunction],
    stack: [TLLVM, 'stack', program],
  });
  // A cache of its own holds no unit yet.
  const preset = ['env', `TLLVM_CACHE=${cwd}/cache`, GET_BC, '--preset', 'analysis', program];
  await compareCosts({ ...bench, rounds: 1 }, build.title, cwd, { 'get-bc --preset analysis': preset, again: preset });
}

export async function postgres(bench: Bench): Promise<void> {
  for (const flags of ['-O2', '-O0 -g'])
    await afterBuild(bench, postgresWith(flags), 'src/backend/postgres', 'pg_strcasecmp');
}

export const icu = (bench: Bench): Promise<void> => afterBuild(bench, GENRB, 'bin/genrb', 'uprv_stricmp_72');
