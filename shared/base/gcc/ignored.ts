// clang takes many of GCC's flags only so that builds go on, and does nothing for them. A dry run shows that: its driver
// then warns, or gives the compiler proper the same command as it does without the flag.
import { digestOf } from '../system/digest.js';
import type { Asker } from './ask.js';
import type { FlagWords } from './spellings.js';

/** A flag that asks for the default changes nothing either. But then its opposite, or a wrong value, does. */
function contraryOf([word = '', ...rest]: FlagWords): FlagWords {
  if (word.includes('=')) return [word.replace(/=.*/s, '=?'), ...rest];
  return [word.replace(/^(-[fm])(no-)?/, (_, start: string, no?: string) => (no ? start : `${start}no-`)), ...rest];
}

/** `machine` holds the flags for the target and the processor, on which the meaning of others depends. */
export async function isIgnored(asker: Asker, clang: string, machine: FlagWords, flag: FlagWords): Promise<boolean> {
  const dryRun = (language: string, words: FlagWords): Promise<{ job: string; complaints: string }> =>
    asker.once(clang, ['dry run', language, machine, words], async () => {
      const rest = [
        '-O2',
        '-###',
        '-fdebug-compilation-dir=.',
        '-fcoverage-compilation-dir=.',
        '-c',
        '-x',
        language,
        '/dev/null',
      ];
      const { stderr } = await asker.run([clang, ...machine, ...words, ...rest]);
      const lines = (pattern: RegExp): string => stderr.match(pattern)?.join('\n') ?? '';
      return { job: digestOf(lines(/^ ".*/gm)), complaints: lines(/^\S+: (warning|error): .*/gm) };
    });
  // A flag for C++ has no effect on C with GCC either, and the other way round.
  for (const language of ['c++', 'c']) {
    const [without, given] = [await dryRun(language, []), await dryRun(language, flag)];
    if (given.complaints !== without.complaints) continue;
    if (given.job !== without.job) return false;
    const contrary = await dryRun(language, contraryOf(flag));
    const isRefused = contrary.complaints.includes('error: ');
    if (isRefused ? flag[0]?.includes('=') : contrary.job !== without.job) return false;
  }
  return true;
}
