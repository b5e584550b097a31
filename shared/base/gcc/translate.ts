// GCC writes no LLVM bitcode, so clang has to read the same source in the same way. This folder turns the flags of one
// compiler, GCC or another clang, into flags for the clang at hand.
//
// For `arm-none-eabi-gcc -fconserve-stack -c f.c`, clang must not get that flag, which it refuses. It must get the target,
// the small enumerations and the header folders, which GCC assumes without being told.
//
// refused.ts asks clang about the flags, and defaults.ts asks GCC what it assumes. ask.ts keeps their answers.
// Specification: "Invoking GCC", in GCC's manual.
import { targetInName } from '../toolchain/compiler.js';
import type { Asker } from './ask.js';
import { gccDefaults } from './defaults.js';
import { type FlagWords, acceptedFlags } from './refused.js';
import { untranslatable } from './untranslatable.js';

interface Translation {
  words: string[];
  /** The flags that clang refused. */
  dropped: string[];
}

export interface Compile {
  flags: readonly FlagWords[];
  /** As `-x` names it. */
  language: string;
  /** Set if the flags were GCC's: its name, and the program to ask for its defaults, if there is one. */
  gcc?: { name: string; program?: string };
}

/**
 * GCC's meaning of these is not clang's, or they have done their work: LTO objects, profiles and plugins are GCC's own,
 * and what GCC only warns of must not stop clang.
 */
const GCC_ONLY =
  /^(-f(no-)?(lto|fat-lto|use-linker-plugin|whole-program|plugin|profile-|auto-profile|branch-probabilities|modules|module-|diagnostics-|dump-|opt-info|callgraph-info)|-W(?![alp],)|-?-pedantic|--?specs|-B|-wrapper|--?dump|-aux-info|-imultiarch|--param|-pipe)/;

/** Also turns off the warnings that are errors by default, such as that of an undeclared function. */
export const NO_WARNINGS = ['-Wno-everything', '-Qunused-arguments'];

/** For a compile that the user sees. The other warnings are clang's own, and the project never had to please them. */
export const GCC_WARNINGS = [
  ...NO_WARNINGS,
  ...['implicit-function-declaration', 'implicit-int', 'int-conversion', 'incompatible-pointer-types'].flatMap(
    (name) => [`-W${name}`, `-Wno-error=${name}`],
  ),
];

export async function translate(asker: Asker, clang: string, { flags, language, gcc }: Compile): Promise<Translation> {
  const isTarget = ([word = '']: FlagWords): boolean => /^(--target=|-target$)/.test(word);
  if (!gcc)
    return acceptedFlags(
      asker,
      clang,
      language,
      flags.filter(isTarget).flat(),
      flags.filter((flag) => !isTarget(flag)),
    );

  const defaults =
    gcc.program === undefined ? null : await gccDefaults(asker, gcc.program, language.includes('c++'), flags);
  const named = defaults?.target ?? targetInName(gcc.name);
  const usual = await asker.once(clang, 'target', async () => (await asker.run([clang, '-dumpmachine'])).stdout.trim());
  // Modules whose triples are only spelt differently would make every link warn.
  const withoutVendor = (triple = ''): string => triple.replace(/-(pc|unknown|redhat|suse)-/, '-');
  const target = withoutVendor(named) === withoutVendor(usual) ? undefined : named;
  const own = flags.filter(([word = '']) => !GCC_ONLY.test(word));
  const before = defaults?.before ?? [];
  const { words, dropped } = await acceptedFlags(
    asker,
    clang,
    language,
    target === undefined ? [] : [`--target=${target}`],
    [...before, ...own],
  );
  return {
    words: [...words, ...(defaults?.after ?? [])],
    dropped: [
      ...new Set([
        ...dropped.filter((flag) => own.some((one) => one.join(' ') === flag)),
        ...untranslatable(flags.flat()),
      ]),
    ],
  };
}
