import { isFile, resolvePath } from '../system/files.js';
import type { FlagWords } from './refused.js';

/** A precompiled header fits only the compiler and flags that made it, so its text is read instead. */
export function withoutPrecompiledHeaders(flags: readonly FlagWords[], folder: string): FlagWords[] {
  const exists = (file: string): boolean => isFile(resolvePath(folder, file));
  return flags.flatMap((flag, at): FlagWords[] => {
    const [word, value = ''] = flag;
    // CMake names the header too.
    if (word === '-Xclang' && (value === '-include-pch' || flags[at - 1]?.[1] === '-include-pch')) return [];
    if (word === '-Xclang' && value === '-include') return [[...flag, ...(flags[at + 1] ?? [])]];
    if (word === '-Xclang' && flags[at - 1]?.join(' ') === '-Xclang -include') return [];
    const header =
      word === '-include-pch' ? [value.replace(/\.[pg]ch$/, ''), value.replace(/\.[pg]ch$/, '.h')].find(exists) : value;
    const isPrecompiled =
      word === '-include-pch' || (word === '-include' && ['.pch', '.gch'].some((ending) => exists(value + ending)));
    return isPrecompiled && header !== undefined ? [['-Xpreprocessor', '-include', '-Xpreprocessor', header]] : [flag];
  });
}

export function lacksPrecompiledHeader(flags: readonly FlagWords[], folder: string): boolean {
  const words = flags.flat().filter((word) => word !== '-Xclang');
  return words.some((word, at) => words[at - 1] === '-include-pch' && !isFile(resolvePath(folder, word)));
}
