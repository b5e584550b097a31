// The stock tools that specialisation drives, each step writing one named file in the work folder.
import path from 'node:path';
import { askerOf } from '../../base/llvm/client.js';
import type { Collection } from '../../program/collect/collect.js';
import { Merger } from '../../program/merge/merge.js';
import { Program } from '../../base/llvm/program.js';
import type { ProgramEdit } from './ir/edits.js';
import { writeFile } from '../../base/system/files.js';
import { UNCAPTURED, findDriver } from '../../base/toolchain/driver.js';
import { bitcodeLinker } from '../../base/toolchain/link-tools.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { runtimeFlag } from './c-source.js';
import type { SPECIALIZE_JOBS } from './ir/jobs.js';
import type { Protected } from './outputs.js';

/** The added code is optimised later, with the program. C++ exceptions may pass through it. */
const RUNTIME_FLAGS = '-Oz -Xclang -disable-llvm-passes -fno-strict-aliasing -fexceptions -fPIE -w -S -emit-llvm'.split(
  ' ',
);

const ask = askerOf<typeof SPECIALIZE_JOBS>();

export class Workshop {
  constructor(
    readonly context: Context,
    readonly folder: string,
    /** For files that are never kept, even where `folder` is. */
    readonly scratch: string,
    readonly llvmVersion: number | undefined,
    readonly triple: string,
    private readonly spared: Protected,
  ) {}

  file(name: string): string {
    const file = path.join(this.folder, name);
    return this.spared.isInput(file) ? this.spared.check(file, 'Give a --work-dir of its own.') : file;
  }

  async tool(name: string, words: string[]): Promise<void> {
    const choice = name === 'opt' ? this.context.settings.optimiser : undefined;
    await runTool(this.context, [(await findLlvmTool(this.context, name, this.llvmVersion, choice)).path, ...words]);
  }

  /** Every module here is text, so that whoever keeps the folder can read it. */
  async opt(name: string, input: string, flags: string[]): Promise<string> {
    await this.tool('opt', [...flags, '-S', input, '-o', this.file(`${name}.ll`)]);
    return this.file(`${name}.ll`);
  }

  async edit(name: string, input: string, ...edits: ProgramEdit[]): Promise<string> {
    await ask(this.context, this.llvmVersion, 'editProgram', { input, output: this.file(`${name}.ll`), edits });
    return this.file(`${name}.ll`);
  }

  async merge(name: string, collection: Collection): Promise<string> {
    const output = this.file(`${name}.ll`);
    await new Merger(this.context, collection, this.scratch, { flags: ['-S'] }).merge(output);
    return output;
  }

  async read(module: string): Promise<Program> {
    return new Program(await ask(this.context, this.llvmVersion, 'readProgram', module));
  }

  functionsIn(module: string): Promise<number> {
    return ask(this.context, this.llvmVersion, 'countFunctions', module);
  }

  /** Links a module with some of the C that c-source.ts describes. */
  async withC(name: string, module: string, source: string): Promise<string> {
    const { context, llvmVersion } = this;
    const [text, added] = [this.file(`${name}.added.c`), this.file(`${name}.added.ll`)];
    writeFile(text, source);
    const clang = [await findDriver(context, 'c', llvmVersion), `--target=${this.triple}`, runtimeFlag()];
    await runTool(context, [...clang, ...RUNTIME_FLAGS, text, '-o', added], UNCAPTURED);
    // The program's own module flags decide, such as the size of wchar_t.
    await this.edit(`${name}.added`, added, { kind: 'drop-flags', keys: 'all' });
    const link = await bitcodeLinker(context, llvmVersion);
    await link([module, added], this.file(`${name}.ll`), ['-S']);
    return this.file(`${name}.ll`);
  }
}
