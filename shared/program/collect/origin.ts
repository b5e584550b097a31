import { isTurnedOn } from '../../base/arguments/parse.js';
import { recordedLine } from '../../base/records/link-reading.js';
import { type Origin, optimisationLevel } from '../../base/toolchain/code-generator.js';
import { newestLlvm } from '../../base/formats/bitcode.js';
import type { Module } from './unit.js';

export function isRustModule({ header, record }: Module): boolean {
  return record?.driver === 'rust' || header.producer.includes('-rust-');
}

/** The bitcode of an LTO unit is only partly optimised, and the linker made its code. */
export function isLtoModule({ record }: Module): boolean {
  return (
    record !== undefined && record.driver !== 'rust' && !record.compiler && isTurnedOn(recordedLine(record), 'lto')
  );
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
