// For each source: where its bitcode goes, what its record says, and the command that would compile just its bitcode.
import path from 'node:path';
import type { CommandLine, Input, Role } from '../../base/arguments/argument.js';
import { includeVariablesIn } from '../../base/arguments/include-variables.js';
import { isGpuSource, withExtension } from '../../base/arguments/languages.js';
import { flagWordsWithout, flagsOf, inputWords, isTurnedOn, lastFlag, wordsOf } from '../../base/arguments/parse.js';
import type { ObjectFormat } from '../../base/formats/identify.js';
import { type UnitRecord, variantOf } from '../../base/records/record.js';
import { shortHash } from '../../base/system/digest.js';
import type { Facts } from './facts.js';

export interface UnitPlan {
  input: Input;
  /** The absolute path of the object or linked file that will hold this unit. */
  product: string;
  /** Set when the product is a universal file. */
  architecture?: string;
  record: UnitRecord & { bitcode: string; variant: string };
  /** The flags of a compile that writes the bitcode and no other file. With GCC, they follow its translated flags. */
  bitcodeFlags: string[];
}

const ABOUT_THE_COMMAND: Role[] = ['language', 'compile-only', 'output', 'linker', 'partial-link'];
const WRITING_FILES: Role[] = [
  'depfile',
  'side-file',
  'output-side-file',
  'shows-command',
  'coverage',
  'module-folder',
];

/** Leaves room in a file name for the dot, the variant and the endings. */
export const LONGEST_STEM_BYTES = 220;

/** The words of a command that compiles one input as the whole command does. */
export function singleCompileWords(line: CommandLine, input: Input): string[] {
  if (line.mode === 'compile' && line.inputs.length === 1) return wordsOf(line.arguments);
  const output = line.mode === 'compile' && line.output !== undefined ? ['-o', line.output] : [];
  return [...flagWordsWithout(line, ...ABOUT_THE_COMMAND), '-c', ...output, ...inputWords(input)];
}

/** The flags that shape the code of a compile, without those that name its files. */
export function codeFlags(line: CommandLine, ...without: Role[]): string[] {
  return flagWordsWithout(line, ...ABOUT_THE_COMMAND, ...WRITING_FILES, 'fat-lto', ...without);
}

/** The bitcode holds names that clang takes from the output, and the bitcode compile has another output. */
function namesFromOutput(line: CommandLine, input: Input, { compiler, directory, resolve }: Facts): string[] {
  const own = path.basename(input.path);
  const object = line.mode === 'compile' ? (line.output ?? own) : `${line.output ?? 'a'}-${own}`;
  const flags: string[] = [];
  if (lastFlag(line, 'coverage') && !compiler.isGcc) {
    const folder = flagsOf(line, 'other').findLast(({ words }) => words[0]?.startsWith('-fprofile-dir='))?.words[0];
    const data = resolve(resolve(directory, folder?.replace(/^.*?=/, '') ?? '.'), withExtension(object, '.gcda'));
    flags.push('-fprofile-arcs', '-Xclang', `-coverage-data-file=${data}`);
  }
  if (isTurnedOn(line, 'split-dwarf')) {
    const isSingle = lastFlag(line, 'split-dwarf')?.value === 'single';
    flags.push('-Xclang', '-split-dwarf-file', '-Xclang', withExtension(object, isSingle ? '.o' : '.dwo'));
  }
  return flags;
}

function hostOnly(line: CommandLine, input: Input): string[] {
  if (isGpuSource(input.path, input.language)) return ['--cuda-host-only'];
  return lastFlag(line, 'offload') ? ['--offload-host-only'] : [];
}

/** gllvm's names for objects. In a link the program's name goes in front, as one source can go into many programs. */
function bitcodeStem(line: CommandLine, input: Input, product: string): string {
  const source = path.basename(input.path);
  if (line.mode === 'link') return `${path.basename(product)}-${source}.o`;
  return line.output === undefined ? `${source}.o` : path.basename(product);
}

export function planUnits(line: CommandLine, sources: Input[], facts: Facts, format: ObjectFormat): UnitPlan[] {
  const { compiler, settings, directory, resolve } = facts;
  const outputOf = (input: Input): string =>
    line.output ?? (line.mode === 'link' ? 'a.out' : withExtension(path.basename(input.path), '.o'));
  // With -c, a later source of the same name overwrites the object of an earlier one.
  const lastWriter = new Map(
    line.inputs.filter(({ kind }) => kind !== 'linker-input').map((input) => [outputOf(input), input]),
  );
  const surviving = sources.filter((input) => line.mode === 'link' || lastWriter.get(outputOf(input)) === input);
  const named = new Set(flagsOf(line, 'architecture').map(({ value }) => value));
  const architectures = format === 'mach-o' && named.size > 1 ? [...named] : [undefined];
  const taken = new Set<string>();

  const planUnit = (input: Input, architecture: string | undefined): UnitPlan => {
    const product = resolve(directory, outputOf(input));
    let stem = bitcodeStem(line, input, product) + (architecture ? `.${architecture}` : '');
    if (Buffer.byteLength(stem) > LONGEST_STEM_BYTES) stem = shortHash(stem);
    if (taken.has(stem)) stem += `.${taken.size}`;
    taken.add(stem);

    const own = architecture ? [...codeFlags(line, 'architecture'), '-arch', architecture] : codeFlags(line);
    const flags = compiler.isGcc ? [] : own;
    const device = hostOnly(line, input);
    const bitcodeFlags = [...flags, ...namesFromOutput(line, input, facts), ...device, ...settings.bitcodeFlags];
    const record = {
      kind: 'unit' as const,
      bitcode: path.join(path.dirname(product), `.${stem}.bc`),
      problem: device.length > 0 ? 'device code is not captured; the bitcode is the host side only' : undefined,
      source: input.path === '-' ? '-' : resolve(directory, input.path),
      directory,
      driver: compiler.kind,
      command: [compiler.path, ...singleCompileWords(line, input)],
      compiler: compiler.isGcc ? ('gcc' as const) : undefined,
      configured: facts.configured,
      output: line.mode === 'compile' ? product : undefined,
      bitcodeFlags: settings.bitcodeFlags.length > 0 ? settings.bitcodeFlags : undefined,
      environment: includeVariablesIn(settings.environment),
    };
    return { input, product, architecture, record: { ...record, variant: variantOf(record) }, bitcodeFlags };
  };
  return surviving.flatMap((input) => architectures.map((architecture) => planUnit(input, architecture)));
}
