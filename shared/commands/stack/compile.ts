// Compiles modules as they were compiled for the binary.
import path from 'node:path';
import { readTextIfPresent } from '../../base/system/files.js';
import type { Context } from '../../base/toolchain/run.js';
import { originOf } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { generateCode } from '../../program/replay/object/code-generator.js';

export interface Piece {
  module: Module;
  /** `<stem>.o` gets its code. */
  stem: string;
}

export interface Batch {
  pieces: Piece[];
}

export function planBatches(modules: Module[], scratch: string): Batch[] {
  return modules.map((module, index) => ({ pieces: [{ module, stem: path.join(scratch, `module-${index}`) }] }));
}

/** Gives what the code generator says about the frames of each piece. */
export async function compileBatch(context: Context, { pieces }: Batch): Promise<string[]> {
  const tables: string[] = [];
  for (const { module, stem } of pieces) {
    const origin = originOf([module]);
    const request = { input: module.file, output: `${stem}.o`, stackUsage: `${stem}.su` };
    await generateCode(context, { ...origin, command: origin.command ?? ['', '-O2'] }, request);
    tables.push(readTextIfPresent(`${stem}.su`) ?? '');
  }
  return tables;
}
