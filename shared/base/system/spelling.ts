// The word that a user may have meant.

/** Levenshtein's: the fewest letters to add, drop or change. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (const [index, letter] of [...a].entries()) {
    const next = [index + 1];
    for (const [at, other] of [...b].entries())
      next.push(Math.min((row[at] ?? 0) + Number(letter !== other), (row[at + 1] ?? 0) + 1, (next[at] ?? 0) + 1));
    row = next;
  }
  return row.at(-1) ?? 0;
}

export function nearest(word: string, known: readonly string[]): string | undefined {
  const isNear = (one: string): boolean =>
    (Math.abs(word.length - one.length) <= 2 && distance(word, one) <= (word.length > 3 ? 2 : 1)) ||
    (word.length > 2 && one.startsWith(word));
  return known.filter(isNear).sort((a, b) => distance(word, a) - distance(word, b))[0];
}
