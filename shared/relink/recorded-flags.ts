// A recorded link comes out of a file, so it is data. This decides which of its flags may reach the user's compiler.
import path from 'node:path';
import type { Flag } from '../arguments/argument.js';
import { TllvmError } from '../system/errors.js';

/** These would run or load code that the record names. */
const DRIVER_RUNS_CODE =
  /^(-f(pass-)?plugin|-Xclang|-Xflang|-Xarch|-Xpreprocessor|-Wp,|-Xoffload|-Xopenmp|-Xcuda|-mllvm|--config|-?-specs|-wrapper|-ccc-|--driver-mode|-fno-integrated-as|-no-integrated-as|--ptxas-path|--hipspv|--offload|--cuda|--rocm|--hip)/;
const LINKER_RUNS_CODE =
  /^(@|--?(plu(g|gi|gin)?(=|$)|load-pass-plugin|error-h|lto_library|thinlto-(distributor|remote))|.*(^|[=-])load(-pass-plugin)?=)/;

/** These would write over files of the original link. */
const LINKER_WRITES =
  /^(-o|--output|--?Map|-map|--dependency-file|-dependency_info|--out-implib|--reproduce|--why-extract|-object_path_lto)(=|$)/;

/** These change where the driver looks for the linker, and for start-up files too, so they stay and the linker is pinned. */
const SEARCHES_PROGRAMS = /^(-B|--prefix|--gcc-|-gcc-toolchain|--sysroot)/;

const LINKERS = /^(?:ld\.|ld64\.)?(bfd|gold|lld|mold)(-\d+)?$/;

export function searchesPrograms({ words }: Flag): boolean {
  return SEARCHES_PROGRAMS.test(words[0] ?? '');
}

/** The words that a flag passes on to the linker. */
export function linkerWords({ words, value }: Flag): string[] {
  const [word = ''] = words;
  if (word.startsWith('-Wl,')) return word.slice(4).split(',');
  return word === '-Xlinker' || word.startsWith('--for-linker') ? [words[1] ?? value?.replace(/^=/, '') ?? ''] : [];
}

function refuse(words: string[]): never {
  throw new TllvmError(
    `the recorded link has "${words.join(' ')}", which would run a program or plugin that the binary names.`,
    'Only your own toolchain is ever run. Extract with get-bc, and link that by hand.',
  );
}

/** Keeps the choice of linker but not its place: the user's toolchain finds one of that kind. */
function linkerByKind(flag: Flag): string[] {
  const name = path.basename(flag.value ?? '');
  if (name === 'ld' || name === 'wasm-ld') return [];
  const kind = LINKERS.exec(name)?.[1];
  return kind ? [`-fuse-ld=${kind}`] : refuse(flag.words);
}

/** Gives a function that vets the flags of one command, in order. */
export function flagFilter(): (flag: Flag) => string[] {
  let dropNext = false;
  return (flag) => {
    const [word = ''] = flag.words;
    if (/^(-fuse-ld|--ld-path)=/.test(word)) return linkerByKind(flag);
    if (flag.words.some((one) => one.startsWith('@') && !/^@(rpath|loader_path|executable_path)/.test(one)))
      refuse(flag.words);
    if (flag.role === 'target' && flag.value?.includes('/')) refuse(flag.words);
    // They were for the sources, whose bitcode is final.
    if (DRIVER_RUNS_CODE.test(word)) return [];
    if (
      /^(output|language|depfile|working-folder|split-dwarf|shows-command|module-folder|.*side-file)$/.test(flag.role)
    )
      return [];

    const passed = linkerWords(flag);
    const kept = passed.filter((one) => {
      if (LINKER_RUNS_CODE.test(one) && !/^@(rpath|loader_path|executable_path)/.test(one)) refuse(flag.words);
      const isDropped = dropNext || LINKER_WRITES.test(one);
      dropNext = !dropNext && isDropped && !one.includes('=');
      return !isDropped;
    });
    return kept.length === passed.length ? flag.words : kept.flatMap((one) => ['-Xlinker', one]);
  };
}
