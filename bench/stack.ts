// The analyses of a kernel that was built with gclang, and that of one function in a large file.
import fs from 'node:fs';
import path from 'node:path';
import { type Bench, OUR_BIN, compareCosts, compareWall } from './bench.js';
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

/** The bound of a `main` that calls nothing, alone and beside 33 MB of code that it does not reach. */
export async function unreached(bench: Bench): Promise<void> {
  const cwd = fs.mkdtempSync(path.join(bench.folder, 'unreached-'));
  // The three bytes are x86's `add $1, %eax`.
  const routine = (at: number): string =>
    `.type f${at}, @function\nf${at}: .fill 2000, 3, 0x01c083\nret\n.size f${at}, . - f${at}\n`;
  const code = Array.from({ length: 5500 }, (_, at) => routine(at)).join('');
  fs.writeFileSync(path.join(cwd, 'code.s'), `${code}.section .note.GNU-stack, "", @progbits\n`);
  fs.writeFileSync(path.join(cwd, 'main.c'), 'int main(void) { return 0; }\n');
  await run({ cwd }, [`${OUR_BIN}/gclang`, 'main.c', '-o', 'small']);
  await run({ cwd }, [`${OUR_BIN}/gclang`, 'main.c', 'code.s', '-o', 'large']);
  const stack = (file: string): string[] => [`${OUR_BIN}/tllvm`, 'stack', file, 'main'];
  await compareCosts(bench, 'tllvm stack of an empty main', cwd, {
    alone: stack('small'),
    'beside 33 MB': stack('large'),
  });
}
