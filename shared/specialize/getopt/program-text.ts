// Just enough structure of a module's text to follow control and mentions.
import { reachedFrom } from '../../system/collections.js';
import { GLOBAL_NAME, outsideStrings, splitBracket, unescapeText } from '../../toolchain/module-text.js';
import { type LongOption, Undecided } from './replay.js';

export interface Block {
  label: string;
  /** As written. */
  text: string[];
  /** Without debug information and lifetime markers. */
  lines: string[];
  successors: Block[];
}

export interface ProgramText {
  /** By name as spelt, with its `@`. The first block is the entry. */
  functions: Map<string, Block[]>;
  /** What follows the `=` of each global variable. */
  variables: Map<string, string>;
}

const VALUE = outsideStrings(`([@%]${GLOBAL_NAME})`);

/** The globals and local values that a line names. */
export function valuesIn(line: string): string[] {
  return [...line.matchAll(VALUE)].flatMap(([, value]) => value ?? []);
}

export function readProgram(lines: readonly string[]): ProgramText {
  const program: ProgramText = { functions: new Map(), variables: new Map() };
  let blocks = new Map<string, Block>();
  let block: Block | undefined;
  const startBlock = (label: string): unknown =>
    blocks.set(label, (block = { label, text: [], lines: [], successors: [] }));
  let name = '';
  for (const line of lines) {
    const label = block && new RegExp(`^(${GLOBAL_NAME}):`).exec(line)?.[1];
    if (line.startsWith('define ')) {
      name = valuesIn(line).find((value) => value.startsWith('@')) ?? '';
      blocks = new Map();
      startBlock('');
    } else if (line === '}' && block) {
      const all = [...blocks.values()].filter((one) => one.lines.length > 0);
      const targets = (text: string): Block[] =>
        [...text.matchAll(new RegExp(`label %(${GLOBAL_NAME})`, 'g'))].flatMap(([, to = '']) => blocks.get(to) ?? []);
      for (const one of all) one.successors = one.lines.flatMap(targets);
      program.functions.set(name, all);
      block = undefined;
    } else if (label) startBlock(label);
    else if (block && line.startsWith(' ')) {
      block.text.push(line);
      if (!/^ +#|@llvm\.(dbg|lifetime)\./.test(line)) block.lines.push(line);
    } else if (line.startsWith('@'))
      program.variables.set(valuesIn(line)[0] ?? '', line.slice(line.indexOf(' = ') + 3));
  }
  return program;
}

function blocksBeyond(starts: Block[], neighbours: (block: Block) => Block[]): Set<Block> {
  return reachedFrom(starts.flatMap(neighbours), neighbours);
}

export function blocksAfter(starts: Block[]): Set<Block> {
  return blocksBeyond(starts, ({ successors }) => successors);
}

export function blocksBefore(all: Block[], ends: Block[]): Set<Block> {
  return blocksBeyond(ends, (block) => all.filter(({ successors }) => successors.includes(block)));
}

const GETOPT_CALL = /\bcall [^@(]*@(getopt|getopt_long|__posix_getopt)\(/;

export function parseGetoptCall(
  line: string,
): { name: string; start: number; end: number; operands: string[] } | undefined {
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

/** One character for each byte. */
export function constantString({ variables }: ProgramText, name: string | undefined): string {
  const [, text, zero] =
    /\bconstant \[\d+ x i8\] (?:c"([^"]*)"|(zeroinitializer))/.exec(variables.get(name ?? '') ?? '') ?? [];
  if (text === undefined && zero === undefined) throw new Undecided("getopt's option names are not constant");
  return (
    unescapeText(text ?? '')
      .toString('latin1')
      .split('\0', 1)[0] ?? ''
  );
}

export function longOptionTable(program: ProgramText, name: string): LongOption[] {
  const definition = program.variables.get(name) ?? '';
  const type = /\b(?:constant|global) [[<]/.exec(definition);
  const unreadable = new Undecided('the table of long options is not constant');
  if (!type) throw unreadable;
  const start = splitBracket(definition, type.index + type[0].length - 1).end + 1;
  if (definition.startsWith('zeroinitializer', start)) return [];

  const table: LongOption[] = [];
  for (const item of splitBracket(definition, definition.startsWith('<{', start) ? start + 1 : start).items) {
    const [, text, kind] = new RegExp(`^(?:%\\S+|{[^}]*}) { ptr (@${GLOBAL_NAME}|null), i32 ([012]),`).exec(item) ?? [];
    if (text === 'null' || /[^,] zeroinitializer$/.test(item)) return table;
    if (text === undefined) break;
    table.push({
      name: constantString(program, text),
      argument: kind === '0' ? 'none' : kind === '1' ? 'required' : 'optional',
    });
  }
  throw unreadable;
}
