// One merged module, for passes that need the whole program. It is right, or it is refused.
import path from 'node:path';
import type { Argument } from '../../base/arguments/argument.js';
import { flagsOf, parseCommandLine, withFlags } from '../../base/arguments/parse.js';
import type { Collection } from '../../program/collect/collect.js';
import { Merger } from '../../program/merge/merge.js';
import { mergePlanOf } from '../../program/merge/decide.js';
import { isLtoModule, originOf } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { newestLlvm, readModule } from '../../base/formats/bitcode.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { identify } from '../../base/formats/identify.js';
import { editModules } from '../../base/llvm/client.js';
import type { Edit } from '../../base/llvm/requests.js';
import { isLinkedAsBitcode, remainingSteps } from '../../program/replay/object/generate.js';
import { recordedLine } from '../../base/records/link-reading.js';
import { prepareMergedLink } from '../../program/replay/link/merged-link.js';
import type { RecordedLink } from '../../program/replay/link/recorded-link.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute } from '../../base/system/files.js';
import { UNCAPTURED, codeGenerator } from '../../base/toolchain/code-generator.js';
import { bitcodeLinker } from '../../base/toolchain/link-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { isUnoptimised, passRunner, wantsPasses } from './passes.js';
import type { RebuildOptions } from './options.js';
import { groupModules, skippedModules } from './skip.js';

function refuse(cause: string): never {
  throw new TllvmError(
    `one merged module would not be this program: ${cause}.`,
    'Give --each, which runs the passes on each unit and links it in its own place.',
  );
}

/** Code generation takes these from the command line and not from the bitcode. */
const FOR_ASSEMBLY = /^-(Wa,|Xassembler|f?no-integrated-as)/;
const FOR_ALL_CODE = /^-f(emulated-tls|r[ow]pi|sjlj-exceptions|wasm-exceptions|no-use-init-array)$/;

function flagsLike(pattern: RegExp, { record }: Module): string[] {
  const flags = record && record.driver !== 'rust' ? flagsOf(recordedLine(record), 'other') : [];
  return flags.filter(({ words }) => pattern.test(words[0])).flatMap(({ words }) => words);
}

/** The flags that all of these modules agree on. */
function agreedFlags(modules: readonly Module[], pattern: RegExp): string[] {
  const flags = (module: Module): string => flagsLike(pattern, module).join(' ') || 'none';
  const [first] = modules;
  const other = modules.find((module) => first && flags(module) !== flags(first));
  if (first && other)
    refuse(`${first.source} and ${other.source} need different flags (${flags(first)}; ${flags(other)})`);
  return first ? flagsLike(pattern, first) : [];
}

function mergedCommand({ modules, symbols, scan }: Collection): readonly string[] | undefined {
  const { command, isRust } = originOf(modules);
  if (isRust) return command;
  agreedFlags(modules, FOR_ALL_CODE);
  const isPic = scan.kind === 'shared library' && scan.format !== 'wasm';
  const lto = modules.flatMap(({ record }) =>
    record ? flagsOf(recordedLine(record), 'lto').flatMap(({ words }) => words) : [],
  );
  // The merged assembly says itself where it is in Intel's syntax.
  const isKept = ({ words: [word = ''] }: Argument): boolean => !word.startsWith('-masm=') && !FOR_ASSEMBLY.test(word);
  const own = parseCommandLine(command?.slice(1) ?? ['-O2']).arguments.filter(isKept);
  return [
    '',
    ...withFlags(own, [
      ...agreedFlags([...symbols.assembly.keys()], FOR_ASSEMBLY),
      ...lto.slice(0, 1),
      ...(isPic ? ['-fPIC'] : []),
    ]),
  ];
}

function producerOf(file: string): string[] {
  return ByteRange.withFile(file, identify) === 'bitcode' ? [readModule(file).producer] : [];
}

export async function rebuildMerged(
  context: Context,
  link: RecordedLink,
  options: RebuildOptions,
  scratch: string,
): Promise<string> {
  const { collection } = link;
  const { symbols } = collection;
  const modules = collection.modules.filter((module) => !link.unplaced.includes(module));
  const given = options.bitcode === undefined ? undefined : absolute(options.bitcode);
  const llvmVersion = newestLlvm([
    ...(given ? producerOf(given) : []),
    ...modules.map(({ header }) => header.producer),
  ]);
  const merged = prepareMergedLink(context, link, scratch, refuse);
  const command = mergedCommand(collection);
  const runPasses = wantsPasses(options) ? await passRunner(context, options, llvmVersion) : undefined;

  const edited = async (input: string, name: string, edits: Edit[]): Promise<string> => {
    const output = path.join(scratch, `${name}.bc`);
    if (edits.length > 0) await editModules(context, llvmVersion, [{ input, output, edits }]);
    return edits.length > 0 ? output : input;
  };
  const transformed = async (input: string, name: string): Promise<string> => {
    if (!runPasses) return input;
    const opened = await edited(input, `${name}.opened`, modules.some(isUnoptimised) ? [{ kind: 'allow-passes' }] : []);
    return runPasses(opened, path.join(scratch, `${name}.transformed.bc`));
  };

  const files = given ? undefined : await new Merger(context, collection, scratch).files();
  // What only the link can say, the repeated link says again.
  const difference = mergePlanOf(collection).differences.find(
    ({ kind }) => !['link', 'start-up-file', 'native-override', 'assembler-flag'].includes(kind),
  );
  if (difference) refuse(difference.message);

  const joinModules = await bitcodeLinker(context, llvmVersion);
  const parts: string[] = given ? [await transformed(given, 'given')] : [];
  const weak = new Set(
    [...symbols.contenders.values()].flatMap((all) => (all.length > 1 ? all.map(({ module }) => module) : [])),
  );
  const isOrdered = (one: Module): boolean =>
    symbols.initialised.has(one) || weak.has(one) || one.header.sections.some((name) => !name.startsWith('llvm.'));
  for (const [index, group] of files
    ? groupModules(modules, skippedModules(modules, options.skip), isOrdered).entries()
    : []) {
    const part = path.join(scratch, `part-${index}.bc`);
    await joinModules(
      group.modules.map((module) => files?.get(module) ?? module.file),
      part,
    );
    parts.push(group.isSkipped ? part : await transformed(part, `part-${index}`));
  }
  const whole = parts.length === 1 && parts[0] ? parts[0] : path.join(scratch, 'whole.bc');
  if (parts.length > 1) await joinModules(parts, whole);
  const ordering: Edit[] = given && symbols.inlineVariables.size > 0 ? [{ kind: 'unkey-constructors', lost: [] }] : [];
  const module = await edited(whole, 'final', [...ordering, ...merged.lastEdits]);

  const object = path.join(scratch, 'whole.o');
  const compile = await codeGenerator(context, { ...originOf(modules), llvmVersion, command });
  // Control-flow integrity is finished by the linker, so the module of an LTO build stays bitcode.
  const lto = modules.some((one) => isLtoModule(one) && isLinkedAsBitcode(collection, one));
  const optimise = modules.some((one) => remainingSteps(collection, one).optimise);
  await runTool(context, compile(module, object, { lto, optimise, sections: merged.dropsUnusedSections }), {
    ...UNCAPTURED,
    remedy: given
      ? `Check that ${given} is LLVM bitcode or assembly.`
      : 'If the units build by themselves, give --each.',
  });
  return merged.link(object, options.linkArgs);
}
