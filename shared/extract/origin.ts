import { isTurnedOn, parseCommandLine } from '../arguments/parse.js';
import { type Origin, optimisationLevel } from '../toolchain/code-generator.js';
import { newestLlvm } from '../formats/bitcode.js';
import type { Module } from './unit.js';

export function isRustModule({ header }: Module): boolean {
  return header.producer.includes('-rust-');
}

/** The bitcode of an LTO unit is only partly optimised, and the linker made its code. */
export function isLtoModule({ record }: Module): boolean {
  return (
    record !== undefined && record.driver !== 'rust' && isTurnedOn(parseCommandLine(record.command.slice(1)), 'lto')
  );
}

/** How to compile these modules as one. The highest level is taken, since -O0 functions carry their own mark. */
export function originOf(modules: readonly Module[]): Origin {
  const commands = modules.map(({ record }) => record?.command ?? []).filter((command) => command.length > 0);
  const [command] = commands
    .map((words) => ({ words, level: optimisationLevel(words) }))
    .sort((a, b) => b.level - a.level);
  return {
    llvmVersion: newestLlvm(modules.map(({ header }) => header.producer)),
    triple: modules[0]?.header.triple ?? '',
    command: command?.words,
    isRust: modules.some(isRustModule),
  };
}
