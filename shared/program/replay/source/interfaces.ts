// The interface file of a C++20 module fits only the clang and the flags that made it, and `make clean` removes it.
// So before a unit is compiled again, the interfaces that it imports are made again, with the same changes.
//
// For `m.cc`, which says `import a;` and had `-fmodule-file=a=a.pcm`, the preprocessor gives the name `a`, and the flag gives
// `a.pcm`. The command that wrote that file is among the input's own, or in the note beside it. That command may import
// modules in its turn. Each interface is made once, in the temporary folder.
import { candidatesFor, importsOf, interfacePlaces, isInterfaceFile } from '../../../base/arguments/cxx-modules.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { addTo, cached, reachedFrom } from '../../../base/system/collections.js';
import { shortHash } from '../../../base/system/digest.js';
import { isFile, readFile, resolvePath } from '../../../base/system/files.js';
import type { Compiled, SourceCommand } from './run-clang.js';
import type { Job } from './job.js';

/** A job that writes an interface, and the note that told of it, if one did. */
export type Maker = Job & { note?: string };

/** One run of clang. */
interface Run {
  job: Job;
  flags: readonly FlagWords[];
  version: number | undefined;
  stem: string;
}

/** An interface that was made again. */
interface Made {
  file: string;
  /** The flags that name what it imports itself. */
  imports: string[];
  /** The files that it was made of. */
  dependencies: string[];
}

/** Ends the compiles of all that import, directly or not, an interface which cannot be made. */
class NoInterface extends Error {}

/** Whether a job only writes an interface, and another one makes the object of the same module. */
export function isFirstHalf({ source, command: { writes } }: Job, all: readonly Job[]): boolean {
  const finishes = (other: Job): boolean =>
    other.source === writes?.file || (other.source === source && !other.command.writes?.isOnlyOutput);
  return writes?.isOnlyOutput === true && all.some(finishes);
}

export function makersAmong(jobs: readonly Job[]): (file: string) => Maker | undefined {
  const makers = new Map(jobs.map((job) => [job.command.writes?.file, job]));
  return (file) => makers.get(file);
}

const withCommand = (run: Run, changes: Partial<SourceCommand>): Run => ({
  ...run,
  job: { ...run.job, command: { ...run.job.command, ...changes } },
});

/** These ask for an interface beside the object, and do not go with `--precompile`. */
const REDUCED = /^-f(experimental-)?modules-reduced-bmi$/;

export class Interfaces {
  private readonly finders: ((file: string) => Maker | undefined)[] = [];
  /** Both maps go by the path that the interface had in the build. */
  private readonly made = new Map<string, Promise<Made>>();
  private readonly waitsFor = new Map<string, string[]>();
  private readonly temporary = new Set<string>();

  /** `flagsOf` gives a job's flags with the user's changes. */
  constructor(
    private readonly flagsOf: (job: Job) => readonly FlagWords[],
    private readonly runClang: (run: Run) => Promise<Compiled>,
  ) {}

  offer(find: (file: string) => Maker | undefined): void {
    this.finders.push(find);
  }

  makerOf(file: string): Maker | undefined {
    return this.finders.reduce<Maker | undefined>((found, find) => found ?? find(file), undefined);
  }

  /** Runs clang, after making what the source imports. */
  compile(run: Run): Promise<Compiled> {
    return this.withImports(run).then(
      ({ compiled }) => compiled,
      (error: unknown) => {
        if (error instanceof NoInterface) return { error: error.message };
        throw error;
      },
    );
  }

  /** `own` is the interface that this run is to make, if it is. */
  private async withImports(first: Run, own?: string): Promise<{ compiled: Compiled; imports: string[] }> {
    const { source, command } = first.job;
    const here = (file: string): string => resolvePath(command.folder, file);
    const places = interfacePlaces(first.flags.flat());
    const [imports, dependencies] = [new Set<string>(), new Set<string>()];
    const replaced = new Set<string>();
    const take = async (file: string): Promise<string> => {
      const made = await this.make(file, first, own);
      for (const flag of made.imports) imports.add(flag);
      for (const one of made.dependencies) dependencies.add(one);
      return made.file;
    };
    const next = (changes: Partial<SourceCommand>): Run => {
      for (const name of interfacePlaces([...imports]).named.keys())
        replaced.add(`-fmodule-file=${name}=${places.named.get(name)}`);
      const flags = first.flags.filter(([word = '']) => !replaced.has(word) && !REDUCED.test(word));
      return withCommand({ ...first, flags }, { imports: [...imports], ...changes });
    };

    // A file that no known command makes may be one of clang's own modules, for which the headers will do.
    for (const file of places.unnamed.filter((one) => this.makerOf(here(one)))) {
      replaced.add(`-fmodule-file=${file}`);
      if (here(file) !== command.writes?.file) imports.add(`-fmodule-file=${await take(here(file))}`);
    }
    const input = isInterfaceFile(source) ? { path: await take(source) } : command.input;
    const mayImport = !isInterfaceFile(source) && places.named.size + places.folders.length > 0;
    const text = mayImport && (await this.runClang({ ...next({ product: 'text' }), stem: `${first.stem}-text` }));
    for (const name of text && 'bitcode' in text ? importsOf(readFile(text.bitcode).toString()) : []) {
      const candidates = candidatesFor(name, places).map(here);
      const file = candidates.find((one) => this.makerOf(one) ?? isFile(one)) ?? places.named.get(name);
      if (file !== undefined) imports.add(`-fmodule-file=${name}=${await take(here(file))}`);
    }

    const compiled = await this.runClang(next({ input }));
    if ('error' in compiled) return { compiled, imports: [] };
    const read = [...compiled.dependencies.filter((file) => !this.temporary.has(file)), ...dependencies];
    return { compiled: { ...compiled, dependencies: [...new Set(read)] }, imports: [...imports] };
  }

  private make(file: string, { version, stem }: Run, importer: string | undefined): Promise<Made> {
    if (importer !== undefined) {
      if (reachedFrom([file], (one) => this.waitsFor.get(one) ?? []).has(importer))
        throw new NoInterface(`the module of ${file} imports itself`);
      addTo(this.waitsFor, importer, file);
    }
    const own = `${stem.replace(/-interface-\w+$/, '')}-interface-${shortHash(file)}`;
    return cached(this.made, file, () => this.makeNow(file, version, own));
  }

  private async makeNow(file: string, version: number | undefined, stem: string): Promise<Made> {
    const job = this.makerOf(file);
    if (!job && isFile(file)) return { file, imports: [], dependencies: [file] };
    if (!job) throw new NoInterface(`the module interface ${file} is gone, and no command that makes it is known`);
    const run = withCommand({ job, flags: this.flagsOf(job), version, stem }, { product: 'interface' });
    const { compiled, imports } = await this.withImports(run, file);
    if ('error' in compiled) throw new NoInterface(`the interface of ${job.source} cannot be made: ${compiled.error}`);
    this.temporary.add(compiled.bitcode);
    // A later build with other flags writes the note again, and so makes the unit look changed.
    const dependencies = [...compiled.dependencies.filter(isFile), ...(job.note === undefined ? [] : [job.note])];
    return { file: compiled.bitcode, imports, dependencies };
  }
}
