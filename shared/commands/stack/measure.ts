// Reads frames and calls from each module's text and machine code.
import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { factsOf } from '../../program/calls/load.js';
import { originOf } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { ElfFile } from '../../base/formats/elf.js';
import { elfSymbols } from '../../base/formats/elf-symbols.js';
import { formatOfTriple } from '../../base/formats/identify.js';
import type { ModuleFacts as IrFacts } from '../../base/llvm/facts.js';
import { TllvmError } from '../../base/system/errors.js';
import type { Progress } from '../../base/system/progress.js';
import { type Tool, findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { calleesOf } from './callees.js';
import { type Batch, type Piece, compileBatch, planBatches } from './compile.js';
import { bytesBeyondFrame, movesStackUnseen } from './frame.js';
import { readListing } from './listing.js';
import { machineOf } from './machines.js';
import { type FunctionFacts, type ModuleFacts, indexFacts } from './module-facts.js';

export interface MeasuredFunction {
  facts?: FunctionFacts;
  /** The code generator's figure, as in `.stack_sizes`. */
  frame: number;
  beyondFrame: number;
  isDynamic: boolean;
  /** Each function that its code calls; true if only by jumping, after its own frame is gone. */
  callees: Map<string, boolean>;
  codeBytes?: number;
}

export interface MeasuredModule {
  module: Module;
  facts: ModuleFacts;
  functions: Map<string, MeasuredFunction>;
}

/** From `-fstack-usage`: `f.c:3:main<tab>16<tab>static`. */
const STACK_USAGE_LINE = /^(.*)\t(\d+)\t(\w+)/gm;

/** From llc's remarks, in YAML: `Function: main`, and two lines on `NumStackBytes: '16'`. */
const FRAME_REMARK = /^Function: +'?(.*?)'?\nArgs:\n +- NumStackBytes: +'(\d+)'/gm;

function readFrames(
  text: string,
  names: ReadonlyMap<string, unknown>,
): Map<string, { frame: number; isDynamic: boolean }> {
  const frames = new Map<string, { frame: number; isDynamic: boolean }>();
  for (const [, place = '', size, kind] of text.matchAll(STACK_USAGE_LINE)) {
    // The name follows a file and line, and may hold colons itself.
    const tails = place
      .replace('\x01', '')
      .split(':')
      .map((_, at, parts) => parts.slice(at).join(':'));
    frames.set(tails.find((tail) => names.has(tail)) ?? tails.at(-1) ?? '', {
      frame: Number(size),
      isDynamic: kind !== 'static',
    });
  }
  for (const [, name = '', size] of text.matchAll(FRAME_REMARK)) {
    frames.set(name, { frame: Number(size), isDynamic: false });
  }
  return frames;
}

function functionSizes(object: string): Map<string, number> {
  return ByteRange.withFile(object, (range) => {
    const elf = new ElfFile(range);
    return new Map([...elfSymbols(elf, elf.sectionOfType('symtab'))].map(({ name, size }) => [name, size]));
  });
}

function readResults({ module, stem }: Piece, read: IrFacts, frameTable: string, listing: string): MeasuredModule {
  const { triple } = module.header;
  const format = formatOfTriple(triple);
  const facts = indexFacts(read);
  const frames = readFrames(frameTable, facts.functions);
  const plain = (symbol: string): string => symbol.replace(format === 'mach-o' ? /^_/ : /\$local$/, '');
  const functionOf = (symbol: string): string | undefined => {
    const name = facts.aliases.get(symbol)?.target ?? symbol;
    return frames.has(name) ? name : undefined;
  };
  const listed = readListing(listing, plain, functionOf);
  const sizes = format === 'elf' ? functionSizes(`${stem}.o`) : undefined;
  const machine = machineOf(triple);
  const hasRedZone = !module.record?.command.includes('-mno-red-zone');

  const functions = new Map<string, MeasuredFunction>();
  for (const name of new Set([...frames.keys(), ...facts.functions.keys()])) {
    const own = facts.functions.get(name);
    const code = listed.get(name) ?? [];
    const { frame = 0, isDynamic = true } = frames.get(name) ?? {};
    functions.set(name, {
      facts: own,
      frame,
      beyondFrame: bytesBeyondFrame({ machine, frame, code, facts: own, hasRedZone }),
      isDynamic: isDynamic || (own !== undefined && movesStackUnseen(machine, own)),
      callees: calleesOf(machine, facts, own, code),
      codeBytes: sizes?.get(name),
    });
  }
  return { module, facts, functions };
}

async function measureBatch(
  context: Context,
  batch: Batch,
  objdump: Tool,
  facts: Map<Module, IrFacts>,
): Promise<MeasuredModule[]> {
  const { pieces } = batch;
  const frameTables = await compileBatch(context, batch);
  const flags = ['-dr', '--no-show-raw-insn', ...((objdump.version ?? 16) >= 16 ? ['--show-all-symbols'] : [])];
  const { stdout } = await runTool(context, [objdump.path, ...flags, ...pieces.map(({ stem }) => `${stem}.o`)]);
  const listings = stdout.split(/^.*\.o:\s+file format .*$/m).slice(1);
  return pieces.map((piece, at) => {
    const [frameTable, listing] = [frameTables[at], listings[at]];
    // Without its listing a function would seem to call nothing that code generation added.
    if (frameTable === undefined || listing === undefined || listings.length !== pieces.length)
      throw new TllvmError(
        `the output of ${objdump.path} for ${piece.module.source} is not understood.`,
        'Use the llvm-objdump of the LLVM that compiled it.',
      );
    return readResults(piece, facts.get(piece.module) as IrFacts, frameTable, listing);
  });
}

export async function measureModules(
  context: Context,
  modules: Module[],
  scratch: string,
  onProgress?: Progress,
): Promise<MeasuredModule[]> {
  const { llvmVersion } = originOf(modules);
  const objdump = await findLlvmTool(context, 'llvm-objdump', llvmVersion);
  const facts = new Map(
    (await factsOf(context, llvmVersion, modules)).map((read, at) => [modules[at] as Module, read]),
  );
  const jobs = availableParallelism();
  const measured = new Map<Module, MeasuredModule>();
  await pLimit(jobs).map(planBatches(modules, scratch), async (batch) => {
    for (const result of await measureBatch(context, batch, objdump, facts)) measured.set(result.module, result);
    onProgress?.('compiling', measured.size, modules.length);
  });
  return modules.flatMap((module) => measured.get(module) ?? []);
}
