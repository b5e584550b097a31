// A command's manual as --help prints it, and as a man page. Pure.
import { type Manual, flagRows } from './manual.js';

const WIDEST_TERM = 30;

function listsOf(manual: Manual): [string, [string, string][]][] {
  return Object.entries({ ...manual.lists, Flags: flagRows(manual) }).filter(([, rows]) => rows.length > 0);
}

function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.pop();
    lines.push(
      ...(last === undefined ? [word] : last.length + word.length < width ? [`${last} ${word}`] : [last, word]),
    );
  }
  return lines;
}

function table(rows: [string, string][], columns: number): string {
  const width = Math.max(...rows.map(([term]) => (term.length > WIDEST_TERM ? 0 : term.length))) + 4;
  const indent = `\n${' '.repeat(width)}`;
  const row = ([term, meaning]: [string, string]): string =>
    (term.length > WIDEST_TERM ? `  ${term}${indent}` : `  ${term}`.padEnd(width)) +
    wrapped(meaning, Math.max(30, columns - width)).join(indent);
  return rows.map(row).join('\n');
}

export function helpOf(manual: Manual, columns: number, docs: string): string {
  const { name, usage, summary, details, examples, page } = manual;
  const parts = [
    `Usage: ${name} ${usage}`,
    ...[`${summary}.`, details ?? []].flat().map((text) => wrapped(text, columns).join('\n')),
    ...listsOf(manual).map(([title, rows]) => `${title}:\n${table(rows, columns)}`),
    `Examples:\n${examples.map(([command, meaning]) => `  ${command}\n      ${meaning}`).join('\n')}`,
    `More: man ${name.replace(' ', '-')}, or ${docs}/${page}.md`,
  ];
  return `${parts.join('\n\n')}\n`;
}

/** Specification: groff_man(7). A line that starts with a dot or an apostrophe is a request. */
export function manPageOf(manual: Manual, version: string, others: readonly string[]): string {
  const { name, usage, summary, details, examples, page } = manual;
  const text = (plain: string): string =>
    plain.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll("'", '\\(aq').replace(/^\./, '\\&.');
  const items = (rows: [string, string][]): string[] =>
    rows.flatMap(([term, meaning]) => ['.TP', `\\fB${text(term)}\\fR`, text(meaning)]);
  const title = name.replace(' ', '-');
  const links = others.filter((other) => other !== title).map((other) => `\\fB${text(other)}\\fR(1)`);
  const lines = [
    `.TH ${title.toUpperCase()} 1 "" "tllvm ${version}"`,
    ...['.SH NAME', `${text(title)} \\- ${text(summary)}`],
    ...['.SH SYNOPSIS', `\\fB${text(name)}\\fR ${text(usage)}`],
    ...(details ? ['.SH DESCRIPTION', text(details)] : []),
    ...listsOf(manual).flatMap(([heading, rows]) => [`.SH ${heading.toUpperCase()}`, ...items(rows)]),
    ...['.SH EXAMPLES', ...items(examples)],
    ...['.SH SEE ALSO', '.nh', '.ad l', links.join(', ')],
    ...['.PP', `The file docs/${page}.md in the package.`],
  ];
  return `${lines.join('\n')}\n`;
}
