// Parses a recorded command, together with the words that its configuration and response files added.
import type { Argument, CommandLine } from '../arguments/argument.js';
import { type LinkItem, type LinkerFamily, linkItemsOf } from '../arguments/linker.js';
import { parseCommandLine } from '../arguments/parse.js';
import type { LinkInput, LinkRecord, TllvmRecord } from './record.js';

/** The variables that shape a link. */
export const LINK_VARIABLES = ['LD_RUN_PATH', 'LIBRARY_PATH', 'LDEMULATION'];

export function recordedLine({ command, configured = [] }: Pick<TllvmRecord, 'command' | 'configured'>): CommandLine {
  const line = parseCommandLine([...configured, ...command.slice(1)]);
  return isLinker(command[0] ?? '') ? asThroughDriver(line) : line;
}

/** For bare metal, rustc runs the linker with no compiler in between. */
export const isLinker = (program: string): boolean => /(^|[-./])(lld|ld)$/.test(program);

/** Makes a linker's own command look like a compiler's, with `-Xlinker` before each option, so that one reader serves. */
function asThroughDriver(line: CommandLine): CommandLine {
  const start = line.arguments[0]?.words[0] === '-flavor' ? 2 : 0;
  const forwarded = line.arguments
    .slice(start)
    .flatMap((argument): Argument[] =>
      argument.type !== 'flag' || argument.role === 'output'
        ? [argument]
        : argument.words.map((value) => ({ ...argument, role: 'linker', words: ['-Xlinker', value], value })),
    );
  return { ...line, arguments: forwarded, inputs: line.inputs.filter((input) => forwarded.includes(input)) };
}

export const familyOf = (format: string): LinkerFamily => (format === 'mach-o' ? 'darwin' : 'gnu');

export function recordedLinkItems(link: LinkRecord, format: string): LinkItem[] {
  const expand = (words: string[]): string[] =>
    words.flatMap((word) => link.responseFiles?.find(({ word: named }) => named === word)?.words ?? [word]);
  return linkItemsOf(recordedLine(link), familyOf(format), expand);
}

/** Gives what the record says of a file that the command itself names. */
export function recordedInputs(link: LinkRecord): (item: LinkItem) => LinkInput | undefined {
  const byPosition = new Map(link.inputs.map((input) => [input.at - 1 + (link.configured?.length ?? 0), input]));
  return (item) => (item.type === 'file' && item.input ? byPosition.get(item.input.at) : undefined);
}
