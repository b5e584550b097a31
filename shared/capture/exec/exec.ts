// `tllvm exec -- make` captures a build that ignores `CC`, by getting between the build and its compilers in two ways.
//
// A makefile that says `gcc` looks on PATH. stand-ins.ts writes a script named like each compiler there, which calls our
// wrapper for it. A makefile that says `/usr/bin/gcc` does not look, so on Linux a library is preloaded into the build's
// programs. It starts the script of redirect-script.ts in that compiler's place. The library's C is in preload/,
// policy.ts tells it which names are compilers, and library.ts compiles it.
//
// This file runs the command with both, and summary.ts then says what was linked. Specification: docs/exec.md.
import path from 'node:path';
import type { Exit } from '../../base/process/children.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import { readTextIfPresent, statOf } from '../../base/system/files.js';
import { writeTo } from '../../base/system/log.js';
import type { Environment, Settings } from '../../base/system/settings.js';
import { makeScratchFolder } from '../../base/system/temporary.js';
import { printable } from '../../base/system/wording.js';
import { findClang } from '../../base/toolchain/compiler.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import { preparePreload } from './library.js';
import { LINKED_NAME } from './policy.js';
import { redirectScript } from './redirect-script.js';
import { makeStandIns } from './stand-ins.js';
import { linkedByBareLinkers, summaryOf } from './summary.js';

interface ExecOptions {
  replacesGcc: boolean;
  isPathOnly: boolean;
}

/** The command may be a compiler, or unable to load the library. So a program that has the library starts it. */
function startedByLibrary(command: string[]): string[] {
  // env would take a program with = in its path for a variable.
  return command[0]?.includes('=')
    ? ['/usr/bin/nice', '-n', '0', '--', ...command]
    : ['/usr/bin/env', '--', ...command];
}

/** Meson uses ccache unasked. */
function ccacheSettings({ environment, embed, store }: Settings, replacesGcc: boolean): Environment {
  // ccache takes a redirected compiler for the real one, and would share its objects with builds that are not captured.
  const namespace = [environment.CCACHE_NAMESPACE, 'tllvm', replacesGcc && 'clang', embed && 'embed', store?.value];
  // A hit would restore an object and not its bitcode.
  return { CCACHE_NAMESPACE: namespace.filter(Boolean).join('-'), ...(embed || store ? {} : { CCACHE_RECACHE: '1' }) };
}

export async function runCaptured(
  command: string[],
  { replacesGcc, isPathOnly }: ExecOptions,
  run: WrapperRun,
): Promise<Exit> {
  const { settings, children } = run;
  const [name = ''] = command;
  // Without it, the whole build would pass and leave no bitcode.
  findClang('c', settings);
  const standIns = makeStandIns(settings, replacesGcc);
  const folders = [standIns, ...pathFolders(settings)];
  if (findProgram(name, name.includes('/') ? [] : folders) === undefined) {
    // The statuses are those of env and the shell.
    const exists = name.includes('/') && statOf(name) !== undefined;
    writeTo(
      2,
      printable(
        `tllvm: error: ${exists ? `"${name}" is not executable` : `there is no program "${name}"`}.\n  For shell syntax, use: tllvm exec -- sh -c COMMAND\n`,
      ),
    );
    return { status: exists ? 126 : 127, signal: null };
  }

  const journal = settings.journal ?? path.join(makeScratchFolder(), 'journal');
  const cache = ccacheSettings(settings, replacesGcc);
  const preload = isPathOnly
    ? { why: '--path-only was given' }
    : await preparePreload(run, redirectScript(settings, standIns, journal, replacesGcc));
  const [library, noLibrary] = 'why' in preload ? [undefined, preload.why] : [preload, undefined];
  children.leaveSignalsToChildren();
  // Programs such as make and busybox read the name that they were called by.
  const exit = await children.run(library ? startedByLibrary(command) : command, {
    environment: { ...cache, ...library?.environment, PATH: folders.join(':'), TLLVM_JOURNAL: journal },
  });
  if (settings.journal !== undefined) return exit;

  const bare = linkedByBareLinkers((library && readTextIfPresent(path.join(library.folder, LINKED_NAME))) ?? '');
  const noted = readTextIfPresent(journal);
  const written = bare.length > 0 ? [...bare, noted ?? ''].join('\0') : noted;
  if (written || exit.status === 0) writeTo(2, printable(`tllvm exec: ${summaryOf(written, noLibrary)}\n`));
  return exit;
}
