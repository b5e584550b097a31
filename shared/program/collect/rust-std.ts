// Rust's standard library ships as rlibs whose objects carry their bitcode in `.llvmbc`.
import path from 'node:path';
import { TllvmError } from '../../base/system/errors.js';
import { isFile, listFolder } from '../../base/system/files.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { type Scan, scanFile } from './scan.js';
import type { Unit } from './unit.js';

/** compiler_builtins defines the routines that code generation calls, and has to stay native. */
const BUILTINS = /compiler_builtins-/;
const NOT_IN_A_PROGRAM =
  /^lib(test|proc_macro|getopts|panic_abort|profiler_builtins|sysroot|rustc_std_workspace_std|rustc_literal_escaper|unicode_width)-/;

export function isRust({ units }: Scan): boolean {
  return units.some(({ record }) => record?.driver === 'rust');
}

/** `/usr/lib/rustlib/x86_64-unknown-linux-gnu/lib/libcore-1a2b.rlib`. */
const STANDARD_RLIB = /\/lib\/rustlib\/[^/]+\/lib\/[^/]+\.rlib$/;

export function isStandardRlib(file: string): boolean {
  return STANDARD_RLIB.test(file);
}

/** A staticlib holds the standard library's objects itself. */
export function isBundledStd({ record, member, inside }: Unit): boolean {
  return record === undefined && member?.endsWith('.rcgu.o') === true && inside !== undefined;
}

export function isBuiltins({ member }: { member?: string }): boolean {
  return BUILTINS.test(member ?? '');
}

async function standardRlibs(context: Context, scan: Scan): Promise<string[]> {
  if (scan.link) return scan.link.command.filter(isStandardRlib);
  const command = scan.units.find(({ record }) => record?.driver === 'rust')?.record?.command ?? [];
  const target = command.includes('--target') ? command.slice(command.indexOf('--target')).slice(0, 2) : [];
  const rustc = context.settings.environment.RUSTC ?? 'rustc';
  const { stdout: folder } = await runTool(context, [rustc, '--print', 'target-libdir', ...target], {
    remedy: 'Put rustc on PATH.',
  });
  const names = listFolder(folder).filter((name) => name.endsWith('.rlib') && !NOT_IN_A_PROGRAM.test(name));
  return names.map((name) => path.join(folder, name));
}

export async function standardLibraryUnits(context: Context, scan: Scan): Promise<Unit[]> {
  if (!isRust(scan))
    throw new TllvmError(
      `--with-std is for Rust, and ${scan.file} has no Rust built with grustc.`,
      'Leave --with-std out.',
    );
  if (scan.units.some(isBundledStd)) return [];
  return (await standardRlibs(context, scan))
    .filter((rlib) => !BUILTINS.test(rlib))
    .flatMap((rlib) => {
      if (isFile(rlib)) return scanFile(rlib).units;
      throw new TllvmError(
        `${scan.file} was linked with ${rlib}, which is gone.`,
        'Install that Rust toolchain again, or rebuild.',
      );
    });
}
