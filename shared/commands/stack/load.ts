// From a binary to the graph of its frames and calls.
import { type CallGraph, buildCallGraph } from '../../program/calls/graph.js';
import { readFactsOf } from '../../program/calls/load.js';
import { nameFunctions } from '../../program/calls/names.js';
import { binaryNames } from '../../program/collect/binary-names.js';
import type { CollectOptions, Collection } from '../../program/collect/collect.js';
import { originOf } from '../../program/collect/origin.js';
import { isLinked } from '../../program/collect/scan.js';
import { ElfImage } from '../../program/image/image.js';
import type { Progress } from '../../base/system/progress.js';
import type { Context } from '../../base/toolchain/run.js';
import { type Image, routinesByName } from './code/image.js';
import type { InstructionSet } from './code/instruction-set.js';
import { instructionSetOf } from './code/walk-all.js';
import { CONSTRUCTOR_BOUND } from './conventions.js';
import { addExportedNames, chooseFunctions } from './exported-names.js';
import { followPointers } from './followed/follow.js';
import { measureGeneratedCode } from './generated/measure.js';
import { buildStackGraph } from './graph.js';
import { namesBoundLate } from './linked/lazy-binding.js';
import { BYTES_PER_RUN, type LinkedFile } from './linked/listed-code.js';
import { measureLinkedFile, openLinkedFile } from './linked/measure.js';
import { PartOfProgram } from './linked/part.js';
import type { MeasuredCode } from './measured.js';
import { namesOfNativeInputs } from './native-names.js';
import { type CallNode, type StackGraph, isFunction, reachable } from './nodes.js';
import { type Callee, Pointers } from './pointers.js';

interface LoadedProgram {
  graph: StackGraph;
  code: MeasuredCode;
  /** What can hand the program a pointer to a function that the analysis does not see. */
  openTo?: string;
}

interface Loading {
  context: Context;
  collection: Collection;
  /** Absent unless the file is linked ELF with symbols. */
  image?: Image;
  onProgress?: Progress;
}

/** The C library is taken to hand out no function pointers of its own, other than through dlsym. */
const C_RUNTIME = /^(lib(c|m|dl|rt|pthread|gcc_s|util)\.so|ld-|\/usr\/lib\/libSystem)/;

/** A variable without bitcode that a call reads its pointer from. Type information holds no function. */
function tableWithoutBitcode({ scan }: Collection, { called }: CallGraph): string | undefined {
  const isInLibrary = (name: string): boolean =>
    scan.kind === 'executable' && binaryNames(scan).byName.get(name)?.defined === false;
  return [...called]
    .flatMap(({ isFunction, definition, symbol }) => (isFunction || definition ? [] : symbol))
    .find((name) => !CONSTRUCTOR_BOUND.test(name) && !name.startsWith('_ZT') && !isInLibrary(name));
}

function sourceOfUnknownPointers(collection: Collection, code: MeasuredCode, bitcode: CallGraph): string | undefined {
  const { scan, symbols, modules, missing } = collection;
  const used = symbols.undefinedNames();
  const isProgram = scan.kind === 'executable' || (scan.kind !== 'shared library' && symbols.definers.has('main'));
  if (!isProgram) return 'the callers of this code';
  if (used.some((name) => /^dlv?sym$/.test(name))) return 'dlsym';
  const library = scan.dependencies?.needed.find(
    (name) => !C_RUNTIME.test(name) && !/^libstdc\+\+|^libc\+\+/.test(name),
  );
  if (!code.generated && !scan.dependencies?.needed.length) return undefined;
  // Type information and operator new bring no objects with virtual functions; the rest of a C++ or Rust library may.
  const runtime = used.find((name) => /^_[ZR]/.test(name) && !/^_Z(TVN10__cxxabiv1|TI|n[wa]|d[la])/.test(name));
  const prebuilt = missing.find(({ name }) => !/\.s$/i.test(name) && modules.length > 0)?.name;
  const table = code.generated && tableWithoutBitcode(collection, bitcode);
  return library ?? (runtime && 'a C++ or Rust library without bitcode') ?? prebuilt ?? table;
}

async function connect(
  { context, collection, image, onProgress }: Loading,
  { code, bitcode }: { code: MeasuredCode; bitcode: CallGraph },
  unmeasured?: Callee[],
): Promise<LoadedProgram> {
  const { scan, modules, llvmVersion } = collection;
  const file = image?.file ?? (scan.format === 'elf' && isLinked(scan) ? ElfImage.open(scan.file) : undefined);
  const openTo = sourceOfUnknownPointers(collection, code, bitcode);
  const pointers = new Pointers(code, bitcode, () => namesOfNativeInputs(collection));
  if (openTo === undefined) pointers.followed = await followPointers(context, collection, pointers, onProgress);
  const isBareMetal = /-(none|elf)\b/.test(originOf(modules).triple);
  const surroundings = {
    isOpen: openTo !== undefined,
    isBareMetal,
    boundLate: new Set(file && namesBoundLate(file)),
    unmeasured,
  };
  const graph = buildStackGraph(pointers, surroundings, onProgress);
  if (file) addExportedNames(graph.nodes, file.dynamicSymbols());
  await nameFunctions(context, graph.nodes.filter(isFunction), llvmVersion);
  return { graph, code, openTo };
}

/**
 * Namesakes get a mark, as in `parse (a.c)`. Two things about marks depend on code that a part leaves out: whether a
 * function of another file is called at all, and so is a namesake, and the order of those that are merely numbered.
 */
function hasNamesOfWhole({ nodes }: StackGraph, reached: ReadonlySet<CallNode>): boolean {
  const unmarked = ({ name }: CallNode): string => name.replace(/ \([^()]*\)$/, '');
  const unsure = new Set(nodes.filter((node) => node.address === undefined && !reached.has(node)).map(unmarked));
  return [...reached].every((node) => !unsure.has(unmarked(node)) && !/ \(#\d+\)$/.test(node.name));
}

/** Undefined unless the functions of these names get the very answer that the whole program would give. */
async function loadPart(
  file: LinkedFile,
  instructionSet: InstructionSet,
  names: readonly string[],
  input: string,
): Promise<LoadedProgram | undefined> {
  const { context, collection, image } = file;
  // Only a walk finds a function without a symbol, and such a one is named by its offset.
  if (image.codeBytes < 2 * BYTES_PER_RUN || names.some((name) => name.includes('+0x'))) return undefined;
  const part = await new PartOfProgram(file, instructionSet).open();
  const load = async (): Promise<[LoadedProgram, CallNode[]]> => {
    const own = routinesByName(image);
    const imports = [...image.imports.keys()].filter((name) => !own.has(name));
    const loaded = await connect(file, part, [...image.routines.values(), ...imports]);
    return [loaded, await chooseFunctions(context, collection, loaded.graph.nodes, names, input)];
  };
  const [, chosen] = await load();
  const roots = chosen.flatMap(({ address = NaN }) => image.routines.get(address) ?? []);
  // The functions that share one name come in the order in which the whole program mentions them.
  if (roots.length < chosen.length || roots.length > names.length || !(await part.measure(roots))) return undefined;
  // A root that is only a label may have turned out to be data.
  if (!roots.every(({ address }) => image.routines.has(address))) return undefined;
  const [loaded, again] = await load();
  const reached = reachable(again);
  const isMeasured = [...reached].every(({ address, origin }) => address === undefined || origin !== 'unknown');
  return isMeasured && hasNamesOfWhole(loaded.graph, reached) ? loaded : undefined;
}

async function loadBitcode({ context, collection, onProgress }: Loading): Promise<CallGraph> {
  const { modules } = collection;
  const facts = await readFactsOf(context, collection, modules, { withoutHandovers: true }, onProgress);
  const inputs = facts.map((own, at) => ({ source: modules[at]?.source ?? '', facts: own }));
  return buildCallGraph(inputs, () => onProgress?.('resolving pointers'));
}

/** With `names`, the graph may have the frames and calls of only those functions, and of what they reach. */
export async function loadProgram(
  context: Context,
  collection: Collection,
  scratch: string,
  options: CollectOptions,
  names: readonly string[],
  input: string,
): Promise<LoadedProgram> {
  options.onProgress?.('reading');
  const image = openLinkedFile(collection);
  const loading = { context, collection, image, onProgress: options.onProgress };
  const instructionSet = image && instructionSetOf(image.elf.architecture, image.elf.word);
  const file = image && instructionSet && { ...loading, image, scratch };
  const part = file && names.length > 0 && (await loadPart(file, instructionSet, names, input));
  if (part) return part;
  const bitcode = loadBitcode(loading);
  const code = file
    ? await measureLinkedFile(file, instructionSet, bitcode)
    : await measureGeneratedCode(context, collection, image, await bitcode, scratch, options);
  return connect(loading, { code, bitcode: await bitcode });
}
