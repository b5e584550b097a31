// Compiles modules as they were compiled for the binary. A tool's start costs more than a small module does, so
// modules with the same flags go in batches: clang's driver starts a compiler for each input, but one compiler takes many.
import fs from 'node:fs';
import path from 'node:path';
import { originOf } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { groupBy } from '../../base/system/collections.js';
import { readTextIfPresent, writeFile } from '../../base/system/files.js';
import { native } from '../../base/system/raw-text.js';
import { type CodeCommand, UNCAPTURED, codeGenerator, jobsOf } from '../../base/toolchain/code-generator.js';
import { type Context, runTool, tryTool } from '../../base/toolchain/run.js';

export interface Piece {
  module: Module;
  /** `<stem>.bc` is the module, and `<stem>.o` gets its code. */
  stem: string;
  compile: CodeCommand;
}

/** Pieces that are compiled alike. */
export interface Batch {
  pieces: Piece[];
  /** The compiler's own command, without inputs and outputs, if it can take them all. */
  together?: string[];
}

const BATCH_SIZE = 32;
/** Asking the driver for the compiler's command takes a process too. */
const LEAST_TOGETHER = 3;
const END_MARK = 'tllvm_end_of_module';

/** It prints the frame sizes, and writes each object beside its input. */
async function commandForMany(context: Context, { compile, stem }: Piece): Promise<string[] | undefined> {
  const [job, other] = await jobsOf(context, compile(`${stem}.bc`, '-', { stackUsage: '-' }));
  const isUsual = job?.[1] === '-cc1' && job.includes('-emit-obj') && job.slice(-5, -1).join(' ') === '-o - -x ir';
  return isUsual && !other ? [...job.slice(0, -5), '-x', 'ir'] : undefined;
}

export async function planBatches(
  context: Context,
  modules: Module[],
  scratch: string,
  jobs: number,
): Promise<Batch[]> {
  const all: Piece[] = [];
  for (const [index, module] of modules.entries()) {
    const origin = originOf([module]);
    const stem = path.join(scratch, `module-${index}`);
    fs.symlinkSync(native(module.file), `${stem}.bc`);
    all.push({
      module,
      stem,
      compile: await codeGenerator(context, { ...origin, command: origin.command ?? ['', '-O2'] }),
    });
  }
  const batches: Batch[] = [];
  for (const alike of groupBy(all, ({ compile }) => compile('', '').join('\0')).values()) {
    const [first] = alike;
    const isWorthIt = first && alike.length >= LEAST_TOGETHER && !originOf([first.module]).isRust;
    const together = isWorthIt ? await commandForMany(context, first) : undefined;
    const size = Math.min(BATCH_SIZE, Math.ceil(alike.length / jobs));
    for (let at = 0; at < alike.length; at += size) batches.push({ pieces: alike.slice(at, at + size), together });
  }
  return batches;
}

async function compileTogether(context: Context, pieces: Piece[], command: string[]): Promise<string[] | undefined> {
  // Static functions can share a name, so a module of one known function marks where each table ends.
  const mark = `${pieces[0]?.stem}-mark.ll`;
  writeFile(mark, `define void @${END_MARK}() nounwind {\n  ret void\n}\n`);
  const { status, stdout } = await tryTool(context, [
    ...command,
    ...pieces.flatMap(({ stem }) => [`${stem}.bc`, mark]),
  ]);
  const tables = stdout.split(new RegExp(`^.*:${END_MARK}\\t.*$`, 'm')).slice(0, -1);
  return status === 0 && tables.length === pieces.length ? tables : undefined;
}

/** Gives what the code generator says about the frames of each piece. */
export async function compileBatch(context: Context, { pieces, together }: Batch): Promise<string[]> {
  const tables = (together && (await compileTogether(context, pieces, together))) ?? [];
  for (const { module, stem, compile } of pieces.slice(tables.length)) {
    await runTool(context, compile(module.file, `${stem}.o`, { stackUsage: `${stem}.su` }), UNCAPTURED);
    tables.push(readTextIfPresent(`${stem}.su`) ?? '');
  }
  return tables;
}
