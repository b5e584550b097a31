// Rust differs from the C family in three ways that reach beyond its own wrapper. Its commands have other flags. Its
// standard library comes prebuilt, as archives called rlibs whose objects carry their bitcode. And its symbols are
// mangled in their own way. This folder holds that knowledge, so that other code asks a named question.
//
// This file knows rustc and its rlibs, and symbols.ts knows the names.
// Specification: "Codegen Options" and "Symbol Mangling" in The rustc book.
import type { Settings } from '../system/settings.js';
import { findProgram, pathFolders } from '../toolchain/search.js';

export function findRustc(settings: Settings): string | undefined {
  return findProgram(settings.environment.RUSTC ?? 'rustc', pathFolders(settings));
}

/** The value of `-C name=value` in a rustc command. */
export function codegenOption(command: readonly string[], name: string): string | undefined {
  return command.map((word) => new RegExp(`^(?:-C|--codegen=)?${name}=(.*)`).exec(word)?.[1]).findLast(Boolean);
}

/** The flags with which llc generates code as rustc does. */
export function llcFlags(command: readonly string[], triple: string): string[] {
  const isStatic = codegenOption(command, 'relocation-model') === 'static' || triple.includes('-none');
  return [
    `-relocation-model=${isStatic ? 'static' : 'pic'}`,
    ...['-trap-unreachable', '-no-trap-after-noreturn', '-function-sections', '-data-sections'],
  ];
}

/** Such as `/usr/lib/rustlib/x86_64-unknown-linux-gnu/lib/libcore-1a2b.rlib`. */
export const isInRustToolchain = (file: string): boolean => file.includes('/lib/rustlib/');

/** An rlib keeps its crate's metadata, which is not code, in members of these names. */
export const isCrateMetadata = (member: string): boolean => member.startsWith('lib.rmeta');
