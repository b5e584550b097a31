// Measures a file whose own code cannot be walked, by generating that code again from its bitcode.
//
// The walk needs to know where each function starts and where each call leads. A stripped program has lost the first,
// and a `.bc` file has no code at all. But the bitcode is there, and with the recorded flags the compiler makes the
// same code from it again, this time with all its names. Objects and archives go the same way.
//
// - listing.ts reads the disassembly of each new object, and objects.ts joins them into one image for the walk.
// - frames.ts gives the compiler's own figures, for a processor that the walk does not know.
// - likeness.ts says where the new code is not shown to be the shipped code.
import path from 'node:path';
import type { CallGraph } from '../../../program/calls/graph.js';
import { redirectionsOf } from '../../../program/calls/load.js';
import type { GraphInput } from '../../../program/calls/nodes.js';
import type { Collection } from '../../../program/collect/collect.js';
import { originOf } from '../../../program/collect/origin.js';
import {
  type WorkOptions,
  forEachUnit,
  generateObjects,
  remainingSteps,
} from '../../../program/replay/object/generate.js';
import { ElfImage } from '../../../program/image/image.js';
import { editModules } from '../../../base/llvm/client.js';
import { TllvmError } from '../../../base/system/errors.js';
import { readTextIfPresent } from '../../../base/system/files.js';
import { inBatches } from '../../../base/system/collections.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import type { FileEdit } from '../../../base/llvm/requests.js';
import type { Context } from '../../../base/toolchain/run.js';
import type { Image, Routine } from '../code/image.js';
import type { Module } from '../../../program/collect/unit.js';
import { linesOfListing, writeListing } from '../code/objdump.js';
import { instructionSetOf, walkAll } from '../code/walk-all.js';
import type { Walked } from '../code/walked.js';
import { CONSTRUCTOR_SECTION } from '../conventions.js';
import type { MeasuredCode } from '../measured.js';
import { conventionOf, readFrames, takeCompilersWord, withNamesOfBitcode } from './frames.js';
import { judgeOfLikeness } from './likeness.js';
import { type InnerBranches, partsOf, placeKey } from './listing.js';
import { GeneratedImage } from './objects.js';

/** Starting llvm-objdump costs more than listing a small object. */
const OBJECTS_PER_LISTING = 32;

/** Calls go where the link sent them, as under `--wrap`, so that the code agrees with the call graph. */
async function generate(
  context: Context,
  collection: Collection,
  scratch: string,
  options: WorkOptions,
): Promise<string[]> {
  const { modules, llvmVersion } = collection;
  const files = new Map<Module, FileEdit>();
  for (const [at, module] of modules.entries()) {
    const [edits, output] = [redirectionsOf(collection, module), path.join(scratch, `redirected-${at}.bc`)];
    if (edits.length > 0) files.set(module, { input: module.file, output, edits });
  }
  await editModules(context, llvmVersion, [...files.values()]);
  // An LTO object of plain clang has a record without a command, and would be handed back as it is.
  const units = modules.map((module) =>
    module.record?.command.length === 0 ? { ...module, record: undefined } : module,
  );
  const objects = await generateObjects(context, collection, units, scratch, options, {
    transform: (module) => Promise.resolve(files.get(module)?.output ?? module.file),
    code: (stem) => ({ lto: false, stackUsage: `${stem}.o.frames` }),
  });
  return [...objects.values()];
}

/** Gives the lines for each object in turn. They are read only when they are asked for. */
async function list(
  context: Context,
  objects: string[],
  llvmVersion: number | undefined,
  options: WorkOptions,
): Promise<() => string[]> {
  const objdump = await findLlvmTool(context, 'llvm-objdump', llvmVersion);
  const flags = ['-dr', ...((objdump.version ?? 16) >= 16 ? ['--show-all-symbols'] : [])];
  const batches = inBatches(objects, OBJECTS_PER_LISTING);
  const files = await forEachUnit('listing', batches, options, async (some) => {
    const file = `${some[0]}.listing`;
    await writeListing(context, [[objdump.path, ...flags, ...some]], file);
    return file;
  });
  const listings = (function* (): Generator<string[], undefined> {
    for (const file of files) yield* partsOf(linesOfListing(file), /\.o:\s+file format /);
  })();
  return () => {
    const { value } = listings.next();
    if (value) return value;
    throw new TllvmError(`the output of ${objdump.path} is not understood.`, 'Use the llvm-objdump of your compiler.');
  };
}

/** RISC-V's linker may shorten code, so even a branch within a function is left for it to fill in. */
function innerBranchesOf(object: string): InnerBranches {
  const file = ElfImage.open(object);
  const { sections } = file.elf;
  const relocations = sections.flatMap((section) =>
    (section.flags.execinstr ? file.relocationsOf(section) : []).map((one) => ({ ...one, from: section.name })),
  );
  return new Map(
    relocations.flatMap(({ from, offset, symbol, addend = 0n }) => {
      const { name = '', section = 0, value = 0n } = file.symbols()[symbol] ?? {};
      const goal = { name: sections[section]?.name ?? '', offset: Number(value + addend) };
      return name.startsWith('.L') ? [[placeKey(from, offset), goal]] : [];
    }),
  );
}

/** Walks what can be walked, and takes the compiler's word for the rest. */
function measureRoutines(
  image: GeneratedImage,
  { modules }: Collection,
  word: number,
  regrouped: Set<string>,
  { onProgress }: WorkOptions,
): Map<Routine, Walked> {
  const { binding, instructions } = image;
  const { triple } = originOf(modules);
  const instructionSet = instructionSetOf(triple, word);
  const walked = instructionSet
    ? walkAll(
        { image, word, instructionSet, instructions },
        instructions.values(),
        { binding, modules, regrouped },
        { onProgress },
      )
    : new Map<Routine, Walked>();
  for (const [routine, unit] of image.units) {
    const body = binding.bodiesOf(routine)[0]?.definition;
    if (body?.kind !== 'function') continue;
    const found = instructions.has(routine.address) ? walked.get(routine) : undefined;
    if (found) {
      // Code that puts a static function in a register may name only its section.
      for (const goal of body.calls.flatMap(({ callee }) => image.staticOf(unit, callee) ?? []))
        if (!found.callees.has(goal)) found.loaded.add(goal);
    } else {
      const goalOf = (name: string): number | string => image.staticOf(unit, name) ?? name;
      const named = new Set(image.named.get(routine));
      walked.set(routine, takeCompilersWord(triple, body, unit.frames.get(body.name), named, goalOf));
    }
  }
  return walked;
}

/** The routines that share a name with one of those others. */
function namesakes(routines: Routine[], others: Iterable<Routine | undefined>): Set<Routine> {
  const names = new Set([...others].flatMap((other) => other?.names.map(({ name }) => name) ?? []));
  return new Set(routines.filter((routine) => routine.names.some(({ name }) => names.has(name))));
}

/** `linked` is the shipped file, if only its processor keeps it from being walked. */
export async function measureGeneratedCode(
  context: Context,
  collection: Collection,
  linked: Image | undefined,
  graph: CallGraph,
  scratch: string,
  options: WorkOptions,
): Promise<MeasuredCode> {
  const { modules, symbols, llvmVersion } = collection;
  const objects = await generate(context, collection, scratch, options);
  const nextListing = await list(context, objects, llvmVersion, options);

  const { triple } = originOf(modules);
  const word = /-p:(16|32)/.test(modules[0]?.header.dataLayout ?? '') ? 4 : 8;
  const image = new GeneratedImage(graph, symbols, word);
  const judge = judgeOfLikeness(collection);
  const regrouped = new Set<string>();
  for (const [at, module] of modules.entries()) {
    options.onProgress?.('reading the listing', at, modules.length);
    const [input, object] = [graph.inputs[at] as GraphInput, objects[at] ?? ''];
    const names = new Set(input.facts.definitions.map(({ name }) => name));
    const figures = withNamesOfBitcode(readTextIfPresent(`${object}.frames`)?.split('\n') ?? []);
    const frames = readFrames(figures.join('\n'), names);
    const isOptimised = remainingSteps(collection, module).optimise === true;
    if (isOptimised) regrouped.add(module.source);
    const innerBranches = triple.startsWith('riscv') ? innerBranchesOf(object) : new Map();
    const unit = { module, input, innerBranches, frames, isOptimised, whyUnlike: judge(module, object) };
    image.add(unit, withNamesOfBitcode(nextListing()));
  }

  const routines = [...image.units.keys()];
  const shipped = linked && namesakes(routines, linked.routines.values());
  const [start] = namesakes(routines, [linked?.routines.get(linked.entry)]);
  image.entry = start?.address ?? NaN;
  const placedByHand = graph.nodes.flatMap(({ definition, mentions }) =>
    definition?.kind === 'variable' && CONSTRUCTOR_SECTION.test(definition.section ?? '') ? mentions : [],
  );
  const constructors = [...graph.constructors, ...placedByHand].flatMap((node) => image.binding.routinesOf(node));
  return {
    image,
    binding: image.binding,
    walked: measureRoutines(image, collection, word, regrouped, options),
    returnAddress: (instructionSetOf(triple, word) ?? conventionOf(triple)).returnAddress,
    inData: { vectors: new Set(), constructors: new Set(constructors), others: [] },
    regrouped,
    optimisedApart: new Set(),
    undescribed: new Set(),
    mayUseFloatingPoint: true,
    generated: {
      whyUnlike: (routine) => image.units.get(routine)?.whyUnlike(routine.names[0]?.name ?? ''),
      isDropped: (routine) => shipped?.has(routine) === false,
    },
  };
}
