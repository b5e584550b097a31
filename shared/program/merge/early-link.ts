// Checking the modules takes about as long as linking them, and they are nearly always where their objects say.
// So llvm-link starts on the paths in gllvm's section at once, and its result is used only if the checks arrive at
// the same list.
import path from 'node:path';
import { newestLlvm, readModule } from '../../base/formats/bitcode.js';
import { listedPaths } from '../../base/records/contents.js';
import { bitcodeLinker } from '../../base/toolchain/link-tools.js';
import type { Context } from '../../base/toolchain/run.js';
import { walkLeaves } from '../collect/leaves.js';
import type { EarlyResult, MergeOptions } from './merge.js';

/** With fewer modules, the checks end so soon that an early start gains nothing. */
const LEAST_MODULES = 100;

export class EarlyLink {
  private readonly abort = new AbortController();
  private running?: { key: string; output: Promise<string | undefined> };

  constructor(
    private readonly context: Context,
    private readonly options: MergeOptions,
    private readonly scratch: string,
  ) {}

  async start(binary: string, architecture: string | undefined): Promise<void> {
    try {
      const listed = walkLeaves(binary, architecture, ({ object }) => (object ? listedPaths(object) : []));
      const files = [...new Set(listed.flat())];
      if (files.length < LEAST_MODULES || !files.every((file) => path.isAbsolute(file))) return;
      const llvmVersion = newestLlvm([readModule(files[0] ?? '').producer]);
      const link = await bitcodeLinker(this.context, llvmVersion, { ...this.options, signal: this.abort.signal });
      const file = path.join(this.scratch, 'early');
      const output = link(files, file, this.options.flags).then(
        () => file,
        () => undefined,
      );
      this.running = { key: [llvmVersion, ...files].join('\0'), output };
    } catch {
      // The checks will say what is wrong.
    }
  }

  readonly resultFor: EarlyResult = async (files, llvmVersion) => {
    if (this.running?.key === [llvmVersion, ...files].join('\0')) return this.running.output;
    await this.stop();
    return undefined;
  };

  async stop(): Promise<void> {
    this.abort.abort();
    await this.running?.output;
  }
}
