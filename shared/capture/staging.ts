// An output that is tagged afterwards is written under another name, and renamed once it is tagged. Otherwise a kill
// at the wrong moment would leave an untagged object, or half a program, that make takes for finished.
import type { CommandLine } from '../arguments/argument.js';
import { flagsOf, isTurnedOn, withFlags } from '../arguments/parse.js';
import type { CapturePlan } from './plan.js';
import { withExtension } from './unit-plan.js';

/** Linker flags that make no use of the output's name. A map file or a version script does. */
const NAMELESS_LINKER_FLAG =
  /^-([lLzues]|shared|rdynamic|(no-)?pie|rpath|fuse-ld|Wl,(-rpath|-z|-O|-E|-B|-soname|--(no-)?(as-needed|whole-archive|undefined)|--(start|end)-group|--gc-sections|--export-dynamic))/;

/** The one file that the command writes, if no other file and no message depends on that file's name. */
export function stageableProduct({ line, units, linked, format }: CapturePlan): string | undefined {
  if (flagsOf(line, 'output-side-file', 'coverage', 'split-dwarf', 'shows-command', 'configuration').length > 0)
    return undefined;
  if (linked === undefined)
    return line.inputs.filter(({ kind }) => kind !== 'linker-input').length === 1 ? units[0]?.product : undefined;
  const isNameless = flagsOf(line, 'linker').every(({ words }) => NAMELESS_LINKER_FLAG.test(words[0] ?? ''));
  return format === 'elf' && isNameless && !isTurnedOn(line, 'lto') && line.output !== undefined ? linked : undefined;
}

/** clang takes a depfile's name and target from the output, unless it is told. */
function depfileFlags(line: CommandLine, output: string): string[] {
  const given = flagsOf(line, 'depfile').map(({ words }) => words[0] ?? '');
  const has = (pattern: RegExp): boolean => given.some((flag) => pattern.test(flag));
  if (!has(/^(-Wp,)?-MM?D|^--write/)) return [];
  return [
    ...(has(/^-MF|^-Wp,-MM?D,[^,]*$/) ? [] : ['-MF', withExtension(output, '.d')]),
    ...(has(/^-M[TQ]/) ? [] : [/[\s#$]/.test(output) ? '-MQ' : '-MT', output]),
  ];
}

export function stagedWords(line: CommandLine, output: string, staged: string, added: string[]): string[] {
  const others = line.arguments.filter((argument) => argument.type !== 'flag' || argument.role !== 'output');
  return withFlags(others, [...added, ...depfileFlags(line, output), '-o', staged]);
}
