// How a module was compiled, as far as generating its code again depends on that. Pure.
import { isTurnedOn } from '../../base/arguments/parse.js';
import { newestLlvm } from '../../base/formats/bitcode.js';
import { recordedLine } from '../../base/records/link-reading.js';
import { hasCompileCommand } from '../../base/records/record.js';
import { codegenOption } from '../../base/rust/toolchain.js';
import { isRustModule } from './rust.js';
import type { Module } from './unit.js';

export interface Origin {
  llvmVersion?: number;
  triple: string;
  /** The command that compiled the source, if one was recorded. */
  command?: readonly string[];
  isRust: boolean;
  isFortran?: boolean;
}

/** From 0 for -O0 to 3 for -O3; optimising for size counts as 2. */
export function optimisationLevel(command: readonly string[]): number {
  const flag = command.findLast((word) => /^-O(\d*|[szg]|fast)$/.test(word))?.slice(2);
  const level = codegenOption(command, 'opt-level') ?? flag ?? '0';
  return { '': 1, s: 2, z: 2, g: 1, fast: 3 }[level] ?? Math.min(3, Number(level) || 0);
}

/** The bitcode of an LTO unit is only partly optimised, and the linker made its code. */
export function isLtoModule({ record }: Module): boolean {
  return hasCompileCommand(record) && !record.compiler && isTurnedOn(recordedLine(record), 'lto');
}

/** How to compile these modules as one. The highest level is taken, since -O0 functions carry their own mark. */
export function originOf(modules: readonly Module[]): Origin {
  const [highest] = modules
    .flatMap(({ record }) => (record?.command.length ? record : []))
    .map(({ command, configured = [], codeFlags, driver }) => ({
      driver,
      words: codeFlags ? ['', ...codeFlags] : command.toSpliced(1, 0, ...configured),
    }))
    .sort((a, b) => optimisationLevel(b.words) - optimisationLevel(a.words));
  return {
    llvmVersion: newestLlvm(modules.map(({ header }) => header.producer)),
    triple: modules[0]?.header.triple ?? '',
    command: highest?.words,
    isFortran: highest?.driver === 'fortran',
    isRust: modules.some(isRustModule),
  };
}
