// Tells the user how much of a binary its bitcode is. A program that was linked with one assembly file still gives a module,
// but the functions of that file are only declared in it, and an analyser's user has to know.
//
// This file gathers the facts that `get-bc --json`, `tllvm info --json` and the library give. gaps.ts decides which gaps
// are warnings and which are errors. native-code.ts compares the bitcode's names with the binary's own symbols. For
// that, origins.ts says which symbols have bitcode, and script-names.ts which a linker script made. lacking-names.ts
// finds names that only the bitcode needs. Specification: docs/formats.md.
import type { Collection } from '../collect/collect.js';
import type { Difference } from '../merge/merge-plan.js';
import { mergePlanOf } from '../merge/decide.js';
import { type NativeCode, compareWithNative } from './native-code.js';
import { type FoundState, type Missing, type Module, lastingFileOf } from '../collect/unit.js';

export interface ModuleReport {
  /** Where the bitcode is now; for an embedded module, the file that holds it, and for a recompiled one its source. */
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
  /** What made the object's machine code. GCC's is not this bitcode's. */
  compiler: 'clang' | 'flang' | 'rustc' | 'gcc';
}

export interface SharedLibraryReport {
  name: string;
  /** Null if the library was not found. */
  path: string | null;
  hasBitcode: boolean;
  /** Whether its modules are among `modules`. */
  merged: boolean;
}

export interface Report extends NativeCode {
  input: string;
  format: string;
  kind: string;
  /** The triple of the first module, else the file's architecture. */
  target: string | null;
  llvmVersion: number | null;
  modules: ModuleReport[];
  missing: Missing[];
  duplicates: { symbol: string; kept: string; dropped: string }[];
  /** Where the merged module does not do what the binary does. */
  differences: Difference[];
  sharedLibraries: SharedLibraryReport[];
  link: { command: string[]; directory: string } | null;
}

const COMPILERS = { c: 'clang', 'c++': 'clang', fortran: 'flang', rust: 'rustc' } as const;

function moduleReport(module: Module): ModuleReport {
  const { bitcode, source, state, member, record } = module;
  return {
    bitcode: lastingFileOf(module),
    recorded: bitcode,
    source,
    state,
    member,
    crate: record?.crate,
    command: record?.command.length ? record.command : undefined,
    directory: record?.directory,
    output: record?.output,
    compiler: record?.compiler ?? COMPILERS[record?.driver ?? 'c'],
  };
}

const duplicatesOf = ({ symbols }: Collection): Report['duplicates'] =>
  symbols.duplicates.map(({ name, winner, loser }) => ({ symbol: name, kept: winner.source, dropped: loser.source }));

export function makeReport(collection: Collection): Report {
  const { scan, modules, missing, libraries } = collection;
  const holders = new Set(modules.map(({ holder }) => holder));
  return {
    input: scan.file,
    format: scan.format,
    kind: scan.kind,
    target: modules[0]?.header.triple ?? scan.architecture ?? null,
    llvmVersion: collection.llvmVersion ?? null,
    modules: modules.map(moduleReport),
    missing: missing.map(({ state, name, reason, source, member, bitcode }) => ({
      state,
      name,
      reason,
      source,
      member,
      bitcode,
    })),
    duplicates: duplicatesOf(collection),
    differences: mergePlanOf(collection).differences,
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

/** Those that the inputs have by themselves, and those of their merge. */
export function differencesOf(parts: readonly Collection[], merged: Collection): Difference[] {
  const all = [...new Set([...parts, merged])].flatMap((one) => mergePlanOf(one).differences);
  return [...new Map(all.map((one) => [one.message, one])).values()];
}

/** For several inputs in one module. What can be said of only one file is said of the first. */
export function joinedReport(harnesses: readonly Module[], parts: readonly Collection[], merged: Collection): Report {
  const reports = parts.map(makeReport);
  const [first] = reports as [Report];
  return {
    ...first,
    target: merged.modules[0]?.header.triple ?? null,
    llvmVersion: merged.llvmVersion ?? null,
    modules: [...harnesses.map(moduleReport), ...reports.flatMap(({ modules }) => modules)],
    missing: reports.flatMap(({ missing }) => missing),
    duplicates: duplicatesOf(merged),
    differences: differencesOf(parts, merged),
    sharedLibraries: reports.flatMap(({ sharedLibraries }) => sharedLibraries),
    nativeOnlySymbols: reports
      .flatMap(({ nativeOnlySymbols }) => nativeOnlySymbols)
      .filter((name) => !merged.symbols.definers.has(name)),
    coverage: null,
  };
}
