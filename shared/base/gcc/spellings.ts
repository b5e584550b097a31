// GCC has several spellings for most flags. The rest of this folder knows only the short ones. Pure.
import { parseCommandLine } from '../arguments/parse.js';
import { ONE_VALUE_FLAGS } from '../arguments/value-flags.js';

/** The words of one flag. */
export type FlagWords = readonly string[];

/** From the aliases in GCC's common.opt and c.opt. Any other `--name` is `-fname`. */
const LONG_NAMES: Record<string, string> = {
  'all-warnings': '-Wall',
  ansi: '-ansi',
  assert: '-A',
  comments: '-C',
  'comments-in-macros': '-CC',
  debug: '-g',
  'define-macro': '-D',
  entry: '-e',
  'extra-warnings': '-Wextra',
  'for-assembler': '-Xassembler',
  'force-link': '-u',
  imacros: '-imacros',
  include: '-include',
  'include-barrier': '-I-',
  'include-directory': '-I',
  'include-directory-after': '-idirafter',
  'include-prefix': '-iprefix',
  'include-with-prefix': '-iwithprefix',
  'include-with-prefix-after': '-iwithprefix',
  'include-with-prefix-before': '-iwithprefixbefore',
  'library-directory': '-L',
  machine: '-m',
  'no-canonical-prefixes': '-no-canonical-prefixes',
  'no-line-commands': '-P',
  'no-standard-includes': '-nostdinc',
  'no-standard-libraries': '-nostdlib',
  'no-warnings': '-w',
  optimize: '-O',
  pedantic: '-pedantic',
  'pedantic-errors': '-pedantic-errors',
  pie: '-pie',
  pipe: '-pipe',
  prefix: '-B',
  profile: '-p',
  shared: '-shared',
  specs: '-specs=',
  static: '-static',
  'static-pie': '-static-pie',
  std: '-std=',
  sysroot: '--sysroot=',
  'trace-includes': '-H',
  'traditional-cpp': '-traditional-cpp',
  trigraphs: '-trigraphs',
  'undefine-macro': '-U',
};

const HAS_NO_SHORT_NAME = /^--(param|coverage|dump(base|dir)|no-sysroot-suffix|target)/;

/** `-isystemDIR`. The longer name comes first. */
const JOINED_FILE =
  /^(-i(?:nclude(?!-pch$)|macros|quote|system|sysroot|dirafter|prefix|withprefixbefore|withprefix))(.*)$/s;

function shortSpelling(flag: FlagWords): FlagWords {
  const [word = '', next] = flag;
  if (/^-I\$SYSROOT/.test(flag.join(''))) return [flag.join('').replace('$SYSROOT', '=')];
  if (word === '-specs') return [`-specs=${next}`];
  const [, option, file] = JOINED_FILE.exec(word) ?? [];
  if (option && file) return [option, file];
  const [, name, value = next] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
  if (name === undefined || HAS_NO_SHORT_NAME.test(word)) return flag;
  const short = LONG_NAMES[name];
  if (short === undefined)
    return [
      word
        .replace(/^--machine-/, '-m')
        .replace(/^--warn-/, '-W')
        .replace(/^--/, '-f'),
    ];
  return value !== undefined && ONE_VALUE_FLAGS.has(short) ? [short, value] : [short + (value ?? '')];
}

const isForwarded = ([word = '']: FlagWords): boolean => word.startsWith('-Wp,') || word === '-Xpreprocessor';

/** GCC puts what `-Wp,` and `-Xpreprocessor` pass on after its plain flags, where it overrides them. */
function forwardedFlags(flags: readonly FlagWords[]): FlagWords[] {
  const words = flags.flatMap(([word = '', value]) => value ?? word.split(',').slice(1));
  // For the preprocessor itself, -MD takes the name of the file.
  const rest = words.filter((word, at) => !/^-MM?D$/.test(word) && !/^-MM?D$/.test(words[at - 1] ?? ''));
  return parseCommandLine(rest)
    .arguments.filter((argument) => argument.type !== 'flag' || argument.role !== 'depfile')
    .map(({ words }) => shortSpelling(words))
    .map((flag) => {
      const joined = flag.join('');
      return !/^-[DUI]/.test(joined) ? flag : joined.includes(',') ? ['-Xpreprocessor', joined] : [`-Wp,${joined}`];
    });
}

/** Of the maps that fit a path, GCC takes the last, and clang the longest. So one that a later map covers has to go. */
export function withoutCoveredMaps(flags: readonly FlagWords[]): FlagWords[] {
  const maps = flags.map(([word = '']) => /^-f(file|macro|debug)-prefix-map=[^=]*/.exec(word)?.[0]);
  const isCovered = (map: string, at: number): boolean =>
    maps.slice(at + 1).some((later) => later && map.startsWith(later));
  return flags.filter((_, at) => !isCovered(maps[at] ?? '', at));
}

/** Each flag in its short spelling, and alone. A dependency file that `-Wp,` asks for is left out. */
export function plainFlags(flags: readonly FlagWords[]): FlagWords[] {
  return [
    ...flags.filter((flag) => !isForwarded(flag)).map(shortSpelling),
    ...forwardedFlags(flags.filter(isForwarded)),
  ];
}

/** Finds `-MD,f.d` or `-MP` in a `-Wp,` list. */
const DEPENDENCY_FLAG = /,(-M(?:(?:M?D|[FTQ]),[^,]*|[PG](?=,|$)))/g;

/** GCC takes `-Wp,-MD,x.d,-DA`. clang, and our parser, want the dependency file in a flag of its own. */
export function splitPreprocessorFlags(words: readonly string[]): string[] {
  return words.flatMap((word) => {
    if (!word.startsWith('-Wp,')) return word;
    const rest = word.replace(DEPENDENCY_FLAG, '');
    return [
      ...Array.from(word.matchAll(DEPENDENCY_FLAG), ([, flag]) => `-Wp,${flag}`),
      ...(rest === '-Wp' ? [] : [rest]),
    ];
  });
}
