// The compilers that compile recorded sources again. They are always the user's own; a record only says of what kind.
import path from 'node:path';
import { type Move, relocate } from '../../collect/moves.js';
import { NO_INCLUDE_VARIABLES } from '../../../base/arguments/include-variables.js';
import { cached } from '../../../base/system/collections.js';
import { TllvmError } from '../../../base/system/errors.js';
import { realPath } from '../../../base/system/files.js';
import { UNCAPTURED, findDriver } from '../../../base/toolchain/driver.js';
import type { CompilerKind } from '../../../base/toolchain/compiler.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import { type Context, tryTool } from '../../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../../base/toolchain/search.js';
import { Asker } from '../../../base/gcc/ask.js';

/** The same context, but with every tool from one LLVM. `wantedBy` is what the user asked for. */
export async function withLlvm(context: Context, version: number, wantedBy = `--llvm ${version}`): Promise<Context> {
  const { settings } = context;
  const free = { ...settings, compilers: {}, linker: undefined, archiver: undefined };
  for (const toolFolder of [settings.toolFolder, undefined]) {
    const clang = await findLlvmTool({ ...context, settings: { ...free, toolFolder } }, 'clang', version).catch(
      () => undefined,
    );
    if (clang?.version === version)
      return {
        ...context,
        settings: { ...free, toolFolder: { value: path.dirname(realPath(clang.path)), from: '--llvm' } },
      };
  }
  throw new TllvmError(
    `${wantedBy} needs clang ${version}, and there is none on PATH.`,
    `Install it (Debian: apt install clang-${version} llvm-${version}), or set LLVM_COMPILER_PATH to its folder.`,
  );
}

/** Finds 19 in `/usr/lib/llvm-19/bin/clang` and in `clang++-19`. */
const VERSION_IN_PATH = /(?:llvm|[cf]lang(?:\+\+|-new)?)-(\d+)(?=\/|$)/;

export function versionInCommand([compiler = '']: readonly string[]): number | undefined {
  return Number(VERSION_IN_PATH.exec(compiler)?.[1]) || undefined;
}

/** Finds `/a/b` in itself, in `-I/a/b` and in `--sysroot=/a/b`. */
const PATH_IN_WORD = /(?<=^|^-[A-Za-z]+|=)\/.*/s;

export function withMovedPaths(words: readonly string[], moves: readonly Move[]): string[] {
  return words.map((word) => word.replace(PATH_IN_WORD, (file) => relocate(file, moves)));
}

export class Compilers {
  readonly asker: Asker;
  private readonly found = new Map<string, Promise<string>>();

  /** Questions are asked in `emptyFolder`, where GCC finds no specs of the project's. */
  constructor(
    private readonly context: Context,
    emptyFolder: string,
  ) {
    const options = {
      folder: emptyFolder,
      environment: { ...UNCAPTURED.environment, ...NO_INCLUDE_VARIABLES, LC_ALL: 'C' },
    };
    const run = async (command: string[]): Promise<{ failed: boolean; stdout: string; stderr: string }> => {
      const { status, stdout, stderr } = await tryTool(context, command, options);
      return { failed: status !== 0, stdout, stderr };
    };
    this.asker = new Asker(run, context.settings.cacheFolder);
    const [launcher] = context.settings.launcher;
    if (launcher !== undefined && !findProgram(launcher, pathFolders(context.settings)))
      throw new TllvmError(
        `TLLVM_LAUNCHER names "${launcher}", but there is no such program on PATH.`,
        'Install it, or unset TLLVM_LAUNCHER.',
      );
  }

  /** Of that LLVM if it is installed, else the user's usual one. */
  driver(kind: CompilerKind, version: number | undefined): Promise<string> {
    const { context } = this;
    return cached(this.found, `${kind} ${version}`, () =>
      findDriver(context, kind, version).catch(() => findDriver(context, kind)),
    );
  }

  /** With TLLVM_LAUNCHER in front. distcc's servers refuse most paths, so it gets a bare name where PATH has one. */
  launched(driver: string): string[] {
    const { settings } = this.context;
    if (settings.launcher.length === 0) return [driver];
    const name = path.basename(driver);
    const isSame = (candidate: string): boolean =>
      realPath(findProgram(candidate, pathFolders(settings)) ?? '/') === realPath(driver);
    return [...settings.launcher, [name, `${name}-${versionInCommand([driver])}`].find(isSame) ?? driver];
  }
}
