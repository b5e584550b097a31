// Reads a shell's command line as far as that can be done without running anything.
// Specification: "Quoting" and "Lists", in the Shell Command Language of POSIX.

export interface ShellWord {
  /** Without its quotes. */
  text: string;
  /** Whether a shell would replace a part of it: a variable, a command's output, a home folder or a pattern. */
  expands: boolean;
}

/**
 * Tools that write commands do not always quote `-DF(x)=x` or `-DH=<a.h>`. So an operator counts only where a word
 * could start, and a semicolon also where one ends.
 */
const SEPARATOR = /^(&&|\|\|?|;|&(?!>))/;
const REDIRECTION = /^[\d&]?(>>|[<>]&?)/;

const EXPANSION = /^(`|\$[\w{(])/;

/** Reads the word that starts at `start`. Undefined if a quote is not closed. */
function wordAt(line: string, start: number): (ShellWord & { end: number }) | undefined {
  let [text, expands, at] = ['', line[start] === '~', start];
  let quote: string | undefined;
  for (; at < line.length; at++) {
    const [character, next] = [line.charAt(at), line.charAt(at + 1)];
    if (quote === undefined && /^([ \t\r\n]|;(\s|$))/.test(character + next)) break;
    const escapes =
      character === '\\' && next !== '' && quote !== "'" && (quote === undefined || '"\\$`\n'.includes(next));
    if (escapes) {
      if (next !== '\n') text += next;
      at++;
    } else if (character === quote) quote = undefined;
    else if (quote === undefined && (character === '"' || character === "'")) quote = character;
    else {
      text += character;
      expands ||= quote !== "'" && EXPANSION.test(character + next);
      // A pattern that starts like a flag fits no file, and so stays as it is.
      expands ||= quote === undefined && '*?'.includes(character) && !text.startsWith('-');
    }
  }
  return quote === undefined ? { text, expands, end: at } : undefined;
}

/** The words of each command in a line such as `cd d && cc -c a.c >log`. Undefined if a quote is not closed. */
export function splitShellCommands(line: string): ShellWord[][] | undefined {
  const commands: ShellWord[][] = [[]];
  let isRedirected = false;
  for (let at = 0; at < line.length;) {
    const ahead = line.slice(at, at + 3);
    const [blank, separator, redirection] = [/^([ \t\r\n]|\\\n)/, SEPARATOR, REDIRECTION].map(
      (pattern) => pattern.exec(ahead)?.[0],
    );
    const mark = blank ?? separator ?? redirection;
    if (mark !== undefined) {
      if (separator) commands.push([]);
      if (!blank) isRedirected = !separator;
      at += mark.length;
      continue;
    }
    const word = wordAt(line, at);
    if (!word) return undefined;
    if (!isRedirected) commands.at(-1)?.push({ text: word.text, expands: word.expands });
    [at, isRedirected] = [word.end, false];
  }
  return commands.filter((words) => words.length > 0);
}
