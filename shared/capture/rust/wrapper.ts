// grustc stands in front of rustc, as `RUSTC_WRAPPER=grustc cargo build`, and has it write bitcode too.
//
// rustc splits a crate into codegen units, and makes one object of each. For a library they end up in an rlib, which is an
// archive, and are tagged there once rustc is done. For a program they exist only while rustc's linker runs, so grustc
// puts itself in that linker's place.
//
// plan.ts decides what to do about a command. crate-units.ts pairs objects with their bitcode, linker.ts is the stand-in
// for the linker, and this file runs rustc. Specification: "Command-line Arguments" in The rustc book.
import fs from 'node:fs';
import path from 'node:path';
import type { Session } from '../compiler/session.js';
import { withSections } from '../../base/formats/add-sections.js';
import { rewriteMembers } from '../../base/formats/archive-edit.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { openObject } from '../../base/formats/open-object.js';
import type { Exit } from '../../base/process/children.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import { readEntries } from '../../base/records/contents.js';
import { tagSections } from '../../base/records/tag.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import {
  isFile,
  isFolder,
  makeFolders,
  readTextIfPresent,
  realPath,
  remove,
  rename,
  resolvePath,
} from '../../base/system/files.js';
import { packageFile } from '../../base/system/package-files.js';
import type { Settings } from '../../base/system/settings.js';
import { makeScratchFolder, temporaryBeside, writeAtomically } from '../../base/system/temporary.js';
import { quoteCommand } from '../../base/system/wording.js';
import { findProgram, isProgram, pathFolders } from '../../base/toolchain/search.js';
import { CRATE_VARIABLE, tagOfObject } from './crate-units.js';
import { type Crate, type RustPlan, planRustc } from './plan.js';

function tagArchive(publisher: Pick<Session, 'settings' | 'log'>, crate: Crate, archive: string): void {
  const tagMember = (name: string, content: ByteRange): Buffer | undefined => {
    const object = openObject(content);
    if (!object && !crate.keepsBitcode && /^[^/]*\.rcgu\.o$/.test(name))
      remove(path.join(crate.outputFolder, name.replace(/o$/, 'bc')));
    const tag = object && tagOfObject(publisher, crate, name);
    if (!tag || readEntries(object).length > 0) return undefined;
    return withSections(content, (format) => tagSections([tag], format));
  };
  const tagged = ByteRange.withFile(archive, (range) => rewriteMembers(range, tagMember));
  if (tagged) writeAtomically(archive, tagged);
  // The crate that links an LTO library writes its final modules.
  else if (!crate.keepsBitcode && crate.command.some((word) => word.startsWith('-Clinker-plugin-lto')))
    remove(crate.singleBitcode);
}

/** rustc tells a linker's kind by its name, so ours takes the name of the real one. */
function standInLinker({ linker }: Crate): string {
  const standIn = path.join(makeScratchFolder(), path.basename(linker));
  fs.symlinkSync(packageFile('bin/grustc-link'), standIn);
  return standIn;
}

/** Cargo passes the compiler as the first word; a person running grustc does not. */
function splitCompiler(words: string[], settings: Settings): [rustc: string, words: string[]] {
  const [first = ''] = words;
  const isCompiler =
    !first.endsWith('.rs') &&
    (/(^|\/)(rustc|clippy-driver)[^/]*$/.test(first) || (first.includes('/') && isProgram(first)));
  const name = isCompiler ? first : 'rustc';
  const rustc = findProgram(name, pathFolders(settings));
  if (!rustc) throw new TllvmError(`there is no ${name} on PATH.`, 'Install Rust, or set RUSTC for cargo.');
  return [rustc, isCompiler ? words.slice(1) : words];
}

function planHere(rustc: string, words: string[], settings: Settings): RustPlan | undefined {
  if (settings.configureOnly || process.platform === 'darwin') return undefined;
  const expanded = words.flatMap(
    (word) => (word.startsWith('@') && readTextIfPresent(word.slice(1))?.split(/\r?\n/).filter(Boolean)) || [word],
  );
  return planRustc(rustc, expanded, realPath('.'), resolvePath);
}

export async function runRustc({ words: given, settings, log, children }: WrapperRun): Promise<Exit> {
  const [rustc, words] = splitCompiler(given, settings);
  const plan = planHere(rustc, words, settings);
  if (!plan) return children.run([rustc, ...words]);

  // The earlier bitcode comes back if this compile fails, since the earlier binary then stays too.
  const { crate } = plan;
  const earlier = temporaryBeside(crate.bitcodeFolder);
  const command = [rustc, ...words, ...plan.added];
  try {
    if (isFolder(crate.bitcodeFolder)) rename(crate.bitcodeFolder, earlier);
    makeFolders(crate.bitcodeFolder);
    if (plan.links) command.push(`-Clinker=${standInLinker(crate)}`);
  } catch (error) {
    log.info(`not capturing ${crate.name}: ${messageOf(error)}`);
    return children.run([rustc, ...words]);
  }

  log.audit(quoteCommand(command));
  const exit = await children.run(command, { environment: { [CRATE_VARIABLE]: JSON.stringify(crate) } });
  try {
    if (exit.status === 0)
      for (const archive of plan.archives.filter(isFile)) tagArchive({ settings, log }, crate, archive);
    else {
      remove(crate.bitcodeFolder);
      if (isFolder(earlier)) rename(earlier, crate.bitcodeFolder);
    }
  } catch (error) {
    log.info(`${crate.name} was not tagged: ${messageOf(error)}`);
  }
  return exit;
}
