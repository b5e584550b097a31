// Unrolls the option loop. LLVM would not: it takes a loop with many cases for nested loops of unknown length.
//
// Copy k of each block is that block when getopt has been called k times, so each call has one known result.
// The module has been through reg2mem and instnamer: there are no phis, and values have names and stay in their block.
import { GLOBAL_NAME, outsideStrings } from '../../toolchain/module-text.js';
import { PROGRAM_MAIN } from '../c-source.js';
import { type Block, blocksBefore, parseGetoptCall, readProgram, valuesIn } from './program-text.js';
import { REPLAY_FUNCTION, Undecided } from './replay.js';

const LOCAL = outsideStrings(`(label )?%(${GLOBAL_NAME})`);

const definedBy = ({ lines }: Block): string[] => lines.flatMap((line) => /^ +(%\S+) = /.exec(line)?.[1] ?? []);
const inCopy = (name: string, copy: number): string =>
  copy === 0 ? name : name.replace(/"?$/, (quote) => `.step${copy}${quote}`);

function replayed(line: string, step: number): string {
  const call = parseGetoptCall(line);
  if (!call) return line;
  const [, , , table = 'null', index = 'null'] = call.operands;
  const pointer = (operand: string): string => (operand.includes(' ') ? operand : `ptr ${operand}`);
  const location = /, !dbg !\d+/.exec(line.slice(call.end))?.[0] ?? '';
  return `${line.slice(0, call.start).replace(/tail $/, '')}call i32 @${REPLAY_FUNCTION}(i32 ${step}, ${pointer(table)}, ${pointer(index)})${location}`;
}

/** `steps` is how many results come before the -1, which every later call gives too. */
export function unrollGetopt(lines: readonly string[], steps: number): string[] {
  const blocks = readProgram(lines).functions.get(`@${PROGRAM_MAIN}`) ?? [];
  const [entry] = blocks;
  const calling = blocks.filter((block) => block.lines.some(parseGetoptCall));
  const invokes = (block: Block): boolean => block.lines.some((line) => / invoke /.test(line));
  if (calling.some(invokes) || lines.some((line) => line.includes(`blockaddress(@${PROGRAM_MAIN}`))) {
    throw new Undecided('its loop has control flow that cannot be copied');
  }
  const copied = new Set([...calling, ...blocksBefore(blocks, calling)]);
  // The result of an invoke is stored in the block that follows it.
  for (const block of [...copied].filter(invokes)) {
    const [next] = block.successors;
    if (next?.lines.some((line) => valuesIn(line).includes(definedBy(block).at(-1) ?? ''))) copied.add(next);
  }
  const repeated = [...copied].filter((block) => block !== entry);
  const labels = new Set(repeated.map(({ label }) => label));
  const values = new Set(repeated.flatMap(definedBy));

  const copyOf = (block: Block, copy: number): string[] => {
    let step = copy;
    const body = block.text.map((line) => {
      const renamed = line.replace(LOCAL, (whole, isLabel?: string, name?: string) => {
        if (name === undefined || !(isLabel ? labels.has(name) : values.has(`%${name}`))) return whole;
        return `${isLabel ?? ''}%${inCopy(name, isLabel ? Math.min(step, steps) : copy)}`;
      });
      return parseGetoptCall(renamed) ? replayed(renamed, step++) : renamed;
    });
    return [`${inCopy(block.label, copy)}:`, ...body];
  };
  const copies = Array.from({ length: steps + 1 }, (_, copy) =>
    (copy === 0 ? blocks : repeated).flatMap((block) => copyOf(block, copy)),
  );
  const start = lines.findIndex((line) => line.startsWith('define ') && valuesIn(line).includes(`@${PROGRAM_MAIN}`));
  return [
    ...lines.slice(0, start + 1),
    ...copies.flat(),
    ...lines.slice(lines.indexOf('}', start)),
    `declare i32 @${REPLAY_FUNCTION}(i32, ptr, ptr)`,
  ];
}
