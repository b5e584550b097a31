// The facts about a binary that `get-bc --json`, `tllvm info --json` and the library give.
import { isObjectFormat } from '../formats/identify.js';
import { openObject } from '../formats/open-object.js';
import type { Collection } from './collect.js';
import { walkLeaves } from './leaves.js';
import type { FoundState, Missing } from './unit.js';

export interface ModuleReport {
  /** Where the bitcode is now; for an embedded module, the file that holds it. */
  bitcode: string;
  /** Its path at build time. */
  recorded?: string;
  source: string;
  state: FoundState;
  member?: string;
  crate?: string;
  /** The command that compiled it, and the folder that it ran in. */
  command?: string[];
  directory?: string;
  output?: string;
}

export interface SharedLibraryReport {
  name: string;
  /** Null if the library was not found. */
  path: string | null;
  hasBitcode: boolean;
  /** Whether its modules are among `modules`. */
  merged: boolean;
}

export interface Report {
  input: string;
  format: string;
  kind: string;
  /** The triple of the first module, else the file's architecture. */
  target: string | null;
  llvmVersion: number | null;
  modules: ModuleReport[];
  missing: Missing[];
  duplicates: { symbol: string; kept: string; dropped: string }[];
  sharedLibraries: SharedLibraryReport[];
  /** Names that the bitcode uses and that the binary defines only in native code. */
  nativeOnlySymbols: string[];
  /** Bytes of functions, in all and with bitcode. Null where the file does not give their sizes. */
  coverage: { codeBytes: number; withBitcodeBytes: number } | null;
  link: { command: string[]; directory: string } | null;
}

function compareWithNative({ scan, symbols }: Collection): Pick<Report, 'nativeOnlySymbols' | 'coverage'> {
  const wanted = new Set(symbols.undefinedNames());
  const nativeOnly = new Set<string>();
  const coverage = { codeBytes: 0, withBitcodeBytes: 0 };
  walkLeaves(scan.file, scan.architecture, ({ range, format }) => {
    if (!isObjectFormat(format)) return;
    const object = openObject(range, format);
    const isStripped = object.isStripped();
    const imported = new Set<string>();
    for (const { name, defined, codeBytes } of object.symbols()) {
      if (wanted.has(name)) (defined ? nativeOnly : imported).add(name);
      if (isStripped) continue;
      coverage.codeBytes += codeBytes;
      if (symbols.definers.has(name) || symbols.localFunctions.has(name)) coverage.withBitcodeBytes += codeBytes;
    }
    // Without symbols: what a linked file needs and does not import, it must define.
    if (isStripped && object.kind !== 'object') {
      for (const name of wanted) if (!imported.has(name) && symbols.used.get(name)) nativeOnly.add(name);
    }
  });
  return { nativeOnlySymbols: [...nativeOnly].sort(), coverage: coverage.codeBytes > 0 ? coverage : null };
}

export function makeReport(collection: Collection): Report {
  const { scan, modules, missing, libraries, symbols } = collection;
  const holders = new Set(modules.map(({ holder }) => holder));
  return {
    input: scan.file,
    format: scan.format,
    kind: scan.kind,
    target: modules[0]?.header.triple ?? scan.architecture ?? null,
    llvmVersion: collection.llvmVersion ?? null,
    modules: modules.map(({ file, holder, bitcode, source, state, member, record }) => ({
      bitcode: state === 'embedded' ? holder : file,
      recorded: bitcode,
      source,
      state,
      member,
      crate: record?.crate,
      command: record?.command.length ? record.command : undefined,
      directory: record?.directory,
      output: record?.output,
    })),
    missing,
    duplicates: symbols.duplicates.map(({ name, winner, loser }) => ({
      symbol: name,
      kept: winner.source,
      dropped: loser.source,
    })),
    sharedLibraries: libraries.map(({ name, scan: library }) => ({
      name,
      path: library?.file ?? null,
      hasBitcode: (library?.units.length ?? 0) > 0,
      merged: library !== undefined && holders.has(library.file),
    })),
    ...compareWithNative(collection),
    link: scan.link ? { command: scan.link.command, directory: scan.link.directory } : null,
  };
}
