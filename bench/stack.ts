// The stack analysis of a kernel that was built with gclang, beside compiling that kernel's bitcode.
import { OUR_BIN, asRatio, asSeconds, printTable } from './bench.js';
import { type Place, run, seconds, takeTurns } from './measure.js';

export async function stackAnalysis(place: Place, rounds: number): Promise<void> {
  await run(place, [`${OUR_BIN}/get-bc`, 'vmlinux']);
  const backEnd = ['-O2', '-Xclang', '-disable-llvm-passes', '-mcmodel=kernel', '-fno-pic'];
  const commands = {
    'code generation of vmlinux.bc': ['clang', ...backEnd, '-c', 'vmlinux.bc', '-o', 'whole.o'],
    'tllvm stack vmlinux': [`${OUR_BIN}/tllvm`, 'stack', 'vmlinux'],
  };
  const times = await takeTurns(Object.entries(commands), rounds, ([, command]) => seconds(() => run(place, command)));
  const [base] = times.values();
  const rows = [...times].map(([[name], time]) => [name, asSeconds(time), asRatio(time, base)]);
  printTable(`Stack analysis of that kernel (median of ${rounds})`, ['', 'wall', 'ratio'], rows);
}
