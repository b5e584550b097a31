// Compiles sources with the user's changes, for the units of a binary and the entries of a database alike.
import { readFile } from '../../../base/system/files.js';
import type { Context } from '../../../base/toolchain/run.js';
import { lacksPrecompiledHeader, withoutPrecompiledHeaders } from '../../../base/gcc/precompiled.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { isHarmless } from '../../../base/gcc/known-flags.js';
import { acceptedFlags } from '../../../base/gcc/refused.js';
import { Compilers } from './compilers.js';
import { translateJob } from './gcc-jobs.js';
import type { Job } from './job.js';
import type { WorkOptions } from '../object/generate.js';
import { Interfaces } from './interfaces.js';
import { Notes } from './notes.js';
import { type FlagChanges, changedFlags, changedMacros } from './presets.js';
import { isPlainLibcHeader, libcInternalsIn, withPlainLibc } from './plain-libc.js';
import { type Compiled, compileSource, lowerAsUnoptimised } from './run-clang.js';
import { UnitCache } from './unit-cache.js';

export interface RecompileOptions extends FlagChanges, WorkOptions {
  /** Compile the units again from their sources. The other options imply it. */
  recompile?: boolean;
  /** With the clang and tools of this major version. */
  llvm?: number;
  /** With `false`, recompiled units are neither taken from the cache nor left in it. */
  cache?: boolean;
  /** Go on without the units whose sources are gone or changed. */
  allowMissing?: boolean;
}

export const changesFlags = ({ preset, addFlag, dropFlag }: FlagChanges): boolean =>
  Boolean(preset ?? (addFlag?.length || dropFlag?.length));

export function wantsRecompile(options: RecompileOptions): boolean {
  return options.recompile === true || options.llvm !== undefined || changesFlags(options);
}

/** Their tests of such macros are the reason for a preset's flags. */
const SYSTEM_HEADER = /^\/usr\/(include|lib|lib64|[\w]+-[\w-]+)\/|\/lib(64)?\/clang\//;

export class SourceCompiler {
  readonly notes: Notes;
  readonly interfaces = new Interfaces(
    (job) => this.interfaceFlags(job),
    ({ job, flags, version, stem }) => this.runClang(job, flags, version, stem),
  );
  private readonly compilers: Compilers;
  private readonly cache: UnitCache | undefined;
  private readonly tested = new Map<string, string>();

  constructor(
    private readonly context: Context,
    private readonly options: RecompileOptions,
    scratch: string,
  ) {
    this.compilers = new Compilers(context, scratch);
    this.cache = options.cache === false ? undefined : UnitCache.open(context);
    this.notes = new Notes(options);
  }

  /** With the user's changes. */
  async compile(job: Job): Promise<Compiled> {
    const { command, gcc } = job;
    const version = this.options.llvm ?? job.version;
    if (!gcc) return this.compileForClang(job, version);
    this.notes.sawFlags(command.flags, []);
    const compileWith = (flags: FlagWords[], unknown: string[]): Promise<Compiled> =>
      this.compileForClang(
        { ...job, command: { ...command, flags, unknown, warnings: [], hasOwnVariables: true } },
        version,
      );
    if (gcc.recorded) return compileWith(gcc.recorded, command.unknown);

    // GCC is asked about the command without the flags that the user drops, since they may change its answer.
    const kept = { ...command, flags: changedFlags(command.flags, { dropFlag: this.options.dropFlag }) };
    const clang = await this.compilers.driver(job.kind, version);
    const { flags, differences } = await translateJob(
      this.compilers.asker,
      this.context.settings,
      clang,
      gcc,
      kept,
      job.headerTexts,
    );
    const compiled = await compileWith(flags, []);
    return 'error' in compiled ? compiled : { ...compiled, differences };
  }

  private async compileForClang(job: Job, version: number | undefined): Promise<Compiled> {
    const { command } = job;
    this.notes.sawFlags(command.flags, command.unknown);
    const isAsBuilt = !changesFlags(this.options) && this.options.llvm === undefined;
    const own =
      isAsBuilt && !lacksPrecompiledHeader(command.flags, command.folder)
        ? command.flags
        : withoutPrecompiledHeaders(command.flags, command.folder, job.headerTexts).flags;
    const flags = changedFlags(own, this.options);
    const compiled = await (this.options.preset
      ? this.runPreset(job, flags, version)
      : this.interfaces.compile({ job, flags, version, stem: job.stem }));
    const files = 'error' in compiled ? [] : compiled.dependencies;
    for (const macro of changedMacros(own, flags))
      this.notes.sawMacro(
        macro,
        files.filter((file) => this.mentions(file, macro)),
      );
    return compiled;
  }

  private async runPreset(job: Job, flags: readonly FlagWords[], version: number | undefined): Promise<Compiled> {
    // flang cannot turn its passes off, but it leaves no marks at -O0 either.
    if (job.kind === 'fortran') {
      const known = flags.filter(([word = '']) => !/^-(Xclang|fno-discard-value-names|fsanitize=|O)/.test(word));
      return this.interfaces.compile({ job, flags: known, version, stem: job.stem });
    }
    const compiled = await this.interfaces.compile({ job, flags: withPlainLibc(flags), version, stem: job.stem });
    if ('error' in compiled) return compiled;
    this.notes.sawLibcInternals(job.source, libcInternalsIn(compiled.bitcode));
    return { ...compiled, dependencies: compiled.dependencies.filter((file) => !isPlainLibcHeader(file)) };
  }

  private interfaceFlags({ command }: Job): readonly FlagWords[] {
    this.notes.sawFlags(command.flags, command.unknown);
    const flags = changedFlags(withoutPrecompiledHeaders(command.flags, command.folder).flags, this.options);
    return this.options.preset ? withPlainLibc(flags) : flags;
  }

  private async runClang(
    job: Job,
    flags: readonly FlagWords[],
    version: number | undefined,
    stem: string,
  ): Promise<Compiled> {
    const { compilers, context } = this;
    const { command, kind, gcc } = job;
    const driver = await compilers.driver(kind, version);
    if (kind === 'fortran') return compileSource(context, [driver], command, flags.flat(), stem);
    // The user's own flags are not ours to drop.
    const [given, added] =
      flags.at(-1) === this.options.addFlag ? [flags.slice(0, -1), this.options.addFlag ?? []] : [flags, []];
    const { accepted, refused } = await acceptedFlags(compilers.asker, driver, command.language, given);
    this.notes.sawDropped(refused.filter((flag) => !gcc || !isHarmless(flag)).map((flag) => flag.join(' ')));
    const all = [...accepted, added];
    const isLowered = this.options.preset !== undefined && command.product === undefined;
    const run = async (tellsReading: boolean): Promise<Compiled> => {
      const compiled = await compileSource(
        context,
        compilers.launched(driver),
        command,
        all.flat(),
        stem,
        tellsReading,
      );
      if ('error' in compiled || !isLowered) return compiled;
      return { ...compiled, bitcode: await lowerAsUnoptimised(context, compiled.bitcode, `${stem}-lowered`) };
    };
    return this.cache?.through({ driver, command, flags: all, isLowered }, stem, run) ?? run(false);
  }

  private mentions(file: string, macro: string): boolean {
    if (SYSTEM_HEADER.test(file)) return false;
    if (!this.tested.has(file))
      this.tested.set(
        file,
        readFile(file)
          .toString('latin1')
          .match(/__(OPTIMIZE|NO_INLINE|FAST_MATH|SANITIZE)\w+|_FORTIFY_SOURCE|\w+_sanitizer/g)
          ?.join(' ') ?? '',
      );
    return this.tested.get(file)?.split(' ').includes(macro) ?? false;
  }
}
