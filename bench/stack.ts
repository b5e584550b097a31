// The analyses of a kernel that was built with gclang, beside compiling that kernel's bitcode.
import { OUR_BIN, compareWall } from './bench.js';
import { type Place, run, seconds } from './measure.js';

export async function stackAnalysis(place: Place, rounds: number): Promise<void> {
  await run(place, [`${OUR_BIN}/get-bc`, 'vmlinux']);
  const backEnd = ['-O2', '-Xclang', '-disable-llvm-passes', '-mcmodel=kernel', '-fno-pic'];
  const commands = {
    'code generation of vmlinux.bc': ['clang', ...backEnd, '-c', 'vmlinux.bc', '-o', 'whole.o'],
    'tllvm stack vmlinux': [`${OUR_BIN}/tllvm`, 'stack', 'vmlinux'],
    'tllvm calls vmlinux --callers panic': [`${OUR_BIN}/tllvm`, 'calls', 'vmlinux', '--callers', 'panic'],
  };
  const timed = Object.entries(commands).map(
    ([name, command]) => [name, () => seconds(() => run(place, command))] as const,
  );
  await compareWall('Analyses of that kernel', rounds, Object.fromEntries(timed));
}
