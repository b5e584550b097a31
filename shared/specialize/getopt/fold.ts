// Replaces a program's getopt calls by their results. Pure. The module has been optimised once, so that LLVM has
// already proved which argv and tables reach the calls.
import { splitBracket } from '../../toolchain/module-text.js';
import { BAKED_ARGV, PROGRAM_MAIN } from '../c-source.js';
import type { ArgvWord } from '../manifest.js';
import { type ProgramText, constantString, longOptionTable, readProgram, valuesIn } from './program-text.js';
import { type LongOption, REPLAY_FUNCTION, type Replay, Undecided, replayGetopt } from './replay.js';
import { type EarlierCode, GETOPT_CALL, checkIsOnlyRead, checkScanIsUndisturbed, earlierCode } from './safety.js';

export type Folding = { lines: string[]; replay: Replay } | { reason: string };

const STEP = '%tllvm.step';

function parseCall(line: string): { name: string; start: number; end: number; operands: string[] } | undefined {
  const match = GETOPT_CALL.exec(line);
  if (!match) return undefined;
  const { items, end } = splitBracket(line, match.index + match[0].length - 1);
  // A constant expression is kept whole, and then matches nothing that we know.
  return {
    name: match[1] ?? '',
    start: match.index,
    end,
    operands: items.map((item) => (item.endsWith(')') ? item : (item.split(' ').at(-1) ?? ''))),
  };
}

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

function decide(lines: readonly string[], argv: readonly ArgvWord[]): Replay {
  const program = readProgram(lines);
  const mentions = lines.filter(
    (line) => /@(__posix_)?getopt(_long(_only)?)?\b(?![.$-])/.test(line) && !line.startsWith('declare '),
  );
  const own = (program.functions.get(`@${PROGRAM_MAIN}`) ?? []).flatMap((block) => block.lines);
  const calls = own.flatMap((line) => parseCall(line) ?? []);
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

function rewrite(lines: readonly string[]): string[] {
  const start = lines.findIndex((line) => line.startsWith('define ') && valuesIn(line).includes(`@${PROGRAM_MAIN}`));
  const entry = /^\S+:/.test(lines[start + 1] ?? '') ? start + 1 : start;
  const edited = lines.flatMap((line, at) => {
    if (at === entry) return [line, `  ${STEP} = alloca i32`, `  store i32 0, ptr ${STEP}`];
    const call = parseCall(line);
    if (!call) return line;
    const [, , , table = 'null', index = 'null'] = call.operands;
    const pointer = (operand: string): string => (operand.includes(' ') ? operand : `ptr ${operand}`);
    const location = /, !dbg !\d+/.exec(line.slice(call.end))?.[0] ?? '';
    return `${line.slice(0, call.start).replace(/tail $/, '')}call i32 @${REPLAY_FUNCTION}(ptr ${STEP}, ${pointer(table)}, ${pointer(index)})${location}`;
  });
  return [...edited, `declare i32 @${REPLAY_FUNCTION}(ptr, ptr, ptr)`];
}

export function foldGetopt(lines: readonly string[], argv: readonly ArgvWord[]): Folding {
  try {
    return { replay: decide(lines, argv), lines: rewrite(lines) };
  } catch (error) {
    if (error instanceof Undecided) return { reason: error.message };
    throw error;
  }
}
