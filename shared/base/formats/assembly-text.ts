// Assembly is a list of statements, parted by newlines or semicolons: any labels, then a directive, an instruction or
// a macro's name, then operands. That much is the same for every processor, and is all that is read here.
// Specification: the chapter "Syntax" of the manual of GNU as.

export interface Token {
  /** For a string, what is between the quotes. */
  text: string;
  start: number;
  end: number;
  /** `piece` is a word that is no symbol by itself: `%rax`, `@plt`, `\argument`, or the `.L1_` of `.L1_${:uid}`. */
  kind: 'name' | 'piece' | 'string';
}

export interface Statement {
  labels: Token[];
  /** The directive, instruction or macro. `x = 1` has the head `=` and the operand `x`. */
  head?: Token;
  operands: Token[];
  start: number;
  end: number;
}

interface Dialect {
  /** Starts a comment anywhere in a line. */
  comment: string;
  separator: string;
}

export function dialectOf(triple: string): Dialect {
  if (/^(arm64|aarch64)/.test(triple))
    return triple.includes('-apple') ? { comment: ';', separator: '%%' } : { comment: '//', separator: ';' };
  if (/^(arm|thumb)/.test(triple)) return { comment: '@', separator: ';' };
  if (/^(avr|msp430)/.test(triple)) return { comment: ';', separator: '\n' };
  return { comment: triple.startsWith('sparc') ? '!' : '#', separator: ';' };
}

/** `.L1` or `f$$x`. In inline assembly, `$0` and `${` start an operand and end the name. */
const NAME = /[A-Za-z_.\u0080-\uffff](?:[\w.\u0080-\uffff]|\$\$|\$(?![\d{(|)]))*/y;
const NUMBER = /\d[\w.]*/y;
const STRING = /"(?:[^"\\\n]|\\.)*"/y;
/** An operand of inline assembly, such as `${0:c}`. */
const PLACEHOLDER = /\$\{[^}]*\}/y;
const COLON = /[ \t]*:/y;
const ASSIGNMENT = /[ \t]*=(?!=)/y;

function endOf(pattern: RegExp, text: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

export function readStatements(text: string, { comment, separator }: Dialect): Statement[] {
  const statements: Statement[] = [];
  let current: Statement = { labels: [], operands: [], start: 0, end: 0 };
  const close = (end: number, next: number): void => {
    if (current.head || current.labels.length > 0) statements.push({ ...current, end });
    current = { labels: [], operands: [], start: next, end: next };
  };
  const skipTo = (mark: string, from: number): number =>
    text.includes(mark, from) ? text.indexOf(mark, from) : text.length;

  for (let at = 0, end; at < text.length; at = end) {
    const character = text.charAt(at);
    if (character === ' ' || character === '\t') end = at + 1;
    else if (character === '\n') close(at, (end = at + 1));
    else if (text.startsWith(separator, at)) close(at, (end = at + separator.length));
    else if (text.startsWith('/*', at)) end = skipTo('*/', at + 2) + 2;
    else if (text.startsWith(comment, at) || text.startsWith('//', at) || (character === '#' && !current.head))
      end = skipTo('\n', at);
    else if ((end = endOf(STRING, text, at)))
      current.operands.push({ text: text.slice(at + 1, end - 1), start: at, end, kind: 'string' });
    else if ((end = endOf(NAME, text, at))) {
      const isPiece = /[%@\\}]/.test(text.charAt(at - 1)) || /[$\\]/.test(text.charAt(end));
      const token: Token = { text: text.slice(at, end), start: at, end, kind: isPiece ? 'piece' : 'name' };
      if (current.head) current.operands.push(token);
      else if (endOf(COLON, text, end)) current.labels.push(token);
      else if (endOf(ASSIGNMENT, text, end))
        Object.assign(current, { head: { ...token, text: '=' }, operands: [token] });
      else if (!isPiece) current.head = token;
    } else end = endOf(NUMBER, text, at) ?? endOf(PLACEHOLDER, text, at) ?? at + 1;
  }
  close(text.length, text.length);
  return statements;
}

export interface Replacement {
  start: number;
  end: number;
  text: string;
}

/** A replacement that starts inside an earlier one is left out. */
export function withReplacements(text: string, replacements: readonly Replacement[]): string {
  let [result, done] = ['', 0];
  for (const { start, end, text: replacement } of replacements.toSorted((a, b) => a.start - b.start)) {
    if (start < done) continue;
    result += text.slice(done, start) + replacement;
    done = end;
  }
  return result + text.slice(done);
}
