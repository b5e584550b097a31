// The data for runtime/entry.c, which is the specialised program's new `main`. Pure.
import path from 'node:path';
import { toBytes } from '../../base/system/raw-text.js';
import { count } from '../../base/system/wording.js';
import { cString, including } from './c-source.js';
import type { Manifest } from './manifest.js';

export interface MainShape {
  parameters: number;
  returnsVoid: boolean;
}

export function entrySource({ argv, ignoresArguments }: Manifest, main: MainShape, setsName: boolean): string {
  const name = String(argv[0]);
  const wanted = argv.filter((word) => typeof word === 'number').length;
  const pattern = argv.map((word) => (typeof word === 'string' ? `+${word}\0` : '_')).join('');
  const starts = [0];
  for (const word of argv.slice(0, -1)) starts.push((starts.at(-1) ?? 0) + toBytes(String(word)).length + 1);
  return including('entry.c', {
    PROGRAM_NAME: cString(name),
    SHORT_NAME_START: toBytes(name).length - toBytes(path.basename(name)).length,
    SETS_INVOCATION_NAME: setsName,
    WORDS: cString(wanted > 0 ? pattern : argv.join('\0')),
    WORD_ADDRESSES: starts.map((start) => `words + ${start}`).join(', '),
    WORD_COUNT: argv.length,
    RUN_TIME_COUNT: wanted,
    WANTED_ARGUMENTS: cString(count(wanted, 'argument')),
    IGNORES_ARGUMENTS: ignoresArguments,
    MAIN_TAKES: `FIRST_${main.parameters}`,
    MAIN_RESULT: main.returnsVoid ? 'void' : 'int',
    MAIN_RETURNS_VOID: main.returnsVoid,
  });
}
