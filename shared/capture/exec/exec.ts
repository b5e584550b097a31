// `tllvm exec -- make` captures a build that ignores `CC`. stand-ins.ts writes a script named like each compiler on PATH,
// which calls our wrapper for it. This file runs the command with those scripts first on PATH, and then says what was linked.
// Specification: docs/exec.md.
import path from 'node:path';
import { isProbeProduct } from '../../base/arguments/probes.js';
import type { Exit } from '../../base/process/children.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import { isFile, readTextIfPresent, statOf } from '../../base/system/files.js';
import { writeTo } from '../../base/system/log.js';
import { makeScratchFolder } from '../../base/system/temporary.js';
import { count, printable, quoteCommand } from '../../base/system/wording.js';
import { findClang } from '../../base/toolchain/compiler.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import { makeStandIns } from './stand-ins.js';

const MOST_LISTED = 20;

function fromHere(file: string): string {
  const relative = path.relative('.', file);
  return relative.startsWith('..') ? file : relative.replace(/^-/, './-');
}

/** A stand-in creates the journal, and a wrapper adds each file that it linked, ended by a zero byte. */
function summaryOf(journal: string | undefined): string {
  const causes =
    'There may have been nothing to rebuild (try make clean), or the build names its compiler by an absolute path\n  (configure it again under tllvm exec).';
  if (journal === undefined) return `nothing was captured: no compiler was run from PATH.\n  ${causes}`;
  const noted = [...new Set(journal.split('\0'))].filter((file) => file !== '' && !isProbeProduct(file));
  const linked = noted.filter(isFile).map(fromHere);
  if (linked.length === 0 && noted.length > 0)
    return 'the build moved or removed all that it linked. Give get-bc the final program, or its folder.';
  if (linked.length === 0)
    return 'a compiler ran, but linked nothing with bitcode.\n  get-bc takes objects too, and get-bc FOLDER finds static libraries and what ld linked by itself.';
  const listed = linked.slice(0, MOST_LISTED).map((file) => `\n  ${quoteCommand(['get-bc', file])}`);
  const rest =
    linked.length > MOST_LISTED
      ? `\n  and ${linked.length - MOST_LISTED} more; get-bc FOLDER extracts all below a folder.`
      : '';
  return `linked ${count(linked.length, 'file')} with bitcode. To extract:${listed.join('')}${rest}`;
}

export async function runWithStandIns(
  command: string[],
  replacesGcc: boolean,
  { settings, children }: WrapperRun,
): Promise<Exit> {
  const [name = '', ...words] = command;
  // Without it, the whole build would pass and leave no bitcode.
  findClang('c', settings);
  const folders = [makeStandIns(settings, replacesGcc), ...pathFolders(settings)];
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
  // A hit in ccache, which Meson uses unasked, would restore an object and not its bitcode.
  const cache = settings.embed || settings.store ? {} : { CCACHE_RECACHE: '1' };
  children.leaveSignalsToChildren();
  // Programs such as make and busybox read the name that they were called by.
  const exit = await children.run([name, ...words], {
    environment: { ...cache, PATH: folders.join(':'), TLLVM_JOURNAL: journal },
  });
  const written = readTextIfPresent(journal);
  if (settings.journal === undefined && (written || exit.status === 0))
    writeTo(2, printable(`tllvm exec: ${summaryOf(written)}\n`));
  return exit;
}
