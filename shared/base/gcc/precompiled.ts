// A precompiled header fits only the compiler and flags that made it, so its text is read instead.
//
// The text is often not beside it. Meson compiles `pch/pre.h` to `out/pre.h.gch`, and then says `-Iout -include pre.h`.
// qmake writes `app.gch/c++` and says `-include app`. Premake leaves an empty `pre.h` beside `pre.h.gch`. So the wrapper
// that sees such a header being made leaves a hidden link to its text, and a database has an entry for it.
import fs from 'node:fs';
import path from 'node:path';
import type { CommandLine } from '../arguments/argument.js';
import { isFile, listFolder, realPath, remove, resolvePath, statOf } from '../system/files.js';
import { native } from '../system/raw-text.js';
import { userFolderOf } from './headers.js';
import type { FlagWords } from './spellings.js';

/** The absolute path of each precompiled header, with that of its text. */
export type HeaderTexts = ReadonlyMap<string, string>;

const ENDING = /\.[pg]ch$/;

/** A folder `x.gch` holds one header for each set of flags, and stands for them all. */
const asNamed = (file: string): string => (ENDING.test(path.dirname(file)) ? path.dirname(file) : file);

const linkFor = (file: string): string => path.join(path.dirname(file), `.${path.basename(file)}.text`);

/** If the command precompiles a header, and the result's name does not lead to its text. */
export function headerTextOf({ inputs, output, ...line }: CommandLine, folder: string): [string, string] | undefined {
  const [input] = inputs;
  if (input?.kind !== 'header' || output === undefined) return undefined;
  const [made, text] = [asNamed(resolvePath(folder, output)), resolvePath(folder, input.path)];
  // CMake compiles an empty file, and names the header with -include.
  const named = line.arguments.flatMap(({ words }) => words.map((word) => resolvePath(folder, word)));
  return ENDING.test(made) && !named.includes(made.replace(ENDING, '')) ? [made, text] : undefined;
}

export function leaveLinkToText(line: CommandLine, folder: string): void {
  const [made, text] = headerTextOf(line, folder) ?? [];
  if (made === undefined || text === undefined) return;
  try {
    remove(linkFor(made));
    fs.symlinkSync(native(path.relative(realPath(path.dirname(made)), text)), native(linkFor(made)));
  } catch {
    // The build has to go on. The units that use the header will say that its text was not found.
  }
}

interface WithoutPrecompiled {
  flags: FlagWords[];
  differences: string[];
  /** Whether a text was found by more than its name. */
  isLookedUp: boolean;
}

/** CMake names the text too, so its `-Xclang -include-pch` can go. */
function withoutCMakeForm(flags: readonly FlagWords[]): FlagWords[] {
  const namesText = flags.some((flag) => flag.join(' ') === '-Xclang -include');
  return flags.flatMap((flag, at): FlagWords[] => {
    const [option, earlier] = [flag, flags[at - 1]].map((one) => (one?.[0] === '-Xclang' ? one[1] : undefined));
    if (option === '-include' || option === '-include-pch') return [];
    if (earlier === '-include') return [['-Xclang', earlier, ...flag]];
    return earlier !== '-include-pch' ? [flag] : namesText ? [] : [[earlier, option ?? '']];
  });
}

export function withoutPrecompiledHeaders(
  given: readonly FlagWords[],
  folder: string,
  known: HeaderTexts = new Map(),
): WithoutPrecompiled {
  const result: WithoutPrecompiled = { flags: [], differences: [], isLookedUp: false };
  const sizeOf = (file: string): number | undefined => statOf(resolvePath(folder, file))?.size;
  const lookUp = (name: string): string | undefined => {
    const file = asNamed(resolvePath(folder, name));
    const text = known.get(file) ?? (isFile(linkFor(file)) ? realPath(linkFor(file)) : undefined);
    result.isLookedUp ||= text !== undefined;
    return text;
  };
  // With a plain -include, clang's driver would take the precompiled header again.
  const reading = (text: string): FlagWords => ['-Xpreprocessor', '-include', '-Xpreprocessor', text];
  const searched = given.flatMap((flag) => (flag[0] === '-iquote' ? flag[1] : userFolderOf(flag)) ?? []);

  const forced = (name: string): FlagWords => {
    for (const place of path.isAbsolute(name) ? [name] : [name, ...searched.map((one) => `${one}/${name}`)]) {
      const precompiled = [`${place}.gch`, `${place}.pch`];
      const text = precompiled.map(lookUp).find(Boolean);
      if (text !== undefined) return reading(text);
      const made = precompiled.find((file) => sizeOf(file) !== undefined);
      if (made && sizeOf(place) === 0) result.differences.push(`the text of the precompiled header ${made} is unknown`);
      if (made && place === name) return reading(name);
      if (sizeOf(place) !== undefined) break;
    }
    return ['-include', name];
  };
  for (const flag of withoutCMakeForm(given)) {
    const [word, value = ''] = flag;
    const beside = ['', '.h'].map((ending) => value.replace(ENDING, ending));
    const text = word === '-include-pch' ? (lookUp(value) ?? beside.find(sizeOf)) : undefined;
    result.flags.push(text !== undefined ? reading(text) : word === '-include' ? forced(value) : flag);
  }

  // GCC also takes `out/pre.h.gch` for the first `#include "pre.h"` of a source, wherever the text may be.
  for (const one of searched)
    for (const name of listFolder(resolvePath(folder, one)).filter((file) => file.endsWith('.gch'))) {
      const text = lookUp(`${one}/${name}`);
      if (text !== undefined) result.flags.push(['-Xpreprocessor', '-idirafter', '-Xpreprocessor', path.dirname(text)]);
    }
  return result;
}

export function lacksPrecompiledHeader(flags: readonly FlagWords[], folder: string): boolean {
  const words = flags.flat().filter((word) => word !== '-Xclang');
  return words.some((word, at) => words[at - 1] === '-include-pch' && !isFile(resolvePath(folder, word)));
}
