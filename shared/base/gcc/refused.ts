// Asks a clang which flags it refuses, since any list would be wrong for the next release or the next target.
import type { Asker } from './ask.js';
import type { FlagWords } from './spellings.js';

/** These name macros, files and warnings. No clang refuses them, and they differ from file to file. */
const NEVER_REFUSED =
  /^-(X\w+ (-[DUI]|-i(nclude|dirafter)|[^-].*\/)|(Wp,-)?[DUI]|W(?![alp],)|-?i(nclude|macros)|i(quote|system|dirafter)|f(random-seed|(debug|file|macro)-prefix-map)=)/;

/** The question is asked away from the build, so such an error says nothing about the flag. */
const MISSING_FILE = /no such file|not found|(cannot|could not|unable to) (open|read|find)/i;

/** What older compilers called a standard before it had its year. */
const DRAFT_NAMES: [RegExp, string][] = [
  [/\+\+20$/, '++2a'],
  [/\+\+23$/, '++2b'],
  [/\+\+26$/, '++2c'],
  [/(?<=c|gnu)23$/, '2x'],
];

export const isTarget = ([word = '']: FlagWords): boolean => /^(--target=|-target$)/.test(word);

interface Verdicts {
  /** Each flag that has to go, with any that takes its place. */
  refused: [flag: FlagWords, replacement?: FlagWords][];
}

/** Whether an error such as `unsupported argument 'x' to option '-march='` is about this flag. */
function isBlamed(flag: FlagWords, errors: string): boolean {
  const [word = '', value] = flag;
  const name = word.includes('=') ? word.slice(0, word.indexOf('=') + 1) : word;
  const spellings = value === undefined ? [word, name] : [flag.join(' '), ...(value.startsWith('-') ? [value] : [])];
  return errors
    .split('\n')
    .some((line) => spellings.some((spelling) => line.split(/did you mean/)[0]?.includes(`'${spelling}'`)));
}

async function findRefused(
  asker: Asker,
  start: string[],
  flags: readonly FlagWords[],
  end: string[],
): Promise<Verdicts> {
  const errorsWith = async (some: readonly FlagWords[]): Promise<string | undefined> => {
    const { failed, stderr } = await asker.run([...start, ...some.flat(), ...end]);
    return failed ? (stderr.match(/^.*(error|Unknown command line).*$/gm)?.join('\n') ?? stderr) : undefined;
  };
  const refused: Verdicts['refused'] = [];
  let kept = [...flags];
  for (let errors = await errorsWith(kept); errors !== undefined; errors = await errorsWith(kept)) {
    const said = errors;
    let blamed = kept.filter((flag) => isBlamed(flag, said));
    // Otherwise the culprit is the one without which clang says something else.
    for (const flag of blamed.length === 0 ? kept.toReversed() : []) {
      if ((await errorsWith(kept.filter((other) => other !== flag))) === said) continue;
      blamed = [flag];
      break;
    }
    // The compile itself will fail, and say why.
    if (blamed.length === 0) break;
    kept = kept.filter((flag) => !blamed.includes(flag));
    for (const flag of blamed) {
      if (MISSING_FILE.test((await errorsWith([flag])) ?? '')) continue;
      const [pattern, draft] = DRAFT_NAMES.find(([name]) => flag[0]?.startsWith('-std=') && name.test(flag[0])) ?? [];
      const older = pattern && draft !== undefined ? flag.map((word) => word.replace(pattern, draft)) : undefined;
      refused.push(older && (await errorsWith([older])) === undefined ? [flag, older] : [flag]);
    }
  }
  return { refused };
}

/** Gives the flags that this clang takes for this language, and those that it does not. */
export async function acceptedFlags(
  asker: Asker,
  clang: string,
  language: string,
  flags: readonly FlagWords[],
): Promise<{ accepted: FlagWords[]; refused: FlagWords[] }> {
  const fixed = flags.filter(isTarget).flat();
  const doubtful = [
    ...new Map(
      flags
        .filter((flag) => !isTarget(flag) && !NEVER_REFUSED.test(flag.join(' ')))
        .map((flag) => [flag.join('\0'), flag]),
    ).values(),
  ];
  const end = ['-w', '-Qunused-arguments', '-ferror-limit=0', '-fsyntax-only', '-x', language, '/dev/null'];
  const first = await asker.once(clang, [language, fixed, doubtful], () =>
    findRefused(asker, [clang, ...fixed], doubtful, end),
  );
  // Only a command that assembles looks at the assembler's flags.
  const forAssembler = doubtful.filter(([word = '']) => /^-(Wa,|Xassembler)/.test(word));
  const dryRun = ['-###', '-c', '-x', 'c', '/dev/null'];
  const more =
    forAssembler.length > 0
      ? await asker.once(clang, [fixed, forAssembler], () =>
          findRefused(asker, [clang, ...fixed], forAssembler, dryRun),
        )
      : undefined;
  const refused = [...first.refused, ...(more?.refused ?? [])];
  const fates = new Map(refused.map(([flag, replacement]) => [flag.join('\0'), replacement ? [replacement] : []]));
  return {
    accepted: flags.flatMap((flag) => fates.get(flag.join('\0')) ?? [flag]),
    refused: refused.flatMap(([flag, replacement]) => (replacement ? [] : [flag])),
  };
}
