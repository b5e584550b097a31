// Which words of a recorded link may reach the user's compiler and linker. Whatever is not listed as safe is refused.
import path from 'node:path';
import type { Flag } from '../../../base/arguments/argument.js';
import type { LinkItem, LinkerOption } from '../../../base/arguments/linker.js';
import { flagJudge, isPlainLlvmOption } from '../../../base/arguments/replay.js';
import { TllvmError } from '../../../base/system/errors.js';

/** These change where the driver looks for the linker, and for start-up files too, so they stay and the linker is pinned. */
const SEARCHES_PROGRAMS = /^(-B|--prefix|--gcc-|-gcc-toolchain|--sysroot)/;

/** Finds `lld` in `ld.lld-19`. */
const LINKER_KIND = /^(?:ld\.|ld64\.)?(bfd|gold|lld|mold)(-\d+)?$/;

export function searchesPrograms({ words }: Flag): boolean {
  return SEARCHES_PROGRAMS.test(words[0]);
}

export function choosesLinker({ words }: Flag): boolean {
  return /^(-fuse-ld|--ld-path)=/.test(words[0]);
}

function refuse(words: string[], runsCode: boolean): never {
  const cause = runsCode
    ? 'would run a program or plugin that the binary names'
    : 'tllvm does not know to be safe to repeat';
  throw new TllvmError(
    `the recorded link has "${words.join(' ')}", which ${cause}.`,
    'Only your own toolchain is ever run. Extract with get-bc, and link that by hand.',
  );
}

/** Keeps the choice of linker but not its place: the user's toolchain finds one of that kind. */
export function linkerByKind(flag: Flag): string[] {
  const name = path.basename(flag.value ?? '');
  if (name === 'ld' || name === 'wasm-ld') return [];
  const kind = LINKER_KIND.exec(name)?.[1];
  return kind ? [`-fuse-ld=${kind}`] : refuse(flag.words, true);
}

function isKept({ role, words, value = '' }: LinkerOption): boolean {
  const isResponseFile = (word: string): boolean =>
    word.startsWith('@') && !/^@(rpath|loader_path|executable_path)/.test(word);
  if (role === 'runs-code' || words.some(isResponseFile) || (role === 'forwards' && value.includes('load')))
    refuse(words, true);
  if (role === 'unknown') refuse(words, false);
  return role === 'forwards' ? isPlainLlvmOption(value) : role !== 'reports';
}

/** Leaves out what would write over the files of the original link, or was for sources whose bitcode is final. */
export function vetted(items: readonly LinkItem[]): LinkItem[] {
  const judge = flagJudge();
  const hasOtherPrograms = items.some((item) => item.type === 'flag' && searchesPrograms(item));
  return items.flatMap((item): LinkItem[] => {
    if (item.type === 'file') return item.path.startsWith('@') ? refuse([item.path], true) : [item];
    if (item.type === 'option') return isKept(item) ? [item] : [];
    if (choosesLinker(item)) return linkerByKind(item).map((word) => ({ ...item, words: [word] }));
    // `--ld-path` keeps such a flag from choosing another linker, but nothing does that for the assembler.
    if (hasOtherPrograms && item.words[0]?.endsWith('no-integrated-as')) return [];
    const verdict = judge(item);
    return verdict === 'unknown' ? refuse(item.words, false) : verdict === 'keep' ? [item] : [];
  });
}
