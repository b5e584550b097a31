// Turns modules into one module that does what their binary does. llvm-link alone does not, because it follows other rules
// than the linker that made the binary.
//
// For example, with `-Wl,--wrap=malloc` the linker sent each call of `malloc` to `__wrap_malloc`, and llvm-link knows nothing
// of that. So the modules are edited before they are joined. What no edit can repeat becomes a difference, which the user
// is warned of.
//
// decide.ts makes the list of edits and differences (merge-plan.ts), and this file carries it out. Each other file plans
// one topic: definitions.ts which definition of a name wins, link-options.ts the linker's options, assembly.ts top-level
// assembly, module-flags.ts the flags of whole modules, and loader.ts shared libraries. link.ts runs
// llvm-link, and groups.ts keeps that quick for many modules.
// Specification: docs/merging.md, and "Linkage Types" in the LLVM Language Reference.
import { availableParallelism } from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import { readModule, withLinkage } from '../../base/formats/bitcode.js';
import { NoLlvmLibrary, askInBatches, editModules } from '../../base/llvm/client.js';
import type { FileEdit } from '../../base/llvm/requests.js';
import { groupBy } from '../../base/system/collections.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import { readFile, writeFile } from '../../base/system/files.js';
import { listSome } from '../../base/system/wording.js';
import { bitcodeLinker } from '../../base/toolchain/link-tools.js';
import type { Context } from '../../base/toolchain/run.js';
import type { Collection } from '../collect/collect.js';
import type { Module } from '../collect/unit.js';
import { DISK_FAILURE, FLAG_CONFLICT, type ModuleLinkOptions, linkModules } from './link.js';
import { inStartingOrder, loaderEdits } from './loader.js';
import type { Binary, MergePlan } from './merge-plan.js';
import { mayFlagsSpread, reconcileFlags } from './module-flags.js';
import { binariesOf, mergePlanOf } from './decide.js';

export interface MergeOptions extends ModuleLinkOptions {
  jobs?: number;
  /** Merge only these of the modules, which are in their order. */
  only?: ReadonlySet<Module>;
}

/** Our "llvm-link failed with status 1:", and on the next line its "error: REASON". */
const LINK_FAILURE = /^llvm-link\S* failed.*\n\s*(?:\S*llvm-link\S*: )?error: (.*)/;

export class Merger {
  private readonly plan: MergePlan;
  private readonly binaries: Binary[];
  private hasReadFlags = false;

  constructor(
    private readonly context: Context,
    private readonly collection: Collection,
    private readonly scratch: string,
    private readonly options: MergeOptions = {},
  ) {
    this.plan = mergePlanOf(collection);
    this.binaries = binariesOf(collection);
  }

  /** The file to link for each module, for a caller that links them in groups of its own. */
  async files(): Promise<Map<Module, string>> {
    await this.reconcileFlags();
    return this.editedFiles();
  }

  async merge(output: string): Promise<void> {
    const { collection } = this;
    if (mayFlagsSpread(collection.modules, collection.scan.kind === 'executable')) await this.reconcileFlags();
    const attempt = async (): Promise<void> => this.link(await this.editedFiles(), output);
    try {
      await attempt().catch(async (error: unknown) => {
        if (this.hasReadFlags || !FLAG_CONFLICT.test(messageOf(error))) throw error;
        await this.reconcileFlags();
        await attempt();
      });
    } catch (error) {
      throw this.explained(error);
    }
  }

  private explained(error: unknown): unknown {
    const reason = LINK_FAILURE.exec(messageOf(error))?.[1];
    if (reason === undefined || DISK_FAILURE.test(reason)) return error;
    const unapplied = this.plan.differences
      .filter(({ kind }) => kind === 'not-applied')
      .map(({ message }) => `${message}\n  `);
    return new TllvmError(
      `the modules of ${this.collection.scan.file} cannot be made into one: ${reason}`,
      `${unapplied.join('')}"tllvm info --json" lists their files, and "tllvm rebuild --each" runs a pass on each by itself.`,
    );
  }

  /** Gives false, and says what is lost, where LLVM's library cannot be loaded. */
  private async withLlvm(what: string, work: () => Promise<unknown>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!(error instanceof NoLlvmLibrary)) throw error;
      this.plan.differ('not-applied', `${what} could not be done: ${error.message}`);
      return false;
    }
  }

  private async reconcileFlags(): Promise<void> {
    const { modules, llvmVersion, scan } = this.collection;
    if (this.hasReadFlags || modules.length < 2) return;
    this.hasReadFlags = true;
    await this.withLlvm("reconciling the modules' flags", async () => {
      const files = modules.map(({ file }) => file);
      const flags = await askInBatches(this.context, llvmVersion, 'flags', files);
      reconcileFlags(this.plan, modules, flags.flat(), scan.kind === 'executable');
    });
  }

  private async apply(edits: FileEdit[]): Promise<boolean> {
    const kinds = new Set(edits.flatMap((file) => file.edits.map(({ kind }) => kind)));
    const what = `editing the modules as the link did (${listSome([...kinds])})`;
    return edits.length > 0 && this.withLlvm(what, () => editModules(this.context, this.collection.llvmVersion, edits));
  }

  private async editedFiles(): Promise<Map<Module, string>> {
    const { modules } = this.collection;
    const numbers = new Map(modules.map((module, at) => [module, at]));
    const named = (stage: string, module: Module): string =>
      path.join(this.scratch, `${stage}-${numbers.get(module)}.bc`);
    const { only } = this.options;
    const files = new Map((only ? [...only] : modules).map((module) => [module, module.file]));

    // llvm-link refuses two strong definitions, so the later ones are made weak. That needs no library.
    const duplicates = this.binaries
      .flatMap(({ symbols }) => symbols.duplicates)
      .filter(({ loser }) => files.has(loser));
    for (const [loser, lost] of groupBy(duplicates, (duplicate) => duplicate.loser)) {
      const names = new Set(lost.map(({ name }) => name));
      const symbols = readModule(loser.file).symbols.filter(({ name, state }) => names.has(name) && state === 'strong');
      writeFile(named('weakened', loser), withLinkage(readFile(loser.file), symbols, 'weak'));
      files.set(loser, named('weakened', loser));
    }

    const edited = new Map<Module, FileEdit>();
    for (const [module, edits] of this.plan.edits)
      if (files.has(module))
        edited.set(module, { input: files.get(module) ?? module.file, output: named('edited', module), edits });
    if (await this.apply([...edited.values()])) for (const [module, { output }] of edited) files.set(module, output);
    return files;
  }

  private async link(files: Map<Module, string>, output: string): Promise<void> {
    const { context, collection, options } = this;
    if (this.binaries.length <= 1) return linkModules(context, collection, [...files], output, options);
    const link = await bitcodeLinker(context, collection.llvmVersion, options);
    await link(await this.linkEachBinary(files), output, options.flags);
  }

  /** Each shared library is linked by itself first, because some of its names are its own. */
  private async linkEachBinary(files: Map<Module, string>): Promise<string[]> {
    const order = inStartingOrder(this.collection);
    const binaries = this.binaries.toSorted((a, b) => order.indexOf(a.scan) - order.indexOf(b.scan));
    const parts = await pLimit(this.options.jobs ?? availableParallelism()).map(
      binaries,
      async ({ scan, modules, symbols }, index) => {
        const file = path.join(this.scratch, `binary-${index}.bc`);
        const own = new Set(modules);
        const inputs = [...files].filter(([module]) => own.has(module));
        await linkModules(this.context, { ...this.collection, symbols }, inputs, file, { ...this.options, flags: [] });
        return { scan, file, symbols: readModule(file).symbols };
      },
    );
    const edits = loaderEdits(this.plan, this.collection, parts);
    await this.apply(
      parts.flatMap(({ file }, at) => (edits[at]?.length ? { input: file, output: file, edits: edits[at] } : [])),
    );
    return parts.map(({ file }) => file);
  }
}
