// What collecting does differently for Rust. The standard library is in every program, and is left out unless the user
// asks for it. It ships as rlibs whose objects carry their bitcode in `.llvmbc`.
import path from 'node:path';
import { isInRustToolchain } from '../../base/rust/toolchain.js';
import { TllvmError } from '../../base/system/errors.js';
import { isFile, listFolder } from '../../base/system/files.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { type Scan, scanFile } from './scan.js';
import type { Missing, Module, Unit } from './unit.js';

/** compiler_builtins defines the routines that code generation calls, and has to stay native. */
const BUILTINS = /compiler_builtins-/;
const NOT_IN_A_PROGRAM =
  /^lib(test|proc_macro|getopts|panic_abort|profiler_builtins|sysroot|rustc_std_workspace_std|rustc_literal_escaper|unicode_width)-/;

export function isRust({ units }: Scan): boolean {
  return units.some(({ record }) => record?.driver === 'rust');
}

export function isRustModule({ header, record }: Module): boolean {
  return record?.driver === 'rust' || header.producer.includes('-rust-');
}

/** A staticlib holds the standard library's objects itself. */
function isBundledStd({ record, member, inside }: Unit): boolean {
  return record === undefined && member?.endsWith('.rcgu.o') === true && inside !== undefined;
}

const isBuiltins = ({ member }: { member?: string }): boolean => BUILTINS.test(member ?? '');

async function standardRlibs(context: Context, scan: Scan): Promise<string[]> {
  if (scan.link) return scan.link.command.filter((word) => word.endsWith('.rlib') && isInRustToolchain(word));
  const command = scan.units.find(({ record }) => record?.driver === 'rust')?.record?.command ?? [];
  const target = command.includes('--target') ? command.slice(command.indexOf('--target')).slice(0, 2) : [];
  const rustc = context.settings.environment.RUSTC ?? 'rustc';
  const { stdout: folder } = await runTool(context, [rustc, '--print', 'target-libdir', ...target], {
    remedy: 'Put rustc on PATH.',
  });
  const names = listFolder(folder).filter((name) => name.endsWith('.rlib') && !NOT_IN_A_PROGRAM.test(name));
  return names.map((name) => path.join(folder, name));
}

async function standardLibraryUnits(context: Context, scan: Scan): Promise<Unit[]> {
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

/** The units of a file, with or without Rust's standard library. */
export async function unitsAndStd(context: Context, scan: Scan, withStd = false): Promise<Unit[]> {
  const isLeftOut = (unit: Unit): boolean => isBundledStd(unit) && (!withStd || isBuiltins(unit));
  const own = isRust(scan) ? scan.units.filter((unit) => !isLeftOut(unit)) : scan.units;
  return own.concat(withStd ? await standardLibraryUnits(context, scan) : []);
}

/** Of a file's members and link inputs without bitcode, leaves out those that Rust itself always adds. */
export function withoutRustsOwn(scan: Scan, members: Missing[], inputs: Missing[]): Missing[] {
  const usersMembers = isRust(scan) ? members.filter((member) => !isBuiltins(member)) : members;
  if (scan.link?.driver !== 'rust') return [...usersMembers, ...inputs];
  const reason = 'it was built before RUSTC_WRAPPER was set; run cargo clean and build again';
  const crates = inputs.filter(({ name }) => name.endsWith('.rlib') && !isInRustToolchain(name));
  return [...usersMembers, ...crates.map((crate) => ({ ...crate, reason }))];
}

export function checkOneRustc(file: string, modules: readonly Module[]): void {
  if (new Set(modules.flatMap(({ header }) => /-rust-.*/.exec(header.producer) ?? [])).size > 1)
    throw new TllvmError(
      `${file} was built by another version of rustc than the one on PATH.`,
      'Set RUSTC to the one that built it.',
    );
}
