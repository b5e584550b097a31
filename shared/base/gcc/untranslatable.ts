// What a GCC command can ask for that changes the program, and that clang refuses or silently ignores. Pure.

const CHANGES_MEANING =
  /^-(f(unsigned-bitfields|no-signed-bitfields|single-precision-constant|((wide-)?exec|input)-charset=(?!utf-?8$)|sso-struct|leading-underscore|plan9-extensions|call-(used|saved)-|plugin=)|mabi=ms|wrapper$)/i;

/** The specs that come with a toolchain choose its libraries. A project's own can do anything. */
const OWN_SPECS = /^--?specs(?!=(nano|nosys|rdimon|picolibc(pp)?)\.specs$|=\/usr\/)/;

export function untranslatable(words: readonly string[]): string[] {
  return words.filter((word) => CHANGES_MEANING.test(word) || OWN_SPECS.test(word));
}

/** One flag of a `-Wp,` list. `-MD,f.d` has its value after a comma. */
const PREPROCESSOR_FLAG = /-M(M?D|[FTQ]),[^,]*|[^,]+/g;

/** GCC takes `-Wp,-MD,x.d,-DA`. clang wants the dependency file in a flag of its own. */
export function splitPreprocessorFlags(words: readonly string[]): string[] {
  return words.flatMap((word) =>
    /^-Wp,(.*,)?-M/.test(word)
      ? (word
          .slice(4)
          .match(PREPROCESSOR_FLAG)
          ?.map((part) => `-Wp,${part}`) ?? [])
      : word,
  );
}
