// Works out the results of a program's getopt calls. Pure. The module has been optimised once, so that LLVM has
// already proved which argv and tables reach the calls.
import { BAKED_ARGV, PROGRAM_MAIN } from '../c-source.js';
import type { ArgvWord } from '../manifest.js';
import {
  type ProgramText,
  constantString,
  longOptionTable,
  parseGetoptCall,
  readProgram,
  valuesIn,
} from './program-text.js';
import { type LongOption, type Replay, Undecided, replayGetopt } from './replay.js';
import { type EarlierCode, checkIsOnlyRead, checkScanIsUndisturbed, earlierCode } from './safety.js';

function tableAt(program: ProgramText, { bodies, opening }: EarlierCode, operand: string): LongOption[] {
  const what = 'the table of long options';
  if (operand.startsWith('@')) {
    if (!/\bconstant /.test(program.variables.get(operand) ?? '')) checkIsOnlyRead(bodies, operand, what, () => false);
    return longOptionTable(program, operand);
  }
  // A table in a local variable is copied there from a constant.
  const [own = []] = bodies;
  const copy = own.find((line) => opening.has(line) && line.includes('@llvm.memcpy.') && valuesIn(line)[1] === operand);
  const constant = valuesIn(copy ?? '')[2] ?? '';
  if (
    !/\bconstant /.test(program.variables.get(constant) ?? '') ||
    !own.some((line) => line.includes(`${operand} = alloca `))
  ) {
    throw new Undecided(`${what} is not constant`);
  }
  checkIsOnlyRead([own], operand, what, (line) => line === copy);
  return longOptionTable(program, constant);
}

/** Throws Undecided if the real call has to stay. */
export function decideGetopt(lines: readonly string[], argv: readonly ArgvWord[]): Replay {
  const program = readProgram(lines);
  const mentions = lines.filter(
    (line) => /@(__posix_)?getopt(_long(_only)?)?\b(?![.$-])/.test(line) && !line.startsWith('declare '),
  );
  const own = (program.functions.get(`@${PROGRAM_MAIN}`) ?? []).flatMap((block) => block.lines);
  const calls = own.flatMap((line) => parseGetoptCall(line) ?? []);
  const [call] = calls;
  if (mentions.length === 0) throw new Undecided('the program does not call it');
  if (!call || calls.length < mentions.length)
    throw new Undecided('it is not only the getopt or getopt_long of the C library, called on the way from main');
  if (lines.filter((line) => !line.startsWith('!') && valuesIn(line).includes(`@${PROGRAM_MAIN}`)).length > 2)
    throw new Undecided('the program calls main again');

  const [count, vector, letters, table] = call.operands;
  const isSame = calls.every(
    ({ name, operands }) => name === call.name && operands.slice(0, 4).join() === call.operands.slice(0, 4).join(),
  );
  if (!isSame || count !== String(argv.length) || vector !== `@${BAKED_ARGV}`)
    throw new Undecided("it is not always given main's own arguments");
  const earlier = earlierCode(program);
  checkScanIsUndisturbed(earlier);
  // getopt does not look at argv[0] unless it has to complain.
  const usesName = new RegExp(`^ +(%\\S+ = load ptr|store ptr [%@][\\w.]+), ptr @${BAKED_ARGV},`);
  checkIsOnlyRead(
    earlier.bodies,
    `@${BAKED_ARGV}`,
    'argv',
    (line) => usesName.test(line) && !line.includes(`store ptr @${BAKED_ARGV},`),
  );

  const order = call.name === '__posix_getopt' ? '+' : '';
  const options = table === undefined || table === 'null' ? undefined : tableAt(program, earlier, table);
  return replayGetopt(argv, order + constantString(program, letters).replace(order ? /^\+/ : /^/, ''), options);
}
