// Leaves the translation of an ordinary GCC compile for the launcher, which then does the next one with the same flags
// without a runtime (cmd/launcher/beside-gcc.sh). The first lines of a recipe are the launcher's key, the path of clang,
// and the last keys of the record. Each further line is `flag WORD` for clang's command, or a condition: `folder PATH`
// is where the compile has to run, and `absent PATH` must not exist.
import fs from 'node:fs';
import path from 'node:path';
import type { CommandLine } from '../../base/arguments/argument.js';
import { isPrivate, removeOldEntries } from '../../base/system/cache-folder.js';
import { absolute, makeFolders, rename, statOf, writeFile } from '../../base/system/files.js';
import { native } from '../../base/system/raw-text.js';
import { temporaryBeside } from '../../base/system/temporary.js';
import { isGccItself } from '../../base/toolchain/compiler.js';
import { findProgram } from '../../base/toolchain/search.js';
import { NO_WARNINGS } from '../../base/gcc/translate.js';
import { besideGcc } from './gcc.js';
import type { CapturePlan } from './plan.js';
import { buildPlugin } from './plugin/build.js';
import { pluginState } from './plugin/cache.js';
import type { Session } from './session.js';

/** Flags that leave GCC's assembler as it is: reading files, and making an object of its own. */
const SAFE_FLAG =
  /^(-[cowDUI]|-[DUIOm].|-O$|-g(\d|gdb\d?|dwarf(-\d)?)?$|-M(M?D|P|[FTQ])$|-W(?![alp],)|-Wp,-(MM?D,|[DU])[^,]*$|-pipe$|-f|-std=|-ansi$|--?pedantic|-pthread$|-nostdinc|-i(nclude|system|quote|dirafter)|--sysroot|--param)/;
const UNSAFE_FLAG = /^-(f(lto|plugin|profile|test-coverage|compare-debug|syntax-only|modules)|wrapper|[co].)/;

function suitsLauncher(line: CommandLine): boolean {
  const isSafe = (word: string): boolean => SAFE_FLAG.test(word) && !UNSAFE_FLAG.test(word);
  // The launcher leaves out of its key any word that reads like the source.
  const source = line.inputs[0]?.path;
  return line.arguments.every(
    ({ type, words: [word = '', value] }) => type === 'input' || (isSafe(word) && value !== source),
  );
}

async function recipeLines(session: Session, { line, units: [unit] }: CapturePlan): Promise<string[] | undefined> {
  // A cache or a script in GCC's place could not read the tag, or would not notice that it changed.
  if (!unit || unit.record.problem || !suitsLauncher(line) || !isGccItself(session.compiler.path)) return undefined;
  const { clang, translation, forRecord } = await besideGcc(session, line, unit);
  const { flags, holds } = translation;
  if (!holds) return undefined;
  let plugin = pluginState(clang.compiler, session.settings);
  if (plugin.state === 'unbuilt') plugin = await buildPlugin(clang, plugin.entry, plugin.llvmFolder);
  if (plugin.state !== 'ready') return undefined;
  const { compiler, environment } = unit.record;
  return [
    clang.compiler.path,
    JSON.stringify({ compiler, environment, ...forRecord }).slice(1, -1),
    ...(holds.folder === undefined ? [] : [`folder ${holds.folder}`]),
    ...holds.absent.map((name) => `absent ${name}`),
    ...[...flags.flat(), ...NO_WARNINGS].map((word) => `flag ${word}`),
  ];
}

/** A file name for the recipe, a blank, and the key that the launcher looks for. */
const RECIPE_REQUEST = /^([\w.+-]+) (.*)$/;

/** `request` is the launcher's: the recipe's name, a blank, and its key. */
export async function leaveRecipe(session: Session, plan: CapturePlan, request: string): Promise<void> {
  const [, name, key] = RECIPE_REQUEST.exec(request) ?? [];
  const { cacheFolder } = session.settings;
  const touch = findProgram('touch', ['/usr/bin', '/bin']);
  if (name === undefined || key === undefined || cacheFolder === undefined || !touch) return;
  const lines = await recipeLines(session, plan);
  if (!lines || lines.some((one) => one.includes('\n'))) return;

  const folder = path.join(absolute(cacheFolder), 'recipes');
  makeFolders(folder, 0o700);
  const stats = statOf(folder);
  if (!stats || !isPrivate(stats)) return;
  const temporary = temporaryBeside(path.join(folder, name));
  writeFile(temporary, [key, ...lines].map((one) => `${one}\n`).join(''));
  fs.chmodSync(native(temporary), 0o600);
  // As with a plugin, equal times mean that the compiler has not changed.
  const { status } = await session.children.run([touch, '-r', session.compiler.path, temporary], { quiet: true });
  if (status === 0) rename(temporary, path.join(folder, name));
  removeOldEntries(folder);
}
