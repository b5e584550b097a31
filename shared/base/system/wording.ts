/** A command as a person would type it. For display only: nothing is run through a shell. */
export function quoteCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** The first few names, and how many more there are. */
export function listSome(names: readonly string[], shown = 5, separator = ', '): string {
  const more = names.length - shown;
  return names.slice(0, shown).join(separator) + (more > 0 ? `${separator}and ${more} more` : '');
}

/** Rows of cells as aligned lines. */
export function alignColumns(rows: readonly (readonly string[])[], indent = ''): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  const align = (row: readonly string[]): string => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return rows.map((row) => `${indent}${align(row).trimEnd()}\n`).join('');
}

/** Names come from files, and must not reach the terminal as escape sequences. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '?');
}

/** A list in a JSON report, in pieces. One line for each entry keeps a kernel's report small, and easy to search. */
export function* jsonList<Entry>(
  entries: readonly Entry[],
  describe = (entry: Entry): unknown => entry,
): Generator<string> {
  yield '[\n';
  for (const [at, entry] of entries.entries()) yield `${at > 0 ? ',\n' : ''}    ${JSON.stringify(describe(entry))}`;
  yield '\n  ]';
}
