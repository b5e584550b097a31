// What a unit's command told the assembler.
import path from 'node:path';
import { flagsOf } from '../../base/arguments/parse.js';
import { newestLlvm } from '../../base/formats/bitcode.js';
import { recordedLine } from '../../base/records/link-reading.js';
import { hasCompileCommand } from '../../base/records/record.js';
import { isFile, resolvePath } from '../../base/system/files.js';
import type { Collection } from '../collect/collect.js';
import { type Move, relocate } from '../collect/moves.js';
import type { Module } from '../collect/unit.js';

interface AssemblerSetup {
  /** Top-level assembly is in Intel's syntax without saying so. */
  isIntel: boolean;
  /** The symbols that `--defsym` gave the assembler. */
  definedSymbols: string[];
  /** The absolute paths of the folders that `.incbin` searches, starting with the folder of the compile. */
  folders: string[];
  /** The file behind the name in an `.incbin`. Without a record, the name is taken on trust. */
  find(name: string): string | undefined;
}

/** Before this version, clang applied `-masm=intel` to assembly inside functions alone. */
const FIRST_WITH_INTEL_AT_TOP = 19;

/** Splits `-Ifolder` and `-isystem folder`, once their words are joined. */
const INCLUDE_FLAG = /^(?:-I|-iquote|-isystem|--include-directory=?)(.+)/s;

/** Flags that may change what assembly means. `-Wa,--defsym,X=1` is one, and `-Wa,--noexecstack` is not. */
const MAY_SHAPE_ASSEMBLY = /^(-masm=|-Wa,.*=|-Xassembler|@)/s;

/** Parsing a command takes time, so it is skipped where no flag of it can matter to the assembly. */
function flagsFor(record: Module['record'], readsFiles: boolean): (readonly string[])[] {
  if (!hasCompileCommand(record)) return [];
  const words = [...(record.configured ?? []), ...record.command];
  if (!readsFiles && !words.some((word) => MAY_SHAPE_ASSEMBLY.test(word))) return [];
  return flagsOf(recordedLine(record), 'other').map((flag) => flag.words);
}

/** `N=1`, alone or after `--defsym=`. */
const DEFINED_SYMBOL = /^(?:--?defsym=)?([\w.$]+)=/;

export function assemblerSetup({ record, header }: Module, moves: readonly Move[], readsFiles = true): AssemblerSetup {
  const flags = flagsFor(record, readsFiles);
  const passed = flags.flatMap(([word = '', value]) =>
    word.startsWith('-Wa,') ? word.split(',').slice(1) : word === '-Xassembler' ? (value ?? []) : [],
  );
  const given = [
    ...flags.map((words) => words.join('')),
    ...passed.map((word, at) => (word === '-I' ? word + passed[at + 1] : word)),
  ].flatMap((flag) => INCLUDE_FLAG.exec(flag)?.[1] ?? []);
  const folders =
    record && readsFiles ? ['.', ...given].map((folder) => relocate(resolvePath(record.directory, folder), moves)) : [];
  return {
    folders,
    isIntel:
      flags.findLast(([word]) => word?.startsWith('-masm='))?.[0] === '-masm=intel' &&
      (newestLlvm([header.producer]) ?? 0) >= FIRST_WITH_INTEL_AT_TOP,
    definedSymbols: passed.flatMap((word) => DEFINED_SYMBOL.exec(word)?.[1] ?? []),
    find(name) {
      // A backslash is an escape or a macro's parameter.
      if (!record || name.includes('\\')) return name;
      return path.isAbsolute(name)
        ? [relocate(name, moves)].find(isFile)
        : folders.map((folder) => resolvePath(folder, name)).find(isFile);
    },
  };
}

/** The folders that code generation needs for a module; none unless its assembly reads a file. */
export function includeFoldersOf({ symbols, moves }: Pick<Collection, 'symbols' | 'moves'>, module: Module): string[] {
  return symbols.assembly.get(module)?.files.length ? assemblerSetup(module, moves).folders : [];
}
