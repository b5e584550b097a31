// GCC writes no LLVM bitcode, so clang has to read the same source in the same way. This folder turns the flags of a GCC
// command into flags for clang, and says where that cannot be done.
//
// For `arm-none-eabi-gcc -march=armv7e-m+fp.dp -fconserve-stack -c f.c`, clang must get the target, the small enumerations
// and the header folders, which GCC assumes without being told. It must get the processor in its own spelling. It refuses
// `-fconserve-stack`, which is known to leave the program's meaning alone, and so is dropped in silence. Any flag that is
// neither honoured nor known to be harmless is a difference, of which `get-bc` warns.
//
// spellings.ts brings the flags into one form, and known-flags.ts lists what is known of them. survey.ts asks GCC what it
// assumes; defaults.ts and headers.ts make flags of that. refused.ts and ignored.ts ask clang about each flag. At the end,
// agreement.ts compares the macros of both compilers. ask.ts keeps the answers.
// Specification: "Invoking GCC", in GCC's manual.
import { includeFlags } from '../arguments/include-variables.js';
import { targetInName } from '../toolchain/compiler.js';
import { featureFlags, reconcile } from './agreement.js';
import type { Asker } from './ask.js';
import { isStandard, withDefaults } from './defaults.js';
import { headerFlags, userFolderOf, withoutGccsOwn } from './headers.js';
import { isIgnored } from './ignored.js';
import { isBeyondClang, isForGccAlone, isHarmless, isShownByMacros, needsNoDryRun } from './known-flags.js';
import { type HeaderTexts, withoutPrecompiledHeaders } from './precompiled.js';
import { acceptedFlags, isTarget } from './refused.js';
import { type FlagWords, plainFlags, withoutCoveredMaps } from './spellings.js';
import {
  FOLDER_FLAG,
  type Gcc,
  type Survey,
  clangLayouts,
  clangMacros,
  namesRelativeFolder,
  surveyGcc,
} from './survey.js';

interface GccCompile {
  gcc: Gcc;
  flags: readonly FlagWords[];
  /** As `-x` names it. */
  language: string;
  /** Where the command runs. */
  folder: string;
  headerTexts?: HeaderTexts;
}

export interface Translation {
  flags: FlagWords[];
  /** The command's plain -D, -U and -I, which go after `flags`. */
  passedOn: FlagWords[];
  /** Where clang may read another program than GCC did. */
  differences: string[];
  /** The flags that are such a difference. */
  lost: string[];
  /** Set if `flags` also fit a command with other -D, -U and -I: in this folder, and while these files do not exist. */
  holds?: { folder?: string; absent: string[] };
}

/** They differ from file to file, and clang gets them as they are. */
export const PASSED_ON = ['-D', '-U', '-I'];

const isPassedOn = ([word = '']: FlagWords): boolean => PASSED_ON.some((start) => word.startsWith(start));

export const passedOnOf = (flags: readonly FlagWords[], folder: string): FlagWords[] =>
  withoutGccsOwn(plainFlags(flags).filter(isPassedOn), folder);

/** Also turns off the warnings that are errors by default, such as that of an undeclared function. */
export const NO_WARNINGS = ['-Wno-everything', '-Qunused-arguments'];

async function targetFlags(asker: Asker, clang: string, target: string | undefined): Promise<FlagWords[]> {
  const usual = await asker.once(clang, 'target', async () => (await asker.run([clang, '-dumpmachine'])).stdout.trim());
  // Modules whose triples are only spelt differently would make every link warn.
  const withoutVendor = (triple: string): string => triple.replace(/-(pc|unknown|redhat|suse)-/, '-');
  return target === undefined || withoutVendor(target) === withoutVendor(usual) ? [] : [[`--target=${target}`]];
}

/** The flags that clang takes, and those that it refuses or ignores although they may matter. */
async function offer(
  asker: Asker,
  clang: string,
  language: string,
  flags: readonly FlagWords[],
  survey: Survey | null,
): Promise<{ accepted: FlagWords[]; unheeded: FlagWords[] }> {
  const { accepted, refused } = await acceptedFlags(asker, clang, language, flags);
  const unheeded = refused.filter((flag) => !isHarmless(flag, survey?.macros) && !(survey && isShownByMacros(flag)));
  const machine = accepted.filter((flag) => isTarget(flag) || (flag[0]?.startsWith('-m') && isShownByMacros(flag)));
  for (const flag of accepted) {
    if (isHarmless(flag, survey?.macros) || isShownByMacros(flag) || needsNoDryRun(flag)) continue;
    if (await isIgnored(asker, clang, machine.flat(), flag)) unheeded.push(flag);
  }
  return { accepted, unheeded };
}

/** More flags for clang, with which it defines what GCC does, and what even they leave different. */
async function matchMacros(
  asker: Asker,
  clang: string,
  { gcc, language, folder }: GccCompile,
  { macros, layouts = {} }: Survey,
  flags: readonly FlagWords[],
): Promise<{ mends: FlagWords[]; differences: string[] }> {
  const read = (some: readonly FlagWords[]): ReturnType<typeof clangMacros> =>
    clangMacros(asker, clang, language, some);
  const plainGcc = await surveyGcc(asker, gcc, language, flags.filter(isStandard), folder);
  const [plain, first] = [await read(flags.filter((flag) => isTarget(flag) || isStandard(flag))), await read(flags)];
  const features = first ? featureFlags(macros, first) : [];
  const actual = await read([...flags, ...features]);
  if (!plain || !actual)
    return { mends: [], differences: ['clang does not say which macros it defines for these flags'] };
  const { mends, differences } = reconcile(
    { actual: macros, plain: plainGcc?.macros ?? {}, layouts },
    { actual, plain, layouts: await clangLayouts(asker, clang, language, flags) },
  );
  return { mends: [...features, ...mends], differences };
}

export const lossOf = (flag: string): string => `clang has nothing like ${flag}`;

const whyUnasked = ({ name, program }: Gcc): string =>
  program === undefined
    ? `${name} is not on PATH, so its processor, types and header folders are unknown`
    : `${name} did not say what it assumes for these flags`;

export async function translate(asker: Asker, clang: string, compile: GccCompile): Promise<Translation> {
  const { gcc, folder } = compile;
  const language = compile.language.includes('c++') ? 'c++' : 'c';
  // GCC ignores the standard of the other language.
  const given = plainFlags([...compile.flags, ...includeFlags(gcc.environment, compile.language)]).filter(
    ([word = '']) => !word.startsWith('-std=') || word.includes('++') === (language === 'c++'),
  );
  const texts = withoutPrecompiledHeaders(given, folder, compile.headerTexts);
  const survey = await surveyGcc(asker, gcc, language, given, folder);

  const own = withoutCoveredMaps(texts.flags).filter(
    (flag) => !isPassedOn(flag) && !(survey && FOLDER_FLAG.test(flag[0] ?? '')),
  );
  const wanted = survey ? withDefaults(survey, own) : own;
  const offered = [
    ...(await targetFlags(asker, clang, survey?.target ?? targetInName(gcc.name))),
    ...wanted.filter((flag) => !isForGccAlone(flag) && !isBeyondClang(flag)),
  ];
  const { accepted, unheeded } = await offer(asker, clang, language, offered, survey);
  const lost = [...new Set([...wanted.filter(isBeyondClang), ...unheeded].map((flag) => flag.join(' ')))];
  const macros = survey && (await matchMacros(asker, clang, { ...compile, language }, survey, accepted));
  const headers =
    survey &&
    headerFlags(
      survey.folders,
      given.flatMap((flag) => userFolderOf(flag) ?? []),
      folder,
    );

  const passedOn = passedOnOf(given, folder);
  const forced = given.flatMap(([word, name]) => (word === '-include' && name ? name : []));
  const unchanged = forced.filter((name) => own.some(([word, other]) => word === '-include' && other === name));
  const isShared = survey && !texts.isLookedUp && passedOn.length === given.filter(isPassedOn).length;
  return {
    flags: [...accepted, ...(macros?.mends ?? []), ...(headers?.flags ?? [])],
    passedOn,
    lost,
    differences: [
      ...lost.map(lossOf),
      ...(macros?.differences ?? [whyUnasked(gcc)]),
      ...(headers?.differences ?? []),
      ...texts.differences,
    ],
    holds: isShared
      ? {
          folder: namesRelativeFolder(given) ? folder : undefined,
          absent: [...survey.absent, ...unchanged.map((name) => `${name}.gch`)],
        }
      : undefined,
  };
}
