// What a source's text depends on besides the files that clang lists for it. Pure.

const OF_INTEREST = /__has_(include|embed)|\bembed\b|-W(date-time|everything)/;

/** `#embed` has a search of its own, and a pragma can silence the warning that shows a use of `__TIME__`. */
const UNACCOUNTED = /(#|%:)\s*embed\b|__has_embed|-W(date-time|everything)/;

const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?\*\/|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')/g;

/** Finds `x.h` in `__has_include(<x.h>)`. */
const QUESTION = /\b__has_include(?:_next)?(?:__)?\b(?:\s*\(\s*[<"]([ -~]+?)[>"]\s*\))?/g;

/** What comes before the word where it asks nothing: `#ifdef __has_include`. */
const ONLY_NAMES_IT = /(\bdefined[\s(]*|#\s*((el)?ifn?def|define|undef)\s+)$/;

/** In `#define HAS(x) __has_include(<x>)`, the name is not the header's. */
const MACRO_WITH_PARAMETERS = /(#\s*define\s+|^-D|^)\w+\(/;

/** The names in each `__has_include`. Undefined if a macro makes one, or if the text has another input. */
export function headersAskedFor(text: string): string[] | undefined {
  const joined = text.replace(/\\\r?\n/g, '');
  if (!OF_INTEREST.test(joined)) return [];
  const code = joined.replace(COMMENT_OR_LITERAL, (_, literal?: string) => literal ?? ' ');
  if (UNACCOUNTED.test(code)) return undefined;
  const names: string[] = [];
  for (const { 1: name, index } of code.matchAll(QUESTION)) {
    const before = code.slice(code.lastIndexOf('\n', index) + 1, index);
    if (ONLY_NAMES_IT.test(before)) continue;
    if (name === undefined || MACRO_WITH_PARAMETERS.test(before)) return undefined;
    names.push(name);
  }
  return names;
}
